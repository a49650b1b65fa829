import { posix } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import tar from 'tar-stream';
import type { S3Download } from '../render/data/stores.js';
import { asFolder, connect, type Connection, explain, SMALL_AT_ONCE, SMALL_BYTES } from './s3-client.js';
import { StoreError, type StoreSetting } from './store.js';

interface Wanted {
  key: string;
  path: string;
  size?: number;
}

interface Fetched {
  name: string;
  size: number;
  body: Readable;
}

async function* pagesOf({ client, sdk }: Connection, { source, to }: S3Download): AsyncGenerator<Wanted[]> {
  if (source.key !== undefined) {
    yield [
      {
        key: source.key,
        path: to === '.' || to.endsWith('/') ? posix.join(to, posix.basename(source.key)) : to,
      },
    ];
    return;
  }
  const folder = asFolder(source.prefix ?? '');
  for await (const { Contents = [] } of sdk.paginateListObjectsV2(
    { client },
    { Bucket: source.bucket, Prefix: folder },
  )) {
    yield Contents.flatMap(({ Key: key = '', Size: size }) => {
      if (/(^|\/)\.\.?(\/|$)|\0/.test(key))
        throw new StoreError(`the key "${key}" can't be a file's name; rename the object`);
      return key.endsWith('/') ? [] : { key, path: posix.join(to, key.slice(folder.length)), size };
    });
  }
}

/** Goes on after a cut, for as long as each try brings something. */
async function* throughCuts(
  first: Readable,
  size: number,
  from?: (offset: number) => Promise<Readable>,
): AsyncGenerator<Buffer> {
  let [body, offset]: [AsyncIterable<Buffer>, number] = [first, 0];
  for (;;) {
    const before = offset;
    try {
      for await (const chunk of body) {
        offset += chunk.length;
        yield chunk;
      }
      return;
    } catch (error) {
      // The reader's own giving up is thrown in here too.
      const isCut = error instanceof Error && 'code' in error && error.code === 'ECONNRESET';
      if (!isCut || !from || offset === before || offset === size) throw error;
      body = await from(offset);
    }
  }
}

async function get(
  { client, sdk }: Connection,
  Bucket: string,
  { key: Key, path }: Wanted,
): Promise<Fetched> {
  const {
    Body: first,
    ContentLength: size,
    ETag,
  } = await client.send(new sdk.GetObjectCommand({ Bucket, Key }));
  if (!(first instanceof Readable) || size === undefined)
    throw new StoreError(`the server gave no length for "${Key}"`, true);
  async function from(offset: number): Promise<Readable> {
    const rest = await client.send(new sdk.GetObjectCommand({ Bucket, Key, Range: `bytes=${offset}-` }));
    const fits = rest.ETag === ETag && rest.ContentRange?.startsWith(`bytes ${offset}-`);
    if (fits && rest.Body instanceof Readable) return rest.Body;
    throw new StoreError(
      `"${Key}" changed while it was being read, or the server can't send a part of it`,
      true,
    );
  }
  const body = Readable.from(throughCuts(first, size, ETag === undefined ? undefined : from), {
    objectMode: false,
  });
  return { name: path, size, body: size <= SMALL_BYTES ? Readable.from([await buffer(body)]) : body };
}

async function* objectsOf(connection: Connection, download: S3Download): AsyncGenerator<Fetched> {
  const isSmall = ({ size = Infinity }: Wanted): boolean => size <= SMALL_BYTES;
  const fetch = (wanted: Wanted): Promise<Fetched> => get(connection, download.source.bucket, wanted);
  for await (const page of pagesOf(connection, download)) {
    const small = page.filter(isSmall);
    while (small.length > 0) yield* await Promise.all(small.splice(0, SMALL_AT_ONCE).map(fetch));
    for (const wanted of page) if (!isSmall(wanted)) yield await fetch(wanted);
  }
}

/** An input's objects as a tar stream, with paths relative to the job directory. It fails with a StoreError. */
export async function archiveOf(
  download: S3Download,
  readSecret: StoreSetting['readSecret'],
): Promise<Readable> {
  const { source } = download;
  const connection = await connect(source, readSecret);
  const address = `s3://${source.bucket}/${source.key ?? asFolder(source.prefix ?? '')}`;
  const pack = tar.pack();
  const archive = Readable.from(pack, { objectMode: false });
  async function fill(): Promise<void> {
    let count = 0;
    for await (const { name, size, body } of objectsOf(connection, download)) {
      // Whichever side fails, this error must come first: the pack's own says only that it was cut.
      body.once('error', (error) => archive.destroy(explain(error, source, address)));
      await pipeline(body, pack.entry({ name, size, mode: 0o600 }));
      count++;
    }
    if (count === 0) throw new StoreError(`${address} holds no objects; check the prefix`);
    pack.finalize();
  }
  archive.once('close', () => {
    pack.destroy();
    connection.client.destroy();
  });
  fill().catch((error: unknown) => archive.destroy(explain(error, source, address)));
  return archive;
}
