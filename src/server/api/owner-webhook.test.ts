import { PassThrough, Readable } from 'node:stream';
import { expect, it } from 'vitest';
import { OwnerWebhook } from './owner-webhook.js';

const ask = (...chunks) =>
  new OwnerWebhook().answer(Readable.from(chunks.map((chunk) => Buffer.from(chunk))));
const named = (owner, more = {}) => ({ annotations: { 'hpcjob.dev/owner': owner, ...more } });

it.each([
  [
    'hpcjobs',
    { metadata: { annotations: { a: 'b' } } },
    null,
    '/metadata/annotations',
    named('ada', { a: 'b' }).annotations,
  ],
  [
    'hpcjobs',
    { metadata: {} },
    { metadata: named('bob') },
    '/metadata/annotations',
    named('bob').annotations,
  ],
  ['cronjobs', { metadata: {}, spec: { jobTemplate: {} } }, null, '/spec/jobTemplate/metadata', named('ada')],
])('names the owner in %s: %j after %j', async (resource, object, oldObject, path, value) => {
  const request = { uid: '1', resource: { resource }, userInfo: { username: 'ada' }, object, oldObject };
  const { response } = await ask(JSON.stringify({ request }));
  expect(JSON.parse(Buffer.from(response.patch, 'base64').toString())).toEqual([{ op: 'add', path, value }]);
});

it.each([
  ['{', 400],
  ['{}', 400],
  [Buffer.alloc(33 * 2 ** 20), 413],
])('refuses what is no review', async (body, status) => {
  await expect(ask(body)).rejects.toMatchObject({ status });
});

it('reads a review while another caller holds all that is shared', async () => {
  const [webhook, hog] = [new OwnerWebhook(), new PassThrough()];
  const held = webhook.answer(hog);
  await new Promise((written) => hog.write(Buffer.alloc(32 * 2 ** 20), written));
  await expect(webhook.answer(Readable.from([Buffer.from('{}')]))).rejects.toThrow(
    'takes an AdmissionReview',
  );
  hog.end();
  await expect(held).rejects.toThrow('takes JSON');
});
