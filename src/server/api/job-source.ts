import type { HpcJob } from '../../api/hpcjob.js';
import type { JobReader } from '../../bridge/job-reader.js';
import { ApiError } from '../../kube/client.js';
import { parseAttemptDirectory } from '../../render/attempt.js';
import { attemptDirectories, type FilesRoot, jobDirectory, namesJobDirectory } from '../../render/layout.js';
import { submitDirOf } from '../../render/policy.js';
import type { Admitted, Connections } from './site-connections.js';

/** One job, for the length of one request. */
export interface JobSource {
  /** As it is now. Throws if it is gone. */
  job(): Promise<HpcJob>;
  /** Throws if the job's account is a personal one, and the request does more than the caller may there. */
  connections(job: HpcJob): Promise<Connections>;
  reader(job: HpcJob): Promise<JobReader>;
  terms(job: HpcJob): Promise<Admitted>;
  signal: AbortSignal;
}

export interface AttemptPlace {
  number: number;
  directory: string;
}

/** Oldest first. The caller's rights are for the job's namespace, so no directory of another is read, whatever status says. */
export function attemptsOf({ metadata, status }: HpcJob): AttemptPlace[] {
  return attemptDirectories(status).map((directory) => {
    const attempt = parseAttemptDirectory(directory);
    if (attempt?.namespace === metadata.namespace) return { number: attempt.number, directory };
    throw new ApiError(
      403,
      `the status of job "${metadata.name}" names a directory that isn't its namespace's`,
    );
  });
}

export function notSubmitted({ metadata, status }: HpcJob, what: string): ApiError {
  const state = status?.phase === undefined ? 'new' : `${status.phase}: ${status.message ?? ''}`;
  return new ApiError(
    404,
    `job "${metadata.name}" has no ${what}, since it hasn't been sent to Slurm (${state})`,
  );
}

export function directoryGone({ metadata }: HpcJob, root?: FilesRoot): ApiError {
  return new ApiError(
    410,
    root?.within
      ? `the submitDir of job "${metadata.name}" is gone from the site, or no longer under the paths allowed for this namespace`
      : `the directory of job "${metadata.name}" is gone from the site, perhaps purged; its status has the end of the log and the list of artifacts`,
  );
}

/** Where `paths` start: in submitDir if the job has one, unless they name $HPCJOB_DIR. The control files lie outside both. */
export async function filesRootOf(source: JobSource, job: HpcJob, paths: string[]): Promise<FilesRoot> {
  const directory = attemptsOf(job).length > 0 ? jobDirectory(job.status) : undefined;
  if (directory === undefined) throw notSubmitted(job, 'files');
  if (job.spec.submitDir === undefined || paths.every(namesJobDirectory)) return { directory };
  if (paths.some(namesJobDirectory))
    throw new ApiError(400, 'path: ask for those in $HPCJOB_DIR by themselves');
  const [{ tenancy }, reader] = await Promise.all([source.terms(job), source.reader(job)]);
  return submitDirOf(job.spec, { tenancy, variables: await reader.variables() });
}

export function requireRunning({ metadata, status }: HpcJob): void {
  if (status?.phase === 'Running' && status.slurm) return;
  throw new ApiError(
    409,
    `job "${metadata.name}" isn't running (${status?.phase ?? 'new'}: ${status?.message ?? ''})`,
  );
}
