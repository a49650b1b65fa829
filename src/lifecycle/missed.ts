// An sbatch that timed out may arrive after the cluster's workDir has changed, and the job's directory under the former
// one has been removed. Its Slurm job then fails before the payload starts, which is no outcome of the HpcJob's.
import type { HpcJob } from '../api/hpcjob.js';
import type { SlurmStatus } from '../api/hpcjob-status.js';
import { workDirOf } from '../render/attempt.js';
import { type Observation, unitsOf } from '../slurm/observation.js';
import type { JobRecord } from '../slurm/record.js';
import { type Decision, perform } from './effects.js';
import { indexesOf } from './elements.js';
import type { Input } from './input.js';
import { couldNotOpenLog } from './outcome.js';
import { stagedWorkDir } from './placement.js';
import type { Site } from './site.js';

/** The note moves on only once the directory that it named has been removed. */
export function isLeftBehind(job: HpcJob, site: Site, { workDir }: JobRecord): boolean {
  const staged = stagedWorkDir(job, site);
  return staged !== undefined && workDirOf(workDir) !== staged;
}

/** Releases after 22.05 make the log's directory anew, and run.sh then fails for want of its plan. */
const failedAtOnce = (record: JobRecord): boolean =>
  couldNotOpenLog(record) || (record.state === 'FAILED' && record.exit?.code === 1);

/** Whether every element of this Slurm job has failed so, in a directory that the job has left. */
export function hasMissed({ job }: Input, site: Site, observation: Observation, id: string): boolean {
  const records = [...observation.lastShown, ...observation.history].filter((record) => record.id === id);
  if (!records[0] || !isLeftBehind(job, site, records[0])) return false;
  const failed = [...unitsOf(observation).values()].filter(
    ({ latest }) => latest?.id === id && failedAtOnce(latest),
  );
  return (
    failed.length >= (indexesOf(job).present.length || 1) &&
    records.every((record) => !record.restarts && (record.end === undefined || failedAtOnce(record)))
  );
}

/** Puts a job in doubt again, if such a Slurm job has been taken for it. */
export function letGoIfMissed(
  input: Input,
  site: Site,
  { jobId, workDir }: SlurmStatus,
): Decision | undefined {
  const { tracked, answers } = input;
  if (!tracked?.observation || !hasMissed(input, site, tracked.observation, jobId)) return undefined;
  if (!answers.inspect) return perform({ do: 'inspect', site, directory: workDir, fence: false });
  if (answers.inspect.present) return undefined;
  return {
    remember: { submission: { is: 'InDoubt' } },
    change: {
      phase: 'Pending',
      reason: 'Submitting',
      message: `Slurm job ${jobId} was for the cluster's former workDir, and ran nothing; the job is submitted again`,
      slurm: undefined,
      array: undefined,
      submitTime: undefined,
      startTime: undefined,
      completionTime: undefined,
    },
    effects: [{ do: 'untrack' }],
    next: { afterMs: 0 },
  };
}
