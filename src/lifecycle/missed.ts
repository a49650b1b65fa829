// An sbatch that timed out may arrive after the cluster's workDir has changed, and the job's directory under the former
// one has been removed. Its Slurm job then fails before the payload starts, which is no outcome of the HpcJob's.
import type { HpcJob } from '../api/hpcjob.js';
import type { SlurmStatus } from '../api/hpcjob-status.js';
import { LEAVING_ANNOTATION } from '../api/names.js';
import { workDirOf } from '../render/attempt.js';
import { type Inspection, NOBODY } from '../render/evidence.js';
import { knownRecords, type Observation, unitsOf } from '../slurm/observation.js';
import type { JobRecord } from '../slurm/record.js';
import { earlierAttempts } from './attempts.js';
import { type Decision, perform } from './effects.js';
import { indexesOf } from './elements.js';
import { isDeleting } from './identity.js';
import type { Input } from './input.js';
import { couldNotOpenLog } from './outcome.js';
import { bind, stagedWorkDir } from './binding.js';
import { tenancyFor } from './placement.js';
import type { Site } from './site.js';

const FALSE_START_SECONDS = 5;

/** The note moves on only once the directory that it named has been removed. */
export function isLeftBehind(job: HpcJob, site: Site, { workDir }: Pick<JobRecord, 'workDir'>): boolean {
  const staged = stagedWorkDir(job, site);
  return staged !== undefined && workDirOf(workDir) !== staged;
}

const isFirst = ({ status = {} }: HpcJob): boolean =>
  earlierAttempts(status).every(({ workDir }) => workDir === undefined);

const isBeingLeft = (job: HpcJob, inspection?: Inspection): boolean =>
  inspection?.holder === NOBODY && !job.status?.cancellation && isFirst(job);

/** Removes a directory whose claim the operator has. That is noted first, since a missing directory alone proves nothing. */
export const leave = (site: Site, directory: string): Decision =>
  perform(
    { do: 'patchMetadata', annotations: { [LEAVING_ANNOTATION]: workDirOf(directory) ?? null } },
    { do: 'remove', site, directory, keep: false },
  );

/** Finishes leaving a directory whose claim the operator took, and was stopped before the removal. */
export function removeIfFenced({ job, answers }: Input, site: Site, directory: string): Decision | undefined {
  return isBeingLeft(job, answers.inspect) && !answers.remove ? leave(site, directory) : undefined;
}

/** Where a first attempt would be sent now. A later one stays with the first. */
function presentWorkDir({ job, world }: Input, site: Site): string | undefined {
  const tenancy = tenancyFor(world, site.cluster, job);
  return isFirst(job) && tenancy?.user === site.user
    ? site.facts.workDirs.get(tenancy.workDir)?.path
    : undefined;
}

/** Releases after 22.05 make the log's directory anew, and run.sh then fails for want of its plan. */
const isFalseStart = (record: JobRecord): boolean =>
  couldNotOpenLog(record) ||
  (record.state === 'FAILED' && record.exit?.code === 1 && record.elapsed <= FALSE_START_SECONDS);

/** Whether every element of this Slurm job has failed as it would with no directory. */
export function failedAtOnce(job: HpcJob, observation: Observation, id: string): boolean {
  const records = knownRecords(observation).filter((record) => record.id === id);
  if (!records.some(isFalseStart)) return false;
  const failed = [...unitsOf(observation).values()].filter(
    ({ latest }) => latest?.id === id && isFalseStart(latest),
  );
  return (
    failed.length >= (indexesOf(job).present.length || 1) &&
    records.every((record) => !record.restarts && (record.end === undefined || isFalseStart(record)))
  );
}

/** Puts a job in doubt again, if such a Slurm job has been taken for it. */
export function letGoIfMissed(input: Input, site: Site, slurm: SlurmStatus): Decision | undefined {
  const { job, tracked, answers } = input;
  // One that is being deleted takes no new note.
  if (isDeleting(job) || !tracked?.observation || !failedAtOnce(job, tracked.observation, slurm.jobId))
    return undefined;
  const path = presentWorkDir(input, site);
  const isLeft = isLeftBehind(job, site, slurm);
  if (!isLeft && (path === undefined || path === workDirOf(slurm.workDir))) return undefined;
  if (!answers.inspect) return perform({ do: 'inspect', site, directory: slurm.workDir, fence: false });
  const isNoted = isLeft || job.metadata.annotations?.[LEAVING_ANNOTATION] === workDirOf(slurm.workDir);
  const isFenced = isBeingLeft(job, answers.inspect);
  if (isFenced && !answers.remove) return leave(site, slurm.workDir);
  if (!isFenced && (answers.inspect.present || !isNoted)) return undefined;
  // The operator may have stopped between the removal and the new note.
  const note = isLeft
    ? []
    : bind({ ...input, job: { ...job, status: undefined } }, { ...site, workDir: { path } });
  return {
    remember: { submission: { is: 'InDoubt' } },
    change: {
      phase: 'Pending',
      reason: 'Submitting',
      message: `Slurm job ${slurm.jobId} was for the cluster's former workDir, and ran nothing; the job is submitted again`,
      slurm: undefined,
      array: undefined,
      submitTime: undefined,
      startTime: undefined,
      completionTime: undefined,
    },
    effects: [{ do: 'untrack' }, ...note],
    next: 'backOff',
  };
}
