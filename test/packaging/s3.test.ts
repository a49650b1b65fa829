// The S3 client against gofakes3, behind a relay that injects what real stores and networks do.
import { once } from 'node:events';
import http from 'node:http';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { afterAll, expect, it, onTestFinished, vi } from 'vitest';
import { archiveOf } from '../../src/artifacts/s3-inputs.js';
import { s3Store } from '../../src/artifacts/s3.js';
import { aJob } from '../support/builders.js';
import { startS3 } from '../support/s3-server.js';

const s3 = await startS3();
afterAll(() => s3.stop());

const LARGE = Buffer.from(Array.from({ length: 500_000 }, (_, at) => at).join());

/** `refuse` may give a status to answer with, and `cutAt` how many bytes of an answer pass. */
async function relay({ refuse = () => undefined, cutAt = () => undefined }) {
  const server = http.createServer(async (request, response) => {
    const [{ method, headers }, body] = [request, await buffer(request)];
    const status = await refuse(request);
    if (status) return response.writeHead(status).end();
    const { pathname, search } = new URL(request.url, s3.endpoint);
    const [answer] = await once(
      http.request(s3.endpoint + pathname + search, { method, headers }).end(body),
      'response',
    );
    const [bytes, count] = [await buffer(answer), cutAt(request)];
    response.writeHead(answer.statusCode, answer.headers);
    if (count === undefined) response.end(bytes);
    else response.write(bytes.subarray(0, count), () => response.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

async function store(endpoint, prefix, files) {
  async function* moving() {
    for (const [path, content] of Object.entries(files)) {
      if (content instanceof Error) throw content;
      yield {
        path,
        size: content.length,
        content: Readable.from([Buffer.from(content)]),
        sha256: () => 'sum',
      };
    }
  }
  const setting = { job: aJob(), rules: { allowedS3Endpoints: [endpoint] } };
  await s3Store({ name: 'a', field: '', s3: { bucket: 'datasets', prefix } }, setting).put(
    moving(),
    new AbortController().signal,
  );
}

it('sends a checksum with each object and part, as Object Lock demands', async () => {
  const endpoint = await relay({
    refuse: ({ method, headers }) => method === 'PUT' && !headers['content-md5'] && 400,
  });
  await store(endpoint, 'locked', { small: 'text', large: Buffer.alloc(11 * 2 ** 20) });
  expect((await s3.get('locked/large')).length).toBe(11 * 2 ** 20);
});

it.each([
  ['may delete', undefined, undefined],
  ['may not delete', 403, expect.stringContaining('incomplete')],
])(
  "leaves no earlier job's checksums over a half-stored bundle, with a key that %s",
  async (prefix, status, left) => {
    const endpoint = await relay({ refuse: ({ method }) => method === 'DELETE' && status });
    await store(endpoint, prefix, { a: 'first', b: 'first' });
    await expect(store(endpoint, prefix, { a: 'second', b: new Error('cut') })).rejects.toThrow('cut');
    expect((await s3.get(`${prefix}/SHA256SUMS.hpcjob`))?.toString()).toEqual(left);
  },
);

it('goes through HTTP_PROXY', async () => {
  // Nothing listens there, and no proxy is used for a loopback address.
  const endpoint = 'http://0.0.0.0:1';
  for (const name of ['NO_PROXY', 'no_proxy']) vi.stubEnv(name, '');
  vi.stubEnv('HTTP_PROXY', await relay({}));
  onTestFinished(() => void vi.unstubAllEnvs());
  await store(endpoint, 'proxied', { a: LARGE });
  expect((await s3.get('proxied/a')).equals(LARGE)).toBe(true);
});

const fetched = async (endpoint, key) =>
  buffer(await archiveOf({ source: { endpoint, bucket: 'datasets', key }, to: 'file' }));

it('goes on with a download where it was cut', async () => {
  await s3.put('large', LARGE);
  const archive = await fetched(await relay({ cutAt: () => 2 ** 20 }), 'large');
  expect(archive.subarray(512, 512 + LARGE.length).equals(LARGE)).toBe(true);
});

it('never joins two versions of an object', async () => {
  await s3.put('changing', LARGE);
  const endpoint = await relay({
    cutAt: ({ headers }) => (headers.range ? undefined : 2 ** 20),
    refuse: ({ headers }) => headers.range && s3.put('changing', Buffer.from(LARGE).reverse()),
  });
  await expect(fetched(endpoint, 'changing')).rejects.toThrow('changed while it was being read');
});
