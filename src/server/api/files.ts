import { createHash } from 'node:crypto';
import type { Readable } from 'node:stream';
import tar from 'tar-stream';
import type { Message } from '../../access/messages.js';
import type { FilesQuery } from '../../access/routes.js';
import { ApiError } from '../../kube/client.js';
import { jobDirectory } from '../../render/layout.js';
import { attemptsOf, directoryGone, type JobSource, notSubmitted } from './job-source.js';

const MAX_FILES = 100_000;
/** SSH brings 32 KiB at a time, and each message costs a write or two at every hop. */
const MESSAGE_BYTES = 512 * 1024;

async function* gathered(content: AsyncIterable<unknown>): AsyncGenerator<Buffer> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const part of content) {
    if (!Buffer.isBuffer(part)) throw new TypeError('tar-stream gave something other than bytes');
    parts.push(part);
    size += part.length;
    if (size < MESSAGE_BYTES) continue;
    yield Buffer.concat(parts.splice(0));
    size = 0;
  }
  if (size > 0) yield Buffer.concat(parts);
}

async function* fileMessages(
  { name, size, mode }: tar.Header,
  content: AsyncIterable<unknown>,
): AsyncGenerator<Message> {
  yield { type: 'file', path: name, size, executable: (mode & 0o100) !== 0 };
  const hash = createHash('sha256');
  for await (const data of gathered(content)) {
    hash.update(data);
    yield { type: 'data', data };
  }
  yield { type: 'checksum', sha256: hash.digest('hex') };
}

/** The archive fails if tar did, which is the only sign of a cut between two entries. */
async function* unpacked(archive: Readable): AsyncGenerator<Message> {
  const entries = tar.extract();
  archive.on('error', (error) => entries.destroy(error)).pipe(entries);
  try {
    for await (const entry of entries) {
      // A running job may put something else in a file's place after it was chosen.
      if (entry.header.type === 'file') yield* fileMessages(entry.header, entry);
      else entry.resume();
    }
  } catch (error) {
    throw archive.errored ?? error;
  } finally {
    archive.destroy();
  }
}

/** Only $HPCJOB_DIR is served. The control files, `masks` among them, lie outside it. */
export async function* filesMessages(
  source: JobSource,
  { path: globs, list }: FilesQuery,
): AsyncGenerator<Message> {
  const job = await source.job();
  const directory = attemptsOf(job).length > 0 ? jobDirectory(job.status) : undefined;
  if (directory === undefined) throw notSubmitted(job, 'files');
  const reader = await source.reader(job);
  const totals = { files: 0, size: 0 };
  for await (const found of reader.list(directory, globs)) {
    if (found === 'gone') throw directoryGone(job);
    if (++totals.files > MAX_FILES)
      throw new ApiError(400, `path: over ${MAX_FILES} files match; name fewer, or pack them in the job`);
    totals.size += found.size;
    if (list) yield { type: 'listed', ...found };
  }
  yield { type: 'totals', ...totals };
  if (!list && totals.files > 0) yield* unpacked(reader.archive(directory, globs));
}
