import { once } from 'node:events';
import { createServer } from 'node:http';
import { pino } from 'pino';
import { expect, it, onTestFinished, vi } from 'vitest';
import { systemClock } from '../async/clock.js';
import { WatchCache } from './cache.js';
import { KubeClient } from './client.js';
import { NAMESPACE } from './core-types.js';
import { Resource } from './resource.js';

const object = (name, version, uid = name) => ({ metadata: { name, uid, resourceVersion: String(version) } });
const line = (type, body) => `${JSON.stringify({ type, object: body })}\n`;
const list = (version, items, next?) => (response) =>
  response.end(JSON.stringify({ metadata: { resourceVersion: String(version), continue: next }, items }));
const stream =
  (...lines) =>
  (response) =>
    response.write(lines.join(''));

/** An API server that injects faults: it gives each request the next answer of a script. */
async function watching(script, options = {}) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(Object.fromEntries(new URL(request.url, 'http://x').searchParams));
    script.shift()?.(response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const client = new KubeClient({
    server: `http://127.0.0.1:${server.address().port}`,
    options: async () => ({}),
  });
  const cache = new WatchCache(
    new Resource(client, NAMESPACE),
    systemClock,
    pino({ level: 'silent' }),
    options,
  );
  const changes = [];
  cache.onChange((current, previous) =>
    changes.push(
      current ? `${current.metadata.uid}@${current.metadata.resourceVersion}` : `-${previous.metadata.uid}`,
    ),
  );
  onTestFinished(() => {
    cache.stop();
    server.close().closeAllConnections();
  });
  await cache.load();
  const sees = (expected) => vi.waitFor(() => expect(changes).toEqual(expected), { timeout: 20_000 });
  return { cache, requests, sees };
}

it('lists in pages, through throttling and failures', async () => {
  const throttled = (response) => response.writeHead(429, { 'retry-after': '0' }).end('{}');
  const broken = (response) => response.writeHead(500).end('oops');
  const { sees, requests } = await watching([
    broken,
    throttled,
    list(5, [object('a', 1)], 'more'),
    throttled,
    list(5, [object('b', 2)]),
  ]);
  await sees(['a@1', 'b@2']);
  expect(requests[4].continue).toBe('more');
});

it('resumes from the last whole event after a drop', async () => {
  const dropped = (response) =>
    response.write(`${line('ADDED', object('a', 6))}${line('BOOKMARK', object('', 9))}{"ty`, () =>
      response.destroy(),
    );
  const { sees, requests } = await watching([
    list(5, []),
    dropped,
    stream(line('MODIFIED', object('a', 10))),
  ]);
  await sees(['a@6', 'a@10']);
  expect(requests[2].resourceVersion).toBe('9');
});

it('lists again after a 410, and tells a new object from a changed one', async () => {
  const { sees } = await watching([
    list(5, [object('a', 1), object('b', 2), object('c', 3)]),
    stream(line('ERROR', { code: 410, message: 'too old' })),
    list(50, [object('a', 1), object('b', 40, 'b2')]),
  ]);
  await sees(['a@1', 'b@2', 'c@3', '-b', 'b2@40', '-c']);
});

it('gives up on a watch that has gone silent', async () => {
  const { sees } = await watching([list(5, []), stream(''), stream(line('ADDED', object('a', 6)))], {
    watchSeconds: 0.2,
  });
  await sees(['a@6']);
});

it('never steps back from our own write, nor lets one bring back what is deleted', async () => {
  let watch;
  const { cache, sees } = await watching([list(5, [object('a', 1)]), (response) => (watch = response)]);
  await vi.waitFor(() => expect(watch).toBeDefined(), { timeout: 20_000 });
  cache.remember(object('a', 10));
  watch.write(line('MODIFIED', object('a', 9)) + line('DELETED', object('a', 11)));
  await sees(['a@1', 'a@10', '-a']);
  cache.remember(object('a', 10));
  expect(cache.get('a')).toBeUndefined();
});

it('catches up past a silent watch, reading only what differs, and watches on from there', async () => {
  const single = (body) => (response) => response.end(JSON.stringify(body));
  const { cache, requests, sees } = await watching([
    list(5, [object('same', 1), object('changed', 2), object('deleted', 3)]),
    stream(''),
    list(9, [object('same', 1), object('changed', 7)]),
    single(object('changed', 7)),
    stream(line('ADDED', object('later', 10))),
  ]);
  await vi.waitFor(() => expect(requests).toHaveLength(2), { timeout: 20_000 });
  await cache.load();

  expect([...cache.values()]).toEqual([object('same', 1), object('changed', 7)]);
  await sees(['same@1', 'changed@2', 'deleted@3', 'changed@7', '-deleted', 'later@10']);
  expect(requests[4].resourceVersion).toBe('9');
});

it("a list that began before it was asked to catch up doesn't count", async () => {
  let first;
  const { cache, requests } = await watching([
    list(5, []),
    stream(line('ERROR', { code: 410, message: 'too old' })),
    (response) => (first = response),
    list(8, []),
  ]);
  await vi.waitFor(() => expect(requests).toHaveLength(3), { timeout: 20_000 });
  const loaded = cache.load();
  list(7, [object('deleted', 6)])(first);
  await loaded;

  expect([...cache.values()]).toEqual([]);
});
