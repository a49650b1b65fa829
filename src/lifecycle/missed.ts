// An sbatch that timed out may arrive after the cluster's workDir has changed, and the job's directory under the former
// one has been removed. Its Slurm job then fails before the batch script starts, which is no outcome of the HpcJob's.
import type { SlurmStatus } from '../api/hpcjob-status.js';
import { workDirOf } from '../render/attempt.js';
import { type Observation, unitsOf } from '../slurm/observation.js';
import { earlierAttempts } from './attempts.js';
import { type Decision, perform } from './effects.js';
import { indexesOf } from './elements.js';
import type { Input } from './input.js';
import { couldNotOpenLog } from './outcome.js';
import { tenancyIn } from './placement.js';
import type { Site } from './site.js';

/** Where a first attempt would be sent now. A later one stays with the first. */
export function presentWorkDir({ job, world }: Input, site: Site): string | undefined {
  const tenancy = tenancyIn(world, site.cluster, job.metadata.namespace);
  const isFirst = earlierAttempts(job.status ?? {}).every(({ workDir }) => workDir === undefined);
  return isFirst && tenancy?.user === site.user ? site.facts.workDirs.get(tenancy.workDir)?.path : undefined;
}

/** Whether Slurm says of every element of this job that it failed to start, under a former workDir. */
export function hasMissed(input: Input, site: Site, observation: Observation, id: string): boolean {
  const { lastShown, history } = observation;
  const records = [...lastShown, ...history].filter((record) => record.id === id);
  const failure = records.find(couldNotOpenLog);
  if (!failure) return false;
  const present = presentWorkDir(input, site);
  const failed = [...unitsOf(observation).values()].filter(
    ({ latest }) => latest?.id === id && couldNotOpenLog(latest),
  );
  return (
    present !== undefined &&
    workDirOf(failure.workDir) !== present &&
    failed.length >= (indexesOf(input.job).present.length || 1) &&
    records.every((record) => !record.restarts && (record.end === undefined || couldNotOpenLog(record)))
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
      message: `Slurm job ${jobId} was for the cluster's former workDir, and never started; the job is submitted again`,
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
