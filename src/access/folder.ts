import { z } from 'zod';

export const MAX_FILES = 100_000;

const isPart = (part: string): boolean =>
  !/^\.{0,2}$|\0|\p{Cs}/u.test(part) && Buffer.byteLength(part) <= 255;

const path = z
  .string()
  .max(2048)
  .refine((text) => text.split('/').every(isPart), 'must be a relative path with no . or .. in it');
const mode = z.int().min(0).max(0o777);

/** One thing in a folder that is sent to the site. Each comes after the directory that it is in. */
export const folderEntry = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('directory'), path, mode }),
  z.object({ kind: z.literal('link'), path, target: z.string().min(1).max(2048) }),
  z.object({
    kind: z.literal('file'),
    path,
    mode,
    size: z.int().min(0),
    sha256: z.string().regex(/^[0-9a-f]{64}$/),
  }),
]);

export type FolderEntry = z.infer<typeof folderEntry>;
export type FileEntry = Extract<FolderEntry, { kind: 'file' }>;

/**
 * Whether a link stays in its folder, whatever other links it leads through. That holds if it first goes up, through
 * its own parents, and then only down.
 */
export function staysInside({ path: own, target }: { path: string; target: string }): boolean {
  const parts = target === '.' ? [] : target.split('/');
  const up = parts.filter((part) => part === '..').length;
  return up < own.split('/').length && parts.slice(up).every(isPart);
}

/** A folder's digest is the SHA-256 of these lines. Manifests store digests, so this never changes. */
export function canonical(entry: FolderEntry): string {
  const rest =
    entry.kind === 'link'
      ? [entry.target]
      : entry.kind === 'file'
        ? [entry.mode, entry.size, entry.sha256]
        : [entry.mode];
  return `${JSON.stringify([entry.kind, entry.path, ...rest])}\n`;
}

export function bytesText(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  const unit = ['B', 'KiB', 'MiB', 'GiB', 'TiB'][power] ?? '';
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${unit}`;
}

export interface Terms {
  cluster: string;
  maxBytes: number;
}

export function tooLarge(bytes: number, { cluster, maxBytes }: Terms): string {
  return `the files hold ${bytesText(bytes)}, and cluster "${cluster}" takes ${bytesText(maxBytes)} from this namespace (policy.maxUploadSize)`;
}
