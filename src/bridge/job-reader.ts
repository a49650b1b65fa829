import { addAbortSignal, type Readable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { z } from 'zod';
import type { Elements } from '../render/evidence.js';
import { type FilesRoot, rootWords } from '../render/layout.js';
import { quoteAll } from '../render/shell.js';
import type { SiteVariables } from '../render/site-path.js';
import { ElementReader, type ElementsRequest } from './elements.js';
import type { Transfers } from './transfers.js';

/** `gone`: the attempt's directory is. `none`: it has no such log. `odd`: a link, a FIFO or the like is in its place. */
const logState = z.enum(['gone', 'none', 'odd', 'plain']);
export type LogState = z.infer<typeof logState>;

export interface LogFile {
  directory: string;
  /** Relative to it. */
  path: string;
}

export type Listed = { path: string; size: number; modified: string } | 'gone';

const MAX_MASKS_BYTES = 4 * 2 ** 20;
const LIST_SECONDS = 120;

function stateAndNumber(line: string): [LogState, number] {
  const [state, number] = line.trim().split(' ');
  return [logState.parse(state), z.coerce.number().parse(number)];
}

async function* recordsOf(chunks: AsyncIterable<string>): AsyncGenerator<string> {
  let rest = '';
  for await (const chunk of chunks) {
    const records = (rest + chunk).split('\0');
    rest = records.pop() ?? '';
    yield* records;
  }
}

/** Reads job directories for one caller. A log is read in short requests, so that a follower holds no channel. */
export class JobReader {
  constructor(
    /** Two connections, so that no log waits behind a large file. */
    private readonly site: { logs: Transfers; files: Transfers },
    private readonly lane: string,
    private readonly signal: AbortSignal,
  ) {}

  async findLog(
    { directory, path }: LogFile,
    tailLines?: number,
  ): Promise<{ state: LogState; start: number }> {
    const answer = await buffer(this.call('logs', 'find_log', directory, path, tailLines ?? ''));
    const [state, start] = stateAndNumber(answer.toString());
    return { state, start };
  }

  async readLog(
    { directory, path }: LogFile,
    offset: number,
    count: number,
  ): Promise<{ state: LogState; size: number; data: Buffer }> {
    const answer = await buffer(this.call('logs', 'read_log', directory, path, offset, count));
    const lineEnd = answer.indexOf('\n');
    const [state, size] = stateAndNumber(answer.toString('utf8', 0, lineEnd));
    return { state, size, data: answer.subarray(lineEnd + 1) };
  }

  /** The values to hide, or why they can't be known. */
  async secrets(directory: string): Promise<Buffer[] | 'gone' | 'too large'> {
    const masks = await buffer(this.call('logs', 'read_masks', directory, MAX_MASKS_BYTES + 1));
    if (masks.length === 0) return 'gone';
    if (masks.length > MAX_MASKS_BYTES) return 'too large';
    return (masks.toString().match(/.+/g) ?? []).map((line) => Buffer.from(line, 'base64'));
  }

  async *list(root: FilesRoot, globs: string[]): AsyncGenerator<Listed> {
    const output = this.call('files', 'list_job_files', LIST_SECONDS, ...rootWords(root), ...globs);
    let prefix = '';
    for await (const record of recordsOf(output.setEncoding('utf8'))) {
      const [, size, modified = '', name = ''] = /^(\d+) (\S+) \.\/(.*)$/s.exec(record) ?? [];
      if (size !== undefined) yield { path: prefix + name, size: Number(size), modified };
      else if (record === 'gone') yield record;
      else prefix = record.slice('in '.length);
    }
  }

  archive(root: FilesRoot, globs: string[], after = ''): Readable {
    this.signal.throwIfAborted();
    return addAbortSignal(this.signal, this.site.files.sendFiles(this.lane, root, globs, after));
  }

  /** `rest` is an offset, and the size and time that the file was listed with. */
  restOf(root: FilesRoot, path: string, rest: string): Readable {
    return this.call('files', 'send_rest', ...rootWords(root), path, ...rest.split(' '));
  }

  elements(request: ElementsRequest): Promise<Elements> {
    this.signal.throwIfAborted();
    return new ElementReader(this.site.logs.runnerFor(this.lane)).read(this.lane, request);
  }

  async variables(): Promise<SiteVariables> {
    const [HOME = '', USER = '', SCRATCH] = (await text(this.call('files', 'print_variables'))).split('\0');
    return { HOME, USER, SCRATCH };
  }

  private call(connection: 'logs' | 'files', name: string, ...args: (string | number)[]): Readable {
    this.signal.throwIfAborted();
    const command = `${name} ${quoteAll(args.map(String))}`;
    return addAbortSignal(this.signal, this.site[connection].download(this.lane, command));
  }
}
