import { posix } from 'node:path';
import { AccessClient, type JobRef, type ListedFile } from '../../access/client.js';
import { bytesText } from '../../access/folder.js';
import type { HpcJob } from '../../api/hpcjob.js';
import { toError } from '../../async/errors.js';
import { isStatus, type KubeClient } from '../../kube/client.js';
import { namesJobDirectory, withoutJobDirectory } from '../../render/layout.js';
import { CliError, EXIT, exitCodeOf } from '../exit.js';
import { jobsOf } from '../jobs.js';
import { type Format, note, plainLine, printObject, say, table } from '../output.js';
import { backUp } from './backups.js';
import { destinationFor } from './destination.js';
import { Progress } from './progress.js';
import { type Copied, Download } from './receive.js';
import { isCut, throughCuts } from './retry.js';
import { type BeforeMove, stagingOnDisk, standardOutput } from './staging.js';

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
  if (output) await printObject({ files: files.map(({ modified, ...file }) => file) }, output);
  else say(table([['SIZE', 'PATH'], ...files.map((file) => [bytesText(file.size), file.path])]));
}

/** The right to a job's files doesn't bring the right to read the job. */
async function jobIfAllowed(client: KubeClient, ref: JobRef): Promise<HpcJob | undefined> {
  return jobsOf(client)
    .get(ref)
    .catch((error: unknown) => {
      if (!isStatus(error, 403)) throw error;
      return undefined;
    });
}

/** A job that can't be read may have been sent a folder. */
function backingUp(job: HpcJob | undefined): BeforeMove | undefined {
  if (job && !job.spec.source) return undefined;
  return async (name, staged, file) => {
    const backup = await backUp(name, staged, file, job?.status?.startTime);
    if (backup) note(plainLine(`${name} differs from the job's, and is kept as ${backup}`));
  };
}

async function download(
  access: AccessClient,
  job: JobRef,
  glob: string,
  destination: string,
  {
    progress,
    beforeMove,
    needsSha256,
  }: { progress: Progress; beforeMove?: BeforeMove; needsSha256: (path: string) => boolean },
): Promise<Copied[]> {
  const stop = new AbortController();
  const { signal } = stop;
  for (const name of ['SIGINT', 'SIGTERM'])
    process.once(name, () => stop.abort(new CliError('interrupted', EXIT.interrupted)));
  const listing = async (): Promise<ListedFile[]> => (await access.list(job, [glob], signal)).files;
  let files: ListedFile[] | undefined = await listing();
  if (files.length === 0) throw nothingMatches(job, glob);
  const piped = destination === '-' ? files : undefined;
  if (piped && piped.length > 1)
    throw new CliError(
      `${piped.length} files match, and standard output takes one; name a directory`,
      EXIT.usage,
    );
  const staging = piped
    ? standardOutput(piped.some(({ path }) => needsSha256(path)))
    : stagingOnDisk(await destinationFor(withoutJobDirectory(glob), destination), [job, glob], beforeMove);
  const root = namesJobDirectory(glob) ? '$HPCJOB_DIR/' : '';
  try {
    return await throughCuts(async () => {
      const copying = new Download(piped ?? files ?? (await listing()), staging, progress, needsSha256);
      files = undefined;
      await copying.fetchRest((path, from) =>
        access.files(job, [path === undefined ? glob : root + path], signal, { ...from, checksum: 'crc32' }),
      );
      return copying.keep();
    }, signal);
  } catch (thrown) {
    const error = toError(thrown);
    const resumable = !piped && (signal.aborted || isCut(error));
    if (!resumable) await staging.discard();
    const left = resumable ? '; the same command goes on where this one stopped' : '';
    throw new CliError(
      `${error.message}; the copy is incomplete${piped ? '' : ', and no file was put in place'}${left}`,
      exitCodeOf(error),
    );
  } finally {
    progress.clear();
  }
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
  const stored = await jobIfAllowed(client, job);
  // These were taken at the site when the job ended.
  const recorded = new Map(stored?.status?.artifacts?.files.map((file) => [file.path, file.sha256]));
  const progress = new Progress(process.stderr.isTTY && !quiet && destination !== '-');
  const files = await download(new AccessClient(client), job, glob, destination, {
    progress,
    beforeMove: backingUp(stored),
    needsSha256: (name) => output !== undefined || recorded.get(name) !== undefined,
  });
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
