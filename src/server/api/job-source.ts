import type { HpcJob } from '../../api/hpcjob.js';
import type { JobReader } from '../../bridge/job-reader.js';
import { ApiError } from '../../kube/client.js';
import { parseAttemptDirectory } from '../../render/attempt.js';
import { attemptDirectories } from '../../render/layout.js';

/** One job, for the length of one request. */
export interface JobSource {
  /** As it is now. Throws if it is gone. */
  job(): Promise<HpcJob>;
  reader(job: HpcJob): Promise<JobReader>;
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

export function directoryGone({ metadata }: HpcJob): ApiError {
  return new ApiError(
    410,
    `the directory of job "${metadata.name}" is gone from the site, perhaps purged; its status has the end of the log and the list of artifacts`,
  );
}
