import { createHash, type Hash } from 'node:crypto';
import type { FileEvent, ListedFile } from '../../access/client.js';
import type { Query } from '../../access/routes.js';
import { CliError } from '../exit.js';
import type { Progress } from './progress.js';
import type { Staging, Writer } from './staging.js';

export interface Copied {
  /** In the job's directory. */
  path: string;
  destination: string;
  size: number;
  sha256: string;
}

interface OpenFile {
  file: ListedFile;
  writer: Writer;
  hash: Hash;
}

/** Asks the site for one file, or for all that the copy's glob matches. */
export type Fetch = (path: string | undefined, from: Query) => AsyncIterable<FileEvent>;

/** The files of one listing on their way in. They take their names only once all have come. */
export class Download {
  /** The checksums of those that came whole in this process. */
  private readonly checksums = new Map<string, string>();
  private readonly files: Map<string, ListedFile>;

  constructor(
    listing: ListedFile[],
    private readonly staging: Staging,
    private readonly progress: Progress,
  ) {
    this.files = new Map(listing.map((file) => [file.path, file]));
  }

  /** Goes on from whatever is staged. The site sends files in the listing's order. */
  async fetchRest(fetch: Fetch): Promise<void> {
    const all = [...this.files.values()];
    this.progress.begin(
      'copying',
      all.reduce((sum, { size }) => sum + size, 0),
    );
    let after = '';
    for (const file of all) {
      const staged = await this.staging.sizeOf(file);
      if (staged === undefined) return this.take(fetch(undefined, { after }), false);
      this.progress.add(staged);
      if (staged < file.size)
        await this.take(fetch(file.path, { rest: `${staged} ${file.size} ${file.modified ?? ''}` }), true);
      after = file.path;
    }
  }

  async keep(): Promise<Copied[]> {
    const files = [...this.files.values()];
    const checksums: string[] = [];
    for (const file of files) {
      if ((await this.staging.sizeOf(file)) === undefined && !this.checksums.has(file.path))
        throw new CliError(`${file.path} was listed, and is no longer there to be read; copy again`);
      checksums.push(this.checksums.get(file.path) ?? (await this.staging.checksumOf(file)));
    }
    const names = await this.staging.keep(files);
    return files.map(({ path, size }, at) => ({
      path,
      destination: names[at] ?? '',
      size,
      sha256: checksums[at] ?? '',
    }));
  }

  private async finish({ file, writer, hash }: OpenFile, sha256: string, isRest: boolean): Promise<void> {
    await writer.close();
    if (hash.digest('hex') !== sha256 || ((await this.staging.sizeOf(file)) ?? 0) !== file.size)
      throw new CliError(`${file.path} was damaged on the way: its checksum differs; copy it again`);
    if (!isRest) this.checksums.set(file.path, sha256);
  }

  private async take(events: AsyncIterable<FileEvent>, isRest: boolean): Promise<void> {
    let open: OpenFile | undefined;
    try {
      for await (const event of events) {
        if (event.type === 'file' && !open) {
          const listed = this.files.get(event.path);
          // A running job may have written to it since, or made it. Such a file is no version to go on from.
          const file = listed?.size === event.size ? listed : { path: event.path, size: event.size };
          this.files.set(file.path, file);
          open = {
            file,
            writer: await this.staging.open(file, isRest ? undefined : event.executable),
            hash: createHash('sha256'),
          };
        } else if (event.type === 'data' && open) {
          open.hash.update(event.data);
          await open.writer.write(event.data);
          this.progress.add(event.data.length);
        } else if (event.type === 'checksum' && open) {
          const whole = open;
          open = undefined;
          await this.finish(whole, event.sha256, isRest);
        } else
          throw new CliError(
            `the operator sent "${event.type}" out of turn; it may be of an earlier release than the plugin`,
          );
      }
      if (open) throw new CliError(`${open.file.path} came without its checksum; copy it again`);
    } finally {
      await open?.writer.close();
    }
  }
}
