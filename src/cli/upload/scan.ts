import { lstatSync, readdirSync, readlinkSync, realpathSync, type Stats } from 'node:fs';
import { dirname, isAbsolute, join, relative, sep } from 'node:path';
import { type FileEntry, type FolderEntry, MAX_FILES, staysInside } from '../../access/folder.js';
import { CliError } from '../exit.js';
import { IGNORE_FILES, type IgnoreRules } from './ignore-rules.js';

/** `stamp` changes whenever the file does. Its checksum is taken later. */
export type LocalFile = FileEntry & { local: string; stamp: string; changed: number };
export type LocalEntry = Exclude<FolderEntry, FileEntry> | LocalFile;

export interface Folder {
  entries: LocalEntry[];
  /** Paths, by why they are left out. */
  leftOut: Map<string, string[]>;
}

export const stampOf = ({ size, mtimeMs, ctimeMs, ino }: Stats): string =>
  `${size} ${mtimeMs} ${ctimeMs} ${ino}`;

export function localFile(local: string, path: string, stats: Stats): LocalFile {
  return {
    kind: 'file',
    path,
    mode: stats.mode & 0o777,
    size: stats.size,
    sha256: '',
    local,
    stamp: stampOf(stats),
    changed: stats.ctimeMs,
  };
}

/** Where a link leads, in a form that means the same at the site. Undefined if that is outside the folder. */
function targetOf(root: string, local: string, path: string): string | undefined {
  const written = readlinkSync(local).replaceAll(sep, '/');
  const asWritten = staysInside({ path, target: written }) ? written : undefined;
  let real: string;
  try {
    real = realpathSync(local);
  } catch {
    // The job may make what it leads to.
    return asWritten;
  }
  const fromRoot = relative(root, real);
  if (fromRoot.split(sep)[0] === '..' || isAbsolute(fromRoot)) return undefined;
  return asWritten ?? (relative(dirname(local), real).replaceAll(sep, '/') || '.');
}

/** `root` has no link in it. With no `rules` all is taken but links. The paths start with `start`. */
export function scan(root: string, rules?: IgnoreRules, start = ''): Folder {
  const { entries, leftOut }: Folder = { entries: [], leftOut: new Map() };
  function leave(path: string, why: string): void {
    if (!leftOut.has(why)) leftOut.set(why, []);
    leftOut.get(why)?.push(path);
  }

  function add(local: string, path: string, own: IgnoreRules | undefined): void {
    const stats = lstatSync(local, { throwIfNoEntry: false });
    if (!stats && path.includes('\uFFFD'))
      throw new CliError(`${local}: its name isn't UTF-8; rename it, or name it in .hpcignore`);
    if (stats?.isFile()) entries.push(localFile(local, path, stats));
    else if (stats?.isDirectory()) {
      entries.push({ kind: 'directory', path, mode: stats.mode & 0o777 });
      walk(local, `${path}/`, own);
    } else if (stats?.isSymbolicLink()) {
      const target = own && targetOf(root, local, path);
      if (target === undefined) leave(path, own ? 'as links that lead out of the folder' : 'as links');
      else entries.push({ kind: 'link', path, target });
    } else if (stats) leave(path, 'as sockets, pipes or devices');
    if (entries.length > MAX_FILES)
      throw new CliError(
        `${root} holds over ${MAX_FILES} files; name what the job doesn't need in .hpcignore, or pack small files into an archive`,
      );
  }

  function walk(directory: string, prefix: string, outer: IgnoreRules | undefined): void {
    const found = readdirSync(directory, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
    const own = found.some(({ name }) => IGNORE_FILES.includes(name))
      ? outer?.within(directory, prefix)
      : outer;
    for (const child of found) {
      const [path, isDirectory] = [prefix + child.name, child.isDirectory()];
      if (own?.ignores(path, isDirectory))
        leave(isDirectory ? `${path}/` : path, 'by .gitignore or .hpcignore');
      else add(join(directory, child.name), path, own);
    }
  }

  walk(root, start, rules);
  return { entries, leftOut };
}
