import { type Algorithm, type Checksum, startChecksum } from '../../access/checksum.js';
import type { FileEvent, ListedFile } from '../../access/client.js';
import type { MessageOf } from '../../access/messages.js';
import type { Query } from '../../access/routes.js';
import { noteTransferred } from '../../async/garbage.js';
import { CliError } from '../exit.js';
import type { Progress } from './progress.js';
import type { Staging, Writer } from './staging.js';

export interface Copied {
  /** In the job's directory. */
  path: string;
  destination: string;
  size: number;
  sha256?: string;
}

interface OpenFile {
  file: ListedFile;
  writer: Writer;
  /** The operator's. */
  algorithm: Algorithm;
  sums: Map<Algorithm, Checksum>;
}

/** Asks the site for one file, or for all that the copy's glob matches. */
export type Fetch = (path: string | undefined, from: Query) => AsyncIterable<FileEvent>;

/** The files of one listing on their way in. They take their names only once all have come. */
export class Download {
  /** Those that came whole in this process, with their SHA-256 if it was taken. */
  private readonly whole = new Map<string, string | undefined>();
  private readonly files: Map<string, ListedFile>;

  constructor(
    listing: ListedFile[],
    private readonly staging: Staging,
    private readonly progress: Progress,
    private readonly needsSha256: (path: string) => boolean,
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
    const checksums: (string | undefined)[] = [];
    for (const file of files) {
      if ((await this.staging.sizeOf(file)) === undefined && !this.whole.has(file.path))
        throw new CliError(`${file.path} was listed, and is no longer there to be read; copy again`);
      const known = this.whole.get(file.path);
      checksums.push(
        known ?? (this.needsSha256(file.path) ? await this.staging.checksumOf(file) : undefined),
      );
    }
    const names = await this.staging.keep(files);
    return files.map(({ path, size }, at) => ({
      path,
      destination: names[at] ?? '',
      size,
      sha256: checksums[at],
    }));
  }

  private async begin(
    { path, size, executable, checksum: algorithm = 'sha256' }: MessageOf<'file'>,
    isRest: boolean,
  ): Promise<OpenFile> {
    const listed = this.files.get(path);
    // A running job may have written to it since, or made it. Such a file is no version to go on from.
    const file = listed?.size === size ? listed : { path, size };
    this.files.set(path, file);
    const taken: Algorithm[] =
      this.needsSha256(path) && !this.staging.hashesWrites ? [algorithm, 'sha256'] : [algorithm];
    return {
      file,
      writer: await this.staging.open(file, isRest ? undefined : executable),
      algorithm,
      sums: new Map(taken.map((name) => [name, startChecksum(name)])),
    };
  }

  private async add({ writer, sums }: OpenFile, data: Buffer): Promise<void> {
    for (const sum of sums.values()) sum.update(data);
    await writer.write(data);
    noteTransferred(data.length);
    this.progress.add(data.length);
  }

  private async finish(
    { file, writer, algorithm, sums }: OpenFile,
    sent: MessageOf<'checksum'>,
    isRest: boolean,
  ): Promise<void> {
    await writer.close();
    const digests = new Map([...sums].map(([name, sum]) => [name, sum.digest('hex')]));
    if (digests.get(algorithm) !== sent[algorithm] || ((await this.staging.sizeOf(file)) ?? 0) !== file.size)
      throw new CliError(`${file.path} was damaged on the way: its checksum differs; copy it again`);
    if (!isRest) this.whole.set(file.path, digests.get('sha256'));
  }

  private async take(events: AsyncIterable<FileEvent>, isRest: boolean): Promise<void> {
    let open: OpenFile | undefined;
    try {
      for await (const event of events) {
        // The first release sends these whatever is asked, and then every file from its start.
        if (event.type === 'totals' && !isRest) continue;
        if (event.type === 'file' && !open) open = await this.begin(event, isRest);
        else if (event.type === 'data' && open) await this.add(open, event.data);
        else if (event.type === 'checksum' && open) {
          const whole = open;
          open = undefined;
          await this.finish(whole, event, isRest);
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
