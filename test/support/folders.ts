import {
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';

/** In a tree, a path that ends in a slash is a directory, `{ link }` is a link, and `{ text, mode }` a file with that mode. */
export function writeTree(root, tree) {
  for (const [path, entry] of Object.entries(tree)) {
    const full = join(root, path);
    mkdirSync(path.endsWith('/') ? full : dirname(full), { recursive: true });
    if (typeof entry.link === 'string') symlinkSync(entry.link, full);
    else if (!path.endsWith('/')) writeFileSync(full, entry.text ?? entry, { mode: entry.mode });
  }
  return root;
}

/** A concurrent test passes its own `onTestFinished`. */
export function newFolder(tree = {}, atEnd = onTestFinished) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'hpcjob-folder-')));
  atEnd(() => rmSync(root, { recursive: true, force: true }));
  return writeTree(root, tree);
}

/** Of the directories it gives only the empty ones, and of the modes only an executable's. */
export function readTree(root, prefix = '') {
  const entries = readdirSync(join(root, prefix)).flatMap((name) => {
    const [path, full] = [prefix + name, join(root, prefix, name)];
    const stats = lstatSync(full);
    if (stats.isSymbolicLink()) return [[path, { link: readlinkSync(full) }]];
    if (stats.isDirectory()) return Object.entries(readTree(root, `${path}/`));
    const text = readFileSync(full, 'utf8');
    return [[path, stats.mode & 0o100 ? { text, mode: stats.mode & 0o777 } : text]];
  });
  return Object.fromEntries(entries.length === 0 && prefix ? [[prefix, '']] : entries);
}
