import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { aJob } from '../../test/support/builders.js';
import { s3Store } from './s3.js';
import { StoreError } from './store.js';

/** Injects a fault: a server that begins an upload in parts, and answers each part with `status`. */
async function storeThatAnswers(status) {
  const finished = [];
  const server = createServer((request, response) => {
    request.resume().on('end', () => {
      if (request.url.includes('?uploads')) response.end('<R><UploadId>1</UploadId></R>');
      else if (request.url.includes('partNumber')) response.writeHead(status, { etag: '1' }).end();
      else {
        if (request.method !== 'DELETE') finished.push(request.url);
        response.end('<R></R>');
      }
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const rules = { allowedS3Endpoints: [`http://127.0.0.1:${server.address().port}`] };
  return {
    finished,
    store: s3Store({ name: 'a', field: '', s3: { bucket: 'bucket' } }, { job: aJob(), rules }),
  };
}

async function* oneFile(cutWith?) {
  async function* content() {
    for (let count = 0; count < 40; count++) yield Buffer.alloc(2 ** 20);
    if (cutWith) throw cutWith;
  }
  yield { path: 'big', size: 40 * 2 ** 20, content: content(), sha256: () => '' };
}

it("gives a part's refusal as the store's, while the file is still streaming", async () => {
  const { store, finished } = await storeThatAnswers(403);
  const error = await store.put(oneFile(), new AbortController().signal).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(StoreError);
  expect([error.message, error.passing, finished]).toEqual([
    expect.stringContaining('answered 403'),
    false,
    [],
  ]);
});

it("gives the site's failure as the site's, and completes neither the file nor the checksums", async () => {
  const { store, finished } = await storeThatAnswers(200);
  const cut = new Error('the connection was cut');
  await expect(store.put(oneFile(cut), new AbortController().signal)).rejects.toBe(cut);
  expect(finished).toEqual([]);
});
