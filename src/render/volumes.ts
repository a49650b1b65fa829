// spec.volumes. Each is a directory beside io/, so that a container sees it only where it is mounted.
import { posix } from 'node:path';
import type { Volume } from '../api/inputs.js';
import { Refusal, Waiting } from '../api/reasons.js';
import type { InputFile } from './input-file.js';

const MAX_FILES = 256;

/** A Secret or a ConfigMap, and not an empty directory. */
export const holdsObject = ({ secretRef, configMapRef }: Volume): boolean =>
  (secretRef ?? configMapRef) !== undefined;

/** secrets/ is removed even where job directories are kept. */
export const volumeDirectory = ({ secretRef }: Volume, at: number): string =>
  `${secretRef ? 'secrets' : 'volumes'}/${at}`;

/** The path in its plain form, which is empty for the volume itself. */
export function pathInVolume(written: string, field: string): string {
  const parts = written.split('/').filter((part) => part !== '' && part !== '.');
  if (!written.startsWith('/') && parts.every((part) => part !== '..' && Buffer.byteLength(part) <= 255))
    return parts.join('/');
  throw new Refusal(
    'InvalidSpec',
    `${field}: "${written}" must be a relative path with no "..", and names of at most 255 bytes`,
  );
}

const liesIn = (path: string, directory: string): boolean =>
  directory === '' || `${path}/`.startsWith(`${directory}/`);

/** What is mounted of a Secret's or ConfigMap's `data`. The volumes before it have `earlier` files. */
export function volumeFiles(
  volume: Volume,
  at: number,
  data: ReadonlyMap<string, Buffer>,
  earlier = 0,
): InputFile[] {
  const field = `spec.volumes[${at}]`;
  const { name = '', optional = false } = volume.secretRef ?? volume.configMapRef ?? {};
  const missing = (what: string): Waiting =>
    new Waiting('InputUnavailable', `${field}: "${name}" has no ${what}; add it, or fix the volume`);
  const subPath = pathInVolume(volume.subPath ?? '', `${field}.subPath`);
  const items: NonNullable<Volume['items']> = volume.items?.length
    ? volume.items
    : [...data.keys()].filter((key) => liesIn(key, subPath)).map((key) => ({ key, path: key }));
  if (earlier + items.length > MAX_FILES)
    throw new Refusal(
      'InvalidSpec',
      `${field}: the volumes have over ${MAX_FILES} files together; choose some with items`,
    );
  const files = items.flatMap(({ key, path: written, mode = volume.mode }) => {
    const [path, content] = [pathInVolume(written, `${field}.items`), data.get(key)];
    if (!content && !optional) throw missing(`key "${key}"`);
    return content && liesIn(path, subPath) ? { path, content, mode } : [];
  });
  const sorted = files.map(({ path }) => `${path}/`).sort();
  const clash = sorted.find((path, at) => path === '/' || sorted[at + 1]?.startsWith(path));
  if (clash)
    throw new Refusal(
      'InvalidSpec',
      `${field}.items: "${clash.slice(0, -1)}" is given twice, or is also a directory; rename it`,
    );
  if (subPath && files.length === 0) throw missing(`file "${subPath}" for subPath`);
  return files.map((file) => ({ ...file, path: posix.join(volumeDirectory(volume, at), file.path) }));
}
