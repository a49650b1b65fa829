import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { lstat, mkdir, open, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join, posix, sep } from 'node:path';
import { CliError, EXIT } from '../exit.js';
import { TerminalText } from '../logs/terminal-text.js';

/** One file on its way in. It gets its name only once it is known to be whole. */
export interface Landing {
  name: string;
  write(data: Buffer): Promise<void>;
  close(): Promise<void>;
  keep(): Promise<void>;
  discard(): Promise<void>;
}

export type Destination = (file: { path: string; executable: boolean }) => Promise<Landing>;

/** The job chose these names. */
function partsOf(path: string): string[] {
  const parts = path.split('/').filter((part, at) => part !== '.' && (part !== '' || at === 0));
  const isOdd = (part: string): boolean =>
    part === '' || part === '..' || part.includes('\0') || (sep === '\\' && /[\\:]|[. ]$/.test(part));
  if (parts.length > 0 && !parts.some(isOdd)) return parts;
  throw new CliError(`the file "${path}" would land outside the destination, so the copy was stopped`);
}

/** A link that is already in the destination could lead anywhere. */
async function directoryIn(root: string, parts: string[]): Promise<string> {
  await mkdir(root, { recursive: true });
  let directory = root;
  for (const part of parts) {
    directory = join(directory, part);
    const found = await lstat(directory).catch(() => undefined);
    if (!found) await mkdir(directory);
    else if (!found.isDirectory())
      throw new CliError(
        `${directory} is a link or a file, where the job has a directory; copy to another place`,
      );
  }
  return directory;
}

async function landAt(name: string, executable: boolean): Promise<Landing> {
  const found = await lstat(name).catch(() => undefined);
  if (found && !found.isFile() && !found.isSymbolicLink())
    throw new CliError(
      `${name} exists and is no plain file; copy to another place, or to - for standard output`,
    );
  const partial = join(dirname(name), `.hpcjob-${randomBytes(6).toString('hex')}.partial`);
  const file = await open(partial, 'wx', executable ? 0o777 : 0o666);
  return {
    name,
    write: (data) => file.appendFile(data),
    close: () => file.close(),
    // A rename replaces a link, and doesn't write through it.
    keep: () => rename(partial, name),
    discard: () => file.close().then(() => rm(partial, { force: true })),
  };
}

function standardOutput(): Landing {
  const terminal = process.stdout.isTTY ? new TerminalText() : undefined;
  const end = (): Promise<void> => Promise.resolve(void process.stdout.write(terminal?.end() ?? ''));
  return {
    name: '-',
    async write(data) {
      if (!process.stdout.write(terminal?.push(data) ?? data)) await once(process.stdout, 'drain');
    },
    close: () => Promise.resolve(),
    keep: end,
    discard: end,
  };
}

/**
 * Where the files that `source` matched go. As with `cp -r`, a file or a directory goes into a directory
 * that exists, and else takes the destination's name. What a glob matches keeps its path in the job.
 */
export async function destinationFor(
  source: string,
  destination: string,
  count: number,
): Promise<Destination> {
  if (destination === '-') {
    if (count === 1) return () => Promise.resolve(standardOutput());
    throw new CliError(`${count} files match, and standard output takes one; name a directory`, EXIT.usage);
  }
  const found = await stat(destination).catch(() => undefined);
  const into = found?.isDirectory() ?? (destination.endsWith('/') || destination.endsWith(sep));
  const named = posix.normalize(source).split('/').filter(Boolean);
  return async ({ path, executable }) => {
    const parts = partsOf(path);
    const isNamed = named.every((part, at) => parts[at] === part);
    const kept = isNamed ? parts.slice(named.length - Number(into)) : parts;
    const name = kept.pop();
    if (name === undefined)
      return landAt(join(await directoryIn(dirname(destination), []), basename(destination)), executable);
    if (found && !into)
      throw new CliError(`${destination} is a file; name a directory to copy into`, EXIT.usage);
    return landAt(join(await directoryIn(destination, kept), name), executable);
  };
}
