import assert from 'node:assert';
import { createHash, type Hash } from 'node:crypto';
import { pipeline, type Readable } from 'node:stream';
import tar from 'tar-stream';
import { type MovingFile, StoreError } from './store.js';

async function* hashing(chunks: AsyncIterable<unknown>, hash: Hash): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    assert(Buffer.isBuffer(chunk));
    hash.update(chunk);
    yield chunk;
  }
}

/** The plain files of a tar stream, one at a time. `onFile` hears of each once it has been read. */
export async function* filesOf(
  archive: Readable,
  maxBytes: number,
  onFile: (path: string, sha256: string) => void,
): AsyncGenerator<MovingFile> {
  const entries = tar.extract();
  pipeline(archive, entries, () => undefined);
  let total = 0;
  try {
    for await (const entry of entries) {
      const { name: path, size, type } = entry.header;
      if ((total += size) > maxBytes)
        throw new StoreError(`the files grew past ${maxBytes} bytes while they were being read`);
      if (type !== 'file') {
        entry.resume();
        continue;
      }
      const hash = createHash('sha256');
      const sha256 = (): string => hash.copy().digest('hex');
      yield { path, size, content: hashing(entry, hash), sha256 };
      onFile(path, sha256());
    }
  } finally {
    archive.destroy();
  }
}
