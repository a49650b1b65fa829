import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import ignore, { type Ignore } from 'ignore';
import { decodeMarked } from '../../kube/encoding.js';

/** In this order, so that `!data` in the second brings back what git leaves out. */
export const IGNORE_FILES = ['.gitignore', '.hpcignore'];

/** A pattern of the directory `prefix`, as one of the top's. */
function rebased(line: string, prefix: string): string {
  const [, not = '', pattern = ''] = /^(!?)(.*)$/s.exec(line) ?? [];
  const isAnchored = pattern.trimEnd().slice(0, -1).includes('/');
  return `${not}/${prefix.replace(/[\\*?[\]]/g, '\\$&')}${isAnchored ? pattern.replace(/^\//, '') : `**/${pattern}`}`;
}

const textOf = (file: string): string => decodeMarked(readFileSync(file));

/** What git would leave out of a folder, and what .hpcignore adds to that or takes back. */
export class IgnoreRules {
  private constructor(
    private readonly rules: Ignore,
    /** The folder's path from the top of its repository, with a slash. */
    private readonly base: string,
  ) {}

  /** With the rules of the directories above it in its repository, unless those leave out the whole folder. */
  static around(root: string): IgnoreRules {
    const none = (base: string): IgnoreRules =>
      new IgnoreRules(ignore({ ignorecase: false, allowRelativePaths: true }).add('.git'), base);
    const above: string[] = [];
    let top = root;
    for (; !existsSync(join(top, '.git')); above.unshift((top = dirname(top))))
      if (top === dirname(top)) return none('');
    const prefixOf = (directory: string): string =>
      directory === top ? '' : `${relative(top, directory).replaceAll(sep, '/')}/`;
    const base = prefixOf(root);
    const { rules } = above.reduce(
      (outer, directory) =>
        outer.with(
          IGNORE_FILES.map((name) => join(directory, name)),
          prefixOf(directory),
        ),
      none(base).with([join(top, '.git/info/exclude')], ''),
    );
    return base && rules.ignores(base) ? none('') : new IgnoreRules(rules, base);
  }

  /** For a directory of the folder's. `prefix` is its path there, with a slash. */
  within(directory: string, prefix: string): IgnoreRules {
    return this.with(
      IGNORE_FILES.map((name) => join(directory, name)),
      this.base + prefix,
    );
  }

  ignores(path: string, isDirectory: boolean): boolean {
    return this.rules.ignores(this.base + path + (isDirectory ? '/' : ''));
  }

  private with(files: string[], prefix: string): IgnoreRules {
    const lines = files.filter((file) => existsSync(file)).flatMap((file) => textOf(file).split(/\r?\n/));
    const patterns = lines
      .filter((line) => /^[^#]/.test(line) && line.trim())
      .map((line) => (prefix ? rebased(line, prefix) : line));
    return new IgnoreRules(
      ignore({ ignorecase: false, allowRelativePaths: true }).add(this.rules).add(patterns),
      this.base,
    );
  }
}
