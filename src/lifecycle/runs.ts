import type { HpcJob } from '../api/hpcjob.js';
import type { SlurmStatus } from '../api/hpcjob-status.js';
import { storedRun } from '../quota/runs.js';
import { type Collected, type ElementFiles, type Elements, NOBODY } from '../render/evidence.js';
import { type Observation, PATIENT_CHECKS, unitsOf } from '../slurm/observation.js';
import { type JobRecord, parseExit, unitOf } from '../slurm/record.js';
import { isEnded } from '../slurm/states.js';
import { indexesOf, isArray } from './elements.js';
import type { Input } from './input.js';
import {
  arrivedCutShort,
  cancelled,
  dependsOnCanceller,
  describeEnd,
  describeUnseenEnd,
  type Evidence,
} from './outcome.js';
import { withQueueTimeout } from './queue-time.js';
import type { StatusChange } from './change.js';

/** One attempt of one element. A plain job is an array of one, whose element has no index. */
export interface Run {
  index?: number;
  /** Slurm's name for it: 609, or 609_4. */
  unit: string;
  /** Slurm's word on its end. */
  record?: JobRecord;
  /** squeue's last row for it. */
  shown?: JobRecord;
  files: ElementFiles & Evidence;
  /** Its phase, cause and exit. Undefined while that can't be told. */
  outcome?: StatusChange;
}

/** An attempt that has left the queue. `id` is the Slurm job that holds its claim. */
export interface Ended {
  id: string;
  slurm: SlurmStatus;
  observation: Observation;
}

const NEVER_RAN: StatusChange = {
  phase: 'Cancelled',
  reason: 'CancelledAtSite',
  message: 'it never started, and Slurm has no record of it; ask the site whether it was cancelled',
};

/** The end that Slurm told before a restart, while the job's files were awaited or stored. */
export function toldEnd({ status }: HpcJob): JobRecord | undefined {
  const run = status && storedRun(status);
  const { nodeList, timeLimitMinutes, reason, exitCode = '', preempted } = status?.slurm ?? {};
  return run?.end !== undefined && isEnded(run.state)
    ? { ...run, nodeList, timeLimitMinutes, reason, exit: parseExit(exitCode), preempted }
    : undefined;
}

export function outcomeOf(
  { job, tracked, now }: Input,
  observation: Observation,
  { unit, record, files }: Run,
): StatusChange | undefined {
  const { accounting, overdue, checks } = observation;
  if (record && isEnded(record.state)) {
    if (accounting === 'incomplete' && !overdue && dependsOnCanceller(job, record, files)) return undefined;
    return withQueueTimeout(
      job,
      describeEnd(job, record, record.state, files),
      record.start !== undefined,
      now,
    );
  }
  const { cancellation } = job.status ?? {};
  // Slurm keeps no record of a waiting element that is cancelled by itself.
  if (!files.ran && accounting === 'complete') return cancellation ? cancelled(cancellation) : NEVER_RAN;
  // Unless our own scancel explains it, an element with no files may have run, and its files be late.
  const stopped = cancellation && !files.ran && Number.isFinite(tracked?.actedAt);
  const recorded = accounting === 'disabled' && checks >= PATIENT_CHECKS && (files.exit ?? stopped);
  return overdue || recorded ? describeUnseenEnd(job, unit, files) : undefined;
}

/** Only the claim's holder leaves an exit record, and that may show before the claim does. */
export function recordedHolder(directory: Elements | Collected): string | undefined {
  return ('files' in directory ? [...directory.files.values()] : [directory]).find(({ exit }) => exit)?.exit
    ?.id;
}

/**
 * The index from which an element with no row and no files is one of the `rest`. One below it may have run and left the
 * queue, and its files be late or purged.
 */
function firstOfRest(
  rest: JobRecord | undefined,
  { accounting, overdue }: Observation,
  { present }: Elements | Collected,
): number {
  return accounting === 'complete' ? 0 : (rest?.firstIndex ?? (overdue && present ? 0 : Infinity));
}

/** The attempt's runs, by index, from what Slurm and the directory say. */
export function runsIn(input: Input, { id, observation }: Ended, directory: Elements | Collected): Run[] {
  const { job } = input;
  const units = unitsOf(observation);
  // The array's own id stands for the elements that never started.
  const rest = units.get(id)?.latest ?? toldEnd(job);
  const first = firstOfRest(rest, observation, directory);
  const indexes = isArray(job) ? indexesOf(job).present : [undefined];
  return indexes.map((index) => {
    const unit = unitOf({ id, element: index });
    const { latest, shown } = units.get(unit) ?? {};
    // A plain job's directory is there from its submission, and so doesn't tell whether it ran.
    const left = 'files' in directory ? directory.files.get(index ?? 0) : { ...directory, ran: true };
    const ran = left?.ran === true || shown?.start !== undefined;
    const files = { holder: directory.holder, entered: true, logTail: '', ...left, ran };
    const run = {
      index,
      unit,
      record: latest ?? (index === undefined || (!ran && index >= first) ? rest : undefined),
      shown,
      files,
    };
    return { ...run, outcome: outcomeOf(input, observation, run) };
  });
}

/** What a run is known to have left, and the login node doesn't show. */
export function lateFile({ record, files }: Run): string | undefined {
  if (files.holder === NOBODY || arrivedCutShort(files)) return undefined;
  if (files.exit || record?.start === undefined) return files.late;
  const exited = (record.state === 'COMPLETED' || record.state === 'FAILED') && !record.exit?.signal;
  return exited || record.steps?.script === 'exited' ? 'its exit record' : undefined;
}

/** Whether Slurm requeued the run after it was last seen running, so that the script's record is of another. */
function wasRequeued({ status }: HpcJob, { index, shown, files: { exit } }: Run): boolean {
  const stored = index === undefined && status?.startTime !== undefined ? status.slurm : undefined;
  const seen = shown?.start === undefined ? stored : shown;
  return seen !== undefined && (exit?.restarts ?? 0) > (seen.restarts ?? 0);
}

/** Whether squeue has shown a later run than the one in a plain job's status, which an outage kept from being written. */
function isPastStatus({ status }: HpcJob, { index, shown }: Run): boolean {
  const isStarted = index === undefined && status?.startTime !== undefined && shown?.start !== undefined;
  return isStarted && (shown.restarts ?? 0) > (status.slurm?.restarts ?? 0);
}

function recordedSeconds({ files: { exit } }: Run, { timeLimitMinutes = Infinity }: SlurmStatus): number {
  return exit ? Math.min(exit.end - exit.start, timeLimitMinutes * 60) : 0;
}

/** For a run whose end Slurm never told. The script's record can only raise what Slurm showed, and never past the limit. */
export function estimatedSeconds(job: HpcJob, slurm: SlurmStatus, run: Run): number {
  if (isPastStatus(job, run)) return slurm.elapsedSeconds ?? 0;
  const recorded = wasRequeued(job, run) ? 0 : recordedSeconds(run, slurm);
  return Math.max(run.shown?.elapsed ?? 0, slurm.elapsedSeconds ?? 0, recorded);
}

/** What to charge for a run whose end Slurm never told, unless it is the one that a plain job's status has. */
export function estimateOf(job: HpcJob, { id, slurm }: Ended, run: Run): JobRecord[] {
  const { index, record, files } = run;
  const requeued = wasRequeued(job, run);
  const shown = requeued || run.shown?.start === undefined ? undefined : run.shown;
  const start = shown?.start ?? files.exit?.start;
  const isInStatus = index === undefined && !requeued && !isPastStatus(job, run);
  if (record || start === undefined || isInStatus) return [];
  const { allocated, requested } = job.status?.usage ?? {};
  const { workDir, qos } = slurm;
  const partition = files.exit?.partition ?? slurm.partition ?? '';
  const known = { id, element: index, workDir, partition, qos, allocation: allocated ?? requested };
  const elapsed = Math.max(shown?.elapsed ?? 0, recordedSeconds(run, slurm));
  return [{ source: 'queue', state: 'UNKNOWN', ...known, ...shown, start, elapsed }];
}
