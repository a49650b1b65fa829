import { posix } from 'node:path';
import { AccessClient, type JobRef } from '../../access/client.js';
import { toError } from '../../async/errors.js';
import { isStatus, type KubeClient } from '../../kube/client.js';
import { CliError, EXIT, exitCodeOf } from '../exit.js';
import { jobsOf } from '../jobs.js';
import { type Format, note, plainLine, printObject, say, table } from '../output.js';
import { type Destination, destinationFor } from './destination.js';
import { bytesText, Progress } from './progress.js';
import { type Copied, receive } from './receive.js';

export interface CopyFlags {
  list?: boolean;
  quiet?: boolean;
  output?: Format;
}

function globOf(path: string): string {
  const glob = posix.normalize(path).replace(/(.)\/$/, '$1');
  return glob === '.' ? '**' : glob;
}

function nothingMatches({ name }: JobRef, glob: string): CliError {
  return new CliError(
    `job "${name}" has no plain file that matches ${glob}; see kubectl hpc cp --list ${name}`,
  );
}

export async function list(
  client: KubeClient,
  job: JobRef,
  path: string,
  { output }: CopyFlags,
): Promise<void> {
  const { files } = await new AccessClient(client).list(job, [globOf(path)]);
  if (files.length === 0 && path !== '') throw nothingMatches(job, path);
  if (output) await printObject({ files }, output);
  else say(table([['SIZE', 'PATH'], ...files.map((file) => [bytesText(file.size), file.path])]));
}

/** The checksums that were taken at the site when the job ended. */
async function recordedChecksums(client: KubeClient, ref: JobRef): Promise<Map<string, string | undefined>> {
  const job = await jobsOf(client)
    .get(ref)
    .catch((error: unknown) => {
      if (!isStatus(error, 403)) throw error;
    });
  return new Map(job?.status?.artifacts?.files.map(({ path, sha256 }) => [path, sha256]));
}

export async function copy(
  client: KubeClient,
  job: JobRef,
  path: string,
  destination: string,
  { quiet, output }: CopyFlags,
): Promise<void> {
  if (destination === '-' && output)
    throw new CliError("--output can't share standard output with a file", EXIT.usage);
  const glob = globOf(path);
  const recorded = await recordedChecksums(client, job);
  const choose = (count: number): Promise<Destination> =>
    count === 0 ? Promise.reject(nothingMatches(job, glob)) : destinationFor(glob, destination, count);
  const progress = new Progress(process.stderr.isTTY && !quiet && destination !== '-');
  const stop = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM'])
    process.once(signal, () => stop.abort(new CliError('interrupted', EXIT.interrupted)));

  const files: Copied[] = [];
  try {
    const events = new AccessClient(client).files(job, [glob], stop.signal);
    for await (const file of receive(events, choose, progress)) files.push(file);
  } catch (thrown) {
    const error = toError(thrown);
    if (progress.total === 0) throw error;
    const kept = `the copy is incomplete, and ${files.length === 0 ? 'no file was' : `only ${files.length} were`} put in place`;
    throw new CliError(
      `${error.message}; ${destination === '-' ? 'the copy is incomplete' : kept}`,
      exitCodeOf(error),
    );
  } finally {
    progress.clear();
  }

  const size = files.reduce((total, file) => total + file.size, 0);
  if (output) await printObject({ files }, output);
  else if (!quiet)
    note(`copied ${files.length} file${files.length === 1 ? '' : 's'}, ${bytesText(size)}; checksums match`);
  const changed = files.filter((file) => (recorded.get(file.path) ?? file.sha256) !== file.sha256);
  if (changed.length > 0) {
    const names = changed.map((file) => plainLine(file.path)).join(', ');
    throw new CliError(
      `changed at the site since the job ended, by the checksums in status.artifacts: ${names}`,
    );
  }
}
