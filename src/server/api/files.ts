import type { Readable } from 'node:stream';
import tar from 'tar-stream';
import { type Algorithm, startChecksum } from '../../access/checksum.js';
import { MAX_FILES } from '../../access/folder.js';
import type { Message } from '../../access/messages.js';
import type { FilesQuery } from '../../access/routes.js';
import { noteTransferred } from '../../async/garbage.js';
import { gathered } from '../../async/gathered.js';
import { ApiError } from '../../kube/client.js';
import { withoutJobDirectory } from '../../render/layout.js';
import { directoryGone, filesRootOf, type JobSource } from './job-source.js';

/** SSH brings 32 KiB at a time, and each message costs a write or two at every hop. */
const MESSAGE_BYTES = 512 * 1024;

async function* fileMessages(
  { name, size, mode }: Pick<tar.Header, 'name' | 'size' | 'mode'>,
  content: AsyncIterable<unknown>,
  checksum: Algorithm | undefined,
): AsyncGenerator<Message> {
  yield { type: 'file', path: name, size, executable: (mode & 0o100) !== 0, checksum };
  const algorithm = checksum ?? 'sha256';
  const sum = startChecksum(algorithm);
  for await (const data of gathered(content, MESSAGE_BYTES)) {
    sum.update(data);
    noteTransferred(data.length);
    yield { type: 'data', data };
  }
  yield { type: 'checksum', [algorithm]: sum.digest('hex') };
}

/** The archive fails if tar did, which is the only sign of a cut between two entries. */
async function* unpacked(archive: Readable, checksum: Algorithm | undefined): AsyncGenerator<Message> {
  const entries = tar.extract();
  archive.on('error', (error) => entries.destroy(error)).pipe(entries);
  try {
    for await (const entry of entries) {
      // A running job may put something else in a file's place after it was chosen.
      if (entry.header.type === 'file') yield* fileMessages(entry.header, entry, checksum);
      else entry.resume();
    }
  } catch (error) {
    throw archive.errored ?? error;
  } finally {
    archive.destroy();
  }
}

export async function* filesMessages(
  source: JobSource,
  { path, list, after, rest, checksum }: FilesQuery,
): AsyncGenerator<Message> {
  const job = await source.job();
  const root = await filesRootOf(source, job, path);
  const globs = path.map((glob) => withoutJobDirectory(glob) || '**');
  const reader = await source.reader(job);
  if (rest !== undefined) {
    const [name = '', size] = [globs[0], Number(rest.split(' ')[1])];
    yield* fileMessages({ name, size, mode: 0 }, reader.restOf(root, name, rest), checksum);
    return;
  }
  if (after !== undefined) {
    yield* unpacked(reader.archive(root, globs, after), checksum);
    return;
  }
  const totals = { files: 0, size: 0 };
  for await (const found of reader.list(root, globs)) {
    if (found === 'gone') throw directoryGone(job, root);
    if (++totals.files > MAX_FILES)
      throw new ApiError(400, `path: over ${MAX_FILES} files match; name fewer, or pack them in the job`);
    totals.size += found.size;
    if (list) yield { type: 'listed', ...found };
  }
  yield { type: 'totals', ...totals };
  if (!list && totals.files > 0) yield* unpacked(reader.archive(root, globs), checksum);
}
