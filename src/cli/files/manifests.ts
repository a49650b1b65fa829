import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { decodeText, FileError, MIB, readBytes } from './text.js';
import { asKubectl, isList, isRecord, parseYaml, type Path } from './yaml.js';

const MAX_FILE_BYTES = 4 * MIB;

/** One object of a file, unchecked. */
export interface Manifest {
  file: string;
  object: Record<string, unknown>;
  lineOf: (path: Path) => number;
}

function flatten(file: string, value: unknown, lineOf: Manifest['lineOf']): Manifest[] {
  if (!isRecord(value))
    throw new FileError(
      file,
      `line ${lineOf([])} is not a Kubernetes object; to make one of a script, use convert`,
    );
  const { kind, items } = value;
  if (typeof kind !== 'string' || !kind.endsWith('List') || !isList(items))
    return [{ file, object: value, lineOf }];
  return items.flatMap((item, index) => flatten(file, item, (path) => lineOf(['items', index, ...path])));
}

export function parseManifests(file: string, text: string): Manifest[] {
  return parseYaml(file, text, asKubectl).flatMap(({ value, lineOf }) => flatten(file, value, lineOf));
}

/** As for kubectl, a directory stands for the YAML and JSON files that lie directly in it. */
export function expand(path: string): string[] {
  if (path === '-' || !statSync(path, { throwIfNoEntry: false })?.isDirectory()) return [path];
  const names = readdirSync(path).filter((name) => /\.(ya?ml|json)$/.test(name));
  return names.sort().map((name) => join(path, name));
}

export async function readManifests(file: string): Promise<Manifest[]> {
  return parseManifests(file, decodeText(file, await readBytes(file, MAX_FILE_BYTES), false));
}
