import { posix } from 'node:path';
import { isList, isRecord } from '../files/yaml.js';

export type Fields = Record<string, unknown>;

/** Without the fields that are undefined, and the maps and lists that are empty without them. */
export function tidy(value: unknown, key = ''): unknown {
  if (isList(value)) return value.length > 0 ? value.map((item) => tidy(item) ?? item) : undefined;
  if (!isRecord(value)) return value;
  const entries = Object.entries(value).flatMap(([name, inner]) => {
    const tidied = tidy(inner, name);
    return tidied === undefined ? [] : [[name, tidied] as const];
  });
  // These two say something by being there.
  return entries.length > 0 || key === 'gpuSampling' || key === 'scratch'
    ? Object.fromEntries(entries)
    : undefined;
}

export interface ConvertOptions {
  /** The directory at the site that the file's relative paths start from. */
  siteDir?: string;
  /** Values for the variables that the file names. */
  variables: ReadonlyMap<string, string>;
  command: string[];
  /** A script's #SBATCH lines stay as they are. */
  verbatim?: boolean;
}

/** A job in the making. Its spec is checked when it is whole, as any manifest is. */
export class Draft {
  name?: string;
  readonly spec: Fields = {};
  /** All that isn't carried over, and of that what changes the job. */
  readonly lost: string[] = [];
  readonly changed: string[] = [];
  readonly notes: string[] = [];

  constructor(readonly options: ConvertOptions) {}

  /** Sets a field by its dotted path. */
  set(path: string, value: unknown): void {
    const [parent, key] = this.place(path);
    parent[key] = value;
  }

  get(path: string): unknown {
    const [parent, key] = this.place(path);
    return parent[key];
  }

  append(path: string, ...items: unknown[]): void {
    const list = this.get(path);
    if (isList(list)) list.push(...items);
    else this.set(path, items);
  }

  /** Lists something that isn't carried over, without which the job does something else. */
  lose(what: string, why: string): void {
    this.omit(what, why);
    this.changed.push(`${what}: ${why}`);
  }

  /** The same for what the job does just as well without. */
  omit(what: string, why: string): void {
    this.lost.push(`${what}: ${why}`);
  }

  /** Undefined, and listed, if the path is relative to a directory that wasn't given. */
  sitePath(path: string, what: string): string | undefined {
    if (/^(\/|~(\/|$)|\$\{?(HOME|SCRATCH)\b)/.test(path)) return path;
    if (this.options.siteDir !== undefined) return posix.join(this.options.siteDir, path);
    this.lose(what, `${path} is a relative path; say where it starts at the site with --site-dir`);
    return undefined;
  }

  /** A file's relative path stays as it is, to be refused: with no image the job would run on the host. */
  image(written: string, what: string): string {
    if (!/^\.|\.(sqsh|squashfs|sif)$/.test(written)) return written.replace(/^docker:\/\//, '');
    return this.sitePath(written, what) ?? `./${posix.normalize(written)}`;
  }

  private place(path: string): [Fields, string] {
    const keys = path.split('.');
    const parent = keys.slice(0, -1).reduce<Fields>((fields, key) => {
      const inner = fields[key];
      return isRecord(inner) ? inner : (fields[key] = {});
    }, this.spec);
    return [parent, keys.at(-1) ?? ''];
  }
}
