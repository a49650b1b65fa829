import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { bytesText, type FolderEntry, type Terms, tooLarge } from '../../access/folder.js';
import type { MessageSocket } from '../../access/socket.js';
import type { Progress } from '../cp/progress.js';
import { CliError } from '../exit.js';
import { plainLine } from '../output.js';
import { type Folder, type LocalEntry, type LocalFile, stampOf } from './scan.js';

const DATA_BYTES = 512 * 1024;
/** With the longest names, these stay within what one message may hold. */
const ENTRIES_A_MESSAGE = 100;
const MAX_NAMED = 8;

export const filesIn = (entries: LocalEntry[]): LocalFile[] =>
  entries.filter((entry) => entry.kind === 'file');
export const sizeOf = (files: LocalFile[]): number => files.reduce((sum, { size }) => sum + size, 0);
export const counted = (count: number): string => `${count} file${count === 1 ? '' : 's'}`;

export function leftOutLines({ leftOut }: Folder): string[] {
  return [...leftOut].map(([why, paths]) => {
    const more = paths.length > MAX_NAMED ? ` and ${paths.length - MAX_NAMED} more` : '';
    return plainLine(`left out ${why}: ${paths.slice(0, MAX_NAMED).join(', ')}${more}`);
  });
}

export function checkSize(files: LocalFile[], terms: Terms, wayOut: string): void {
  if (sizeOf(files) <= terms.maxBytes) return;
  const tops = new Map<string, number>();
  for (const { path, size } of files) {
    const top = path.replace(/\/.*/s, '/');
    tops.set(top, (tops.get(top) ?? 0) + size);
  }
  const largest = [...tops]
    .sort(([, a], [, b]) => b - a)
    .slice(0, 3)
    .map(([top, size]) => `${top} (${bytesText(size)})`);
  throw new CliError(
    `${tooLarge(sizeOf(files), terms)}; the largest: ${plainLine(largest.join(', '))}; ${wayOut}`,
  );
}

function withoutLocals(entry: LocalEntry): FolderEntry {
  if (entry.kind !== 'file') return entry;
  const { local, stamp, changed, ...rest } = entry;
  return rest;
}

/** Reads a file into the buffers that `room` gives. Its end is given only if it is still as it was found. */
function* readInto(room: () => Buffer, { local, size, stamp }: LocalFile, offset: number): Generator<number> {
  const descriptor = openSync(local, 'r');
  try {
    for (let position = offset; position < size;) {
      const buffer = room();
      const count = readSync(descriptor, buffer, 0, Math.min(buffer.length, size - position), position);
      position += count;
      if (count === 0 || (position === size && stampOf(fstatSync(descriptor)) !== stamp))
        throw new CliError(`${plainLine(local)} changed while it was being sent; send it again`);
      yield count;
    }
  } finally {
    closeSync(descriptor);
  }
}

/** The files' bytes, one after another. */
function* contentsOf(wanted: [LocalFile, number][]): Generator<Buffer> {
  let [buffer, used] = [Buffer.allocUnsafe(DATA_BYTES), 0];
  const room = (): Buffer => buffer.subarray(used);
  for (const [file, offset] of wanted)
    for (const count of readInto(room, file, offset)) {
      used += count;
      if (used < DATA_BYTES) continue;
      yield buffer;
      [buffer, used] = [Buffer.allocUnsafe(DATA_BYTES), 0];
    }
  if (used > 0) yield buffer.subarray(0, used);
}

export interface Sent {
  digest?: string;
  files: number;
  bytes: number;
}

/** Offers the entries, and sends what the site lacks of them. */
export async function send(
  socket: MessageSocket,
  entries: LocalEntry[],
  progress: Progress,
  earlier?: string,
): Promise<Sent> {
  for (let at = 0; at < entries.length; at += ENTRIES_A_MESSAGE)
    void socket.send({
      type: 'entries',
      entries: entries.slice(at, at + ENTRIES_A_MESSAGE).map(withoutLocals),
    });
  await socket.send({ type: 'offer', earlier });
  const answer = await socket.next('wanted', 'stored');
  if (answer.type === 'stored') return { digest: answer.digest, files: 0, bytes: 0 };
  const wanted = entries.flatMap((entry, at): [LocalFile, number][] => {
    const offset = answer.offsets[at] ?? -1;
    return entry.kind === 'file' && offset >= 0 ? [[entry, offset]] : [];
  });
  const bytes = wanted.reduce((sum, [{ size }, offset]) => sum + size - offset, 0);
  progress.begin('sending', bytes);
  async function pour(): Promise<void> {
    for (const data of contentsOf(wanted)) {
      if (socket.closed.aborted) return;
      await socket.send({ type: 'data', data });
      progress.add(data.length);
    }
  }
  const [{ digest }] = await Promise.all([socket.next('stored'), pour()]);
  return { digest, files: wanted.length, bytes };
}
