import { Readable } from 'node:stream';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ApiError } from '../kube/client.js';
import { AccessClient } from './client.js';
import { decode, encode } from './messages.js';

const job = { namespace: 'a', name: 'b' };
const data = (text, cursor?) => ({ type: 'data', data: Buffer.from(text), cursor });
const bytesOf = (messages) => Buffer.concat(messages.flatMap(encode));

async function all(events) {
  const list = [];
  for await (const event of events) list.push(event);
  return list;
}

function answering(...answers) {
  const paths = [];
  async function open({ path }) {
    paths.push(decodeURIComponent(path));
    const answer = answers.shift();
    if (answer instanceof Error) throw answer;
    return Readable.from([answer]);
  }
  return { paths, client: new AccessClient({ open }) };
}

it('reads messages back wherever the chunks are cut', async () => {
  const texts = fc.array(fc.string({ unit: fc.constantFrom('\n', '{', 'é', '\0') }));
  await fc.assert(
    fc.asyncProperty(texts, fc.integer({ min: 1, max: 50 }), async (list, size) => {
      const messages = [
        ...list.flatMap((text) => [data(text, 'c'), { type: 'note', text }]),
        { type: 'end' },
      ];
      const bytes = bytesOf(messages);
      const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) =>
        bytes.subarray(at * size, (at + 1) * size),
      );
      expect(await all(decode(chunks))).toEqual(messages);
    }),
    { seed: 1 },
  );
});

it('takes a log up after the last whole message', async () => {
  const attempt = (cursor) => ({ type: 'attempt', attempt: 1, cursor });
  const { client, paths } = answering(
    bytesOf([attempt('0'), data('one', '3'), data('two', '6')]).subarray(0, -1),
    bytesOf([attempt('3'), data('two', '6'), { type: 'end' }]),
  );
  expect(await all(client.log(job, { follow: true }))).toEqual([
    attempt('0'),
    data('one', '3'),
    data('two', '6'),
  ]);
  expect(paths[1]).toContain('cursor=3');
});

it('notices a copy that ends cleanly between two files', async () => {
  const { client } = answering(bytesOf([{ type: 'totals', files: 2, size: 0 }]));
  await expect(all(client.files(job, ['**']))).rejects.toThrow('cut before the end');
});

it.each([
  [new ApiError(404, '404 page not found\n'), 'api.enabled'],
  [new ApiError(503, 'service unavailable\n'), 'kubectl get apiservice'],
  [bytesOf([{ type: 'alive' }, { type: 'error', code: 410, message: 'purged' }]), 'purged'],
])("explains a failure, and doesn't try again: %#", async (answer, words) => {
  const { client, paths } = answering(answer);
  await expect(all(client.log(job, { follow: true }))).rejects.toThrow(words);
  expect(paths).toHaveLength(1);
});
