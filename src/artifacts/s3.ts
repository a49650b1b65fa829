import { once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { DEFAULT_BUNDLE } from '../api/data.js';
import { toError } from '../async/errors.js';
import { allowedEndpoint } from '../render/data/stores.js';
import {
  asFolder,
  type Bucket,
  connect,
  type Connection,
  explain,
  SMALL_AT_ONCE,
  SMALL_BYTES,
  statusOf,
} from './s3-client.js';
import type { MovingFile, OpenStore } from './store.js';

/** Written last, so its presence says that the rest is whole. */
const MANIFEST = 'SHA256SUMS.hpcjob';

/** The least that S3 takes. A file of over 50 GB needs more, to fit in 10,000 parts. */
const PART_BYTES = 5 * 2 ** 20;

/** As sha256sum writes it, so that `sha256sum -c` checks a download. */
function manifestLine({ path, sha256 }: MovingFile): string {
  const escaped = path.replaceAll('\\', '\\\\').replaceAll('\n', '\\n').replaceAll('\r', '\\r');
  return `${escaped === path ? '' : '\\'}${sha256()}  ${escaped}\n`;
}

class Uploader {
  private readonly sending = new Set<Promise<void>>();
  /** Aborted, with the cause, by the first failure on either side. */
  private readonly failed = new AbortController();

  constructor(
    private readonly connection: Connection,
    private readonly bucket: Bucket,
    private readonly folder: string,
  ) {}

  async run(files: AsyncIterable<MovingFile>, signal: AbortSignal): Promise<void> {
    await this.watch(MANIFEST, this.withdrawManifest());
    this.failed.signal.throwIfAborted();
    const manifest = new PassThrough().on('error', () => undefined);
    const listed = this.stream(MANIFEST, manifest, 0);
    try {
      for await (const file of files) {
        if (file.size <= SMALL_BYTES) await this.small(file.path, await buffer(file.content));
        else
          await this.stream(
            file.path,
            Readable.from(this.watched(file.content, signal), { highWaterMark: 1 }),
            file.size,
          );
        for (const one of [signal, this.failed.signal]) one.throwIfAborted();
        if (!manifest.write(manifestLine(file)))
          await once(manifest, 'drain', { signal: this.failed.signal });
      }
      await Promise.all(this.sending);
      this.failed.signal.throwIfAborted();
      manifest.end();
    } catch (error) {
      this.failed.abort(error);
      manifest.destroy(toError(error));
    }
    await Promise.all([listed, ...this.sending]);
    this.failed.signal.throwIfAborted();
  }

  /** An earlier job of the same name may have left one, which would vouch for a mix of both jobs' files. */
  private async withdrawManifest(): Promise<void> {
    const { client, sdk } = this.connection;
    const object = { Bucket: this.bucket.bucket, Key: this.folder + MANIFEST };
    const isTaken = (request: Promise<unknown>): Promise<boolean> =>
      request.then(
        () => true,
        (error: unknown) => {
          if ([403, 404, 405, 501].includes(statusOf(error) ?? 0)) return false;
          throw error;
        },
      );
    if (await isTaken(client.send(new sdk.DeleteObjectCommand(object)))) return;
    if (await isTaken(client.send(new sdk.HeadObjectCommand(object))))
      await client.send(new sdk.PutObjectCommand({ ...object, Body: Buffer.from('incomplete\n') }));
  }

  /** A failure of the site must not pass for one of S3. */
  private async *watched(content: AsyncIterable<Buffer>, signal: AbortSignal): AsyncGenerator<Buffer> {
    const chunks = content[Symbol.asyncIterator]();
    for (;;) {
      // Not around the yield, where the SDK's giving up on the body would pass for one of the site.
      const next = await chunks.next().catch((error: unknown) => {
        this.failed.abort(error);
        throw error;
      });
      signal.throwIfAborted();
      if (next.done) return;
      yield next.value;
    }
  }

  private watch(path: string, request: Promise<unknown>): Promise<void> {
    return request.then(
      () => undefined,
      (error: unknown) =>
        this.failed.abort(explain(error, this.bucket, `s3://${this.bucket.bucket}/${this.folder}${path}`)),
    );
  }

  private async small(path: string, Body: Buffer): Promise<void> {
    const { client, sdk } = this.connection;
    const command = new sdk.PutObjectCommand({ Bucket: this.bucket.bucket, Key: this.folder + path, Body });
    const sent: Promise<void> = this.watch(path, client.send(command)).then(
      () => void this.sending.delete(sent),
    );
    if (this.sending.add(sent).size >= SMALL_AT_ONCE) await Promise.race(this.sending);
  }

  private async stream(path: string, Body: Readable, size: number): Promise<void> {
    const { Upload } = await import('@aws-sdk/lib-storage');
    const upload = new Upload({
      client: this.connection.client,
      params: { Bucket: this.bucket.bucket, Key: this.folder + path, Body },
      partSize: Math.max(PART_BYTES, Math.ceil(size / 10_000)),
      queueSize: 2,
    });
    await this.watch(path, upload.done());
  }
}

export const s3Store: OpenStore = ({ s3, name, field }, { job, rules, readSecret }) => {
  if (!s3) return undefined;
  const bucket = { ...s3, endpoint: allowedEndpoint(s3, field, rules) };
  const { namespace, name: jobName } = job.metadata;
  const folder = asFolder(s3.prefix ?? `${namespace}/${jobName}${name === DEFAULT_BUNDLE ? '' : `/${name}`}`);
  return {
    location: `s3://${s3.bucket}/${folder}`,
    async put(files, signal) {
      const connection = await connect(bucket, readSecret);
      await new Uploader(connection, bucket, folder)
        .run(files, signal)
        .finally(() => connection.client.destroy());
    },
  };
};
