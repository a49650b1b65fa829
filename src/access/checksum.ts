import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';

/** CRC-32 finds damage on the way at a fraction of SHA-256's cost. A reader must ask for it. */
export const CHECKSUMS = ['sha256', 'crc32'] as const;
export type Algorithm = (typeof CHECKSUMS)[number];

export interface Checksum {
  update(data: Buffer): unknown;
  digest(encoding: 'hex'): string;
}

export function startChecksum(algorithm: Algorithm): Checksum {
  if (algorithm === 'sha256') return createHash(algorithm);
  let sum = 0;
  return {
    // zlib starts again at an empty buffer.
    update: (data) => (sum = data.length > 0 ? crc32(data, sum) : sum),
    digest: () => sum.toString(16).padStart(8, '0'),
  };
}
