import { lstat, mkdir, stat } from 'node:fs/promises';
import { basename, dirname, join, posix, sep } from 'node:path';
import { CliError, EXIT } from '../exit.js';

export interface Destination {
  /** A directory on the same file system, which exists. */
  near: string;
  /** Makes the directories on the way to a file's place, and gives its name. */
  place(path: string): Promise<string>;
}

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

async function checked(name: string): Promise<string> {
  const found = await lstat(name).catch(() => undefined);
  if (!found || found.isFile() || found.isSymbolicLink()) return name;
  throw new CliError(
    `${name} exists and is no plain file; copy to another place, or to - for standard output`,
  );
}

/**
 * Where the files that `source` matched go. As with `cp -r`, a file or a directory goes into a directory
 * that exists, and else takes the destination's name. What a glob matches keeps its path in the job.
 */
export async function destinationFor(source: string, destination: string): Promise<Destination> {
  const found = await stat(destination).catch(() => undefined);
  const into = found?.isDirectory() ?? (destination.endsWith('/') || destination.endsWith(sep));
  const named = posix.normalize(source).split('/').filter(Boolean);
  return {
    near: await directoryIn(into ? destination : dirname(destination), []),
    async place(path) {
      const parts = partsOf(path);
      const isNamed = named.every((part, at) => parts[at] === part);
      const kept = isNamed ? parts.slice(named.length - Number(into)) : parts;
      const name = kept.pop();
      if (name === undefined) return checked(join(dirname(destination), basename(destination)));
      if (found && !into)
        throw new CliError(`${destination} is a file; name a directory to copy into`, EXIT.usage);
      return checked(join(await directoryIn(destination, kept), name));
    },
  };
}
