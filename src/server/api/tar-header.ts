import type { FolderEntry } from '../../access/folder.js';

const BLOCK = 512;
const NAME_BYTES = 100;

export const paddingAfter = (size: number): number => (BLOCK - (size % BLOCK)) % BLOCK;

function block(name: Buffer, type: string, mode: number, size: number, target = Buffer.alloc(0)): Buffer {
  const header = Buffer.alloc(BLOCK);
  const octal = (value: number, at: number, digits: number): void =>
    void header.write(value.toString(8).padStart(digits, '0'), at);
  name.copy(header, 0, 0, NAME_BYTES);
  for (const [value, at] of [
    [mode, 100],
    [0, 108],
    [0, 116],
  ] as const)
    octal(value, at, 7);
  if (size < 8 ** 11) octal(size, 124, 11);
  else header.fill(0x80, 124, 125).writeBigUInt64BE(BigInt(size), 128);
  octal(0, 136, 11);
  header.write(`        ${type}`, 148);
  target.copy(header, 157, 0, NAME_BYTES);
  header.write('ustar  ', 257);
  const checksum = header.reduce((sum, byte) => sum + byte, 0);
  header.write(`${checksum.toString(8).padStart(6, '0')}\0`, 148);
  return header;
}

function longName(name: Buffer, type: 'L' | 'K'): Buffer[] {
  const size = name.length + 1;
  return name.length < NAME_BYTES
    ? []
    : [block(Buffer.from('././@LongLink'), type, 0, size), name, Buffer.alloc(1 + paddingAfter(size))];
}

/**
 * An entry's header in GNU tar's format. tar-stream tells neither a header's length ahead nor where it has put one,
 * and an upload is made of such ranges. A directory stays its owner's to write in.
 */
export function tarHeader(entry: FolderEntry): Buffer {
  const name = Buffer.from(entry.path);
  const target = Buffer.from(entry.kind === 'link' ? entry.target : '');
  const own =
    entry.kind === 'file'
      ? block(name, '0', entry.mode, entry.size)
      : block(
          name,
          entry.kind === 'link' ? '2' : '5',
          entry.kind === 'link' ? 0o777 : entry.mode | 0o700,
          0,
          target,
        );
  return Buffer.concat([...longName(target, 'K'), ...longName(name, 'L'), own]);
}

/** With its header and its padding. */
export function tarLength(entry: FolderEntry): number {
  const size = entry.kind === 'file' ? entry.size : 0;
  const long = (text: string): number => {
    const bytes = Buffer.byteLength(text);
    return bytes < NAME_BYTES ? 0 : BLOCK + bytes + 1 + paddingAfter(bytes + 1);
  };
  return (
    long(entry.path) + long(entry.kind === 'link' ? entry.target : '') + BLOCK + size + paddingAfter(size)
  );
}
