import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import type { FileEntry, Terms } from '../../access/folder.js';
import type { MessageSocket } from '../../access/socket.js';
import type { Transfers } from '../../bridge/transfers.js';
import { ApiError } from '../../kube/client.js';
import { type FilesRoot, rootWords } from '../../render/layout.js';
import { Contents, readOffer } from './offer.js';
import { sendInput } from './send-input.js';

/** Named for its content, so that only the same file ever goes on from it. */
const partialOf = ({ path, sha256 }: FileEntry): string =>
  `.hpcjob-${createHash('sha256').update(`${sha256} ${path}`).digest('hex').slice(0, 24)}.partial`;

export interface PutPlace {
  transfers: Transfers;
  lane: string;
  root: FilesRoot;
  /** What the user named. The plugin is told whether it is a directory, and offers whole paths from the root. */
  path: string;
}

/** Copies files into a job. Each takes its name once it is whole, and one that was cut goes on where it was. */
export async function receiveFiles(
  socket: MessageSocket,
  terms: Terms,
  { transfers, lane, root, path }: PutPlace,
): Promise<void> {
  const ask = (name: string, words: string[]): Promise<string> =>
    transfers.ask(lane, [name, ...rootWords(root), ...words], socket.closed);
  const found = await ask('is_directory', [path]);
  if (found === 'missing')
    throw new ApiError(410, `${root.directory} is gone from the site, or no longer allowed`);
  await socket.send({ type: 'terms', ...terms, isDirectory: found === 'yes' });

  const { entries } = await readOffer(socket, terms);
  if (entries.some(({ kind }) => kind === 'link')) throw new ApiError(400, 'links are not copied into a job');
  const files = entries.filter((entry) => entry.kind === 'file');
  const sizes = (
    await ask(
      'sizes_of_partials',
      files.map((file) => posix.join(posix.dirname(file.path), partialOf(file))),
    )
  ).split('\n');
  const offsets = new Map(
    files.map((file, at) => [file.path, Number(sizes[at]) <= file.size ? Number(sizes[at]) : file.size]),
  );
  await socket.send({ type: 'wanted', offsets: entries.map((entry) => offsets.get(entry.path) ?? -1) });

  const words = entries.flatMap((entry) => {
    if (entry.kind !== 'file') return [entry.path, ...Array<string>(6).fill('')];
    const { path: own, size, mode, sha256 } = entry;
    const place = [posix.dirname(own), posix.basename(own), partialOf(entry)];
    return [...place, `${offsets.get(own) ?? 0}`, `${size}`, mode.toString(8), sha256];
  });
  const contents = new Contents(socket);
  async function* pieces(): AsyncGenerator<Buffer> {
    for (const file of files) yield* contents.of(file, offsets.get(file.path));
  }
  await sendInput(
    { transfers, lane, signal: socket.closed },
    ['put_files', ...rootWords(root), ...words],
    pieces(),
  );
  await socket.send({ type: 'stored' });
}
