import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { chmod, copyFile, mkdir, open, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { ListedFile } from '../../access/client.js';
import { TerminalText } from '../logs/terminal-text.js';
import type { Destination } from './destination.js';

export interface Writer {
  write(data: Buffer): Promise<void>;
  close(): Promise<void>;
}

/** Where files wait until all have come. What a cut leaves there is gone on from. */
export interface Staging {
  /** How much of a file is there. Undefined if it hasn't been begun. */
  sizeOf(file: ListedFile): Promise<number | undefined>;
  /** `executable` is given to begin a file, and left out to add to one. */
  open(file: ListedFile, executable?: boolean): Promise<Writer>;
  /** It takes the SHA-256 while it writes, so `checksumOf` costs nothing. */
  hashesWrites?: boolean;
  checksumOf(file: ListedFile): Promise<string>;
  /** Gives the files their names. */
  keep(files: ListedFile[]): Promise<string[]>;
  discard(): Promise<void>;
}

const digestOf = (value: unknown): string =>
  createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 24);

export async function checksumOfFile(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path)) if (Buffer.isBuffer(chunk)) hash.update(chunk);
  return hash.digest('hex');
}

/** Called before the file at `staged` takes the place of whatever is at `name`. */
export type BeforeMove = (name: string, staged: string, file: ListedFile) => Promise<void>;

/** A rename replaces a link, and doesn't write through it. */
async function move(from: string, to: string): Promise<void> {
  try {
    await rename(from, to);
  } catch (error) {
    if (!(error instanceof Error && 'code' in error && error.code === 'EXDEV')) throw error;
    await rm(to, { force: true });
    await copyFile(from, to);
    await chmod(to, (await stat(from)).mode);
  }
}

/**
 * A hidden directory by the destination, which the same `request` finds again. A file's name there says which version
 * it is of, so one that has changed at the site starts anew.
 */
export function stagingOnDisk(destination: Destination, request: unknown, beforeMove?: BeforeMove): Staging {
  const directory = join(destination.near, `.hpcjob-${digestOf(request)}.partial`);
  const pathOf = ({ path, size, modified }: ListedFile): string =>
    join(directory, digestOf([path, size, modified]));
  const discard = (): Promise<void> => rm(directory, { recursive: true, force: true });
  return {
    sizeOf: (file) =>
      stat(pathOf(file)).then(
        ({ size }) => size,
        () => undefined,
      ),
    async open(file, executable) {
      await mkdir(directory, { recursive: true, mode: 0o700 });
      const handle = await open(
        pathOf(file),
        executable === undefined ? 'a' : 'w',
        executable ? 0o777 : 0o666,
      );
      return { write: (data) => handle.writeFile(data), close: () => handle.close() };
    },
    checksumOf: (file) => checksumOfFile(pathOf(file)),
    async keep(files) {
      const names: string[] = [];
      for (const { path } of files) names.push(await destination.place(path));
      for (const [at, file] of files.entries()) {
        await beforeMove?.(names[at] ?? '', pathOf(file), file);
        await move(pathOf(file), names[at] ?? '');
      }
      await discard();
      return names;
    },
    discard,
  };
}

/** One file, which can't be taken back, and so never begun again. */
export function standardOutput(needsChecksum: boolean): Staging {
  const terminal = process.stdout.isTTY ? new TerminalText() : undefined;
  const hash = createHash('sha256');
  let size: number | undefined;
  const end = (): Promise<void> => Promise.resolve(void process.stdout.write(terminal?.end() ?? ''));
  async function write(data: Buffer): Promise<void> {
    size = (size ?? 0) + data.length;
    if (needsChecksum) hash.update(data);
    if (!process.stdout.write(terminal?.push(data) ?? data)) await once(process.stdout, 'drain');
  }
  return {
    sizeOf: () => Promise.resolve(size),
    open: () => Promise.resolve({ write, close: () => Promise.resolve() }),
    hashesWrites: true,
    checksumOf: () => Promise.resolve(hash.digest('hex')),
    keep: () => end().then(() => ['-']),
    discard: end,
  };
}
