import { fromTimestamp, toTimestamp } from '../api/fields.js';
import type { HpcJob } from '../api/hpcjob.js';
import type { SlurmStatus } from '../api/hpcjob-status.js';
import type { Explanation } from '../api/reasons.js';
import { type Observation, runsOf, type Unit, unitsOf } from '../slurm/observation.js';
import { type Partition, partitionsFor } from '../slurm/partitions.js';
import { pendingCause } from '../slurm/pending.js';
import type { JobRecord } from '../slurm/record.js';
import { isEnded, liveState } from '../slurm/states.js';
import { partitionLimit } from './choices.js';
import { countElements, type ElementState, indexesOf, isArray } from './elements.js';
import type { StatusChange } from './change.js';

const time = (seconds: number | undefined): string | undefined =>
  seconds === undefined ? undefined : toTimestamp(seconds);

/** The scheduler revises its forecast all the time; small moves aren't worth a write. */
const FORECAST_SLACK_SECONDS = 600;

function forecast(stored: string | undefined, expected: number | undefined): string | undefined {
  const close =
    stored !== undefined &&
    expected !== undefined &&
    Math.abs(fromTimestamp(stored) - expected) < FORECAST_SLACK_SECONDS;
  return close ? stored : time(expected);
}

/** What a record says of a job, whatever its state. */
export function mirror({ status }: HpcJob, slurm: SlurmStatus, record: JobRecord): StatusChange {
  const { id, workDir, state, reason, partition, qos, nodeList, timeLimitMinutes, restarts, start, exit } =
    record;
  return {
    slurm: {
      ...slurm,
      jobId: id,
      workDir,
      state,
      reason: reason === 'None' ? undefined : reason,
      partition,
      qos,
      nodeList,
      timeLimitMinutes,
      expectedStartTime: forecast(slurm.expectedStartTime, record.expectedStart),
      restarts: restarts || slurm.restarts,
      exitCode: isEnded(state) && exit ? `${exit.code}:${exit.signal}` : undefined,
      preempted: (isEnded(state) && record.preempted) || undefined,
    },
    // A requeue resets Slurm's submit time.
    submitTime: status?.submitTime ?? time(record.submit),
    startTime: time(start),
    completionTime: time(record.end),
  };
}

export function inQueue(id: string, words: string): Explanation {
  return { reason: 'WaitingInQueue', message: `Slurm job ${id} is waiting: ${words}` };
}

/** Until the scheduler has looked at a job, Slurm says PartitionConfig for a time limit that is too long as well. */
function pendingReason({ reason = 'None', timeLimitMinutes = 0 }: JobRecord, own: Partition[]): string {
  const isTooLong = own.length > 0 && own.every(({ maxTimeMinutes }) => timeLimitMinutes > maxTimeMinutes);
  return reason === 'PartitionConfig' && isTooLong ? 'PartitionTimeLimit' : reason;
}

const ARRAY_STAYS =
  ". If it is up on a federation's sibling, choose another, or run single jobs: Slurm never moves an array";

function explainPending(job: HpcJob, record: JobRecord, partitions: Partition[]): Explanation {
  const suspended = job.status?.slurm?.held ?? job.spec.suspend ?? false;
  const own = partitionsFor(record.partition, partitions);
  const [{ id }, reason] = [record, pendingReason(record, own)];
  if (suspended && reason === 'JobHeldUser') {
    return {
      reason: 'Suspended',
      message: `Slurm job ${id} is held in the queue; set spec.suspend to false to let it start`,
    };
  }
  const { words, never } = pendingCause(reason);
  const limit = partitionLimit(reason, own);
  if (never)
    return {
      reason: 'CannotStart',
      message: `Slurm job ${id} can never start (${reason}${limit ? `; ${limit}` : ''}): ${words}, and apply it again`,
    };
  const more = reason === 'PartitionDown' && isArray(job) ? ARRAY_STAYS : '';
  return inQueue(id, reason === 'None' ? words : `${words} (${reason})${more}`);
}

/** The phase and the explanation of a job that is still in the queue. `refusal` is why scancel or scontrol failed. */
export function describeLive(
  job: HpcJob,
  record: JobRecord,
  partitions: Partition[],
  refusal?: string,
  stage?: 'pull' | 'build',
): StatusChange {
  const { status } = job;
  const { id, state, nodeList } = record;
  const meaning = liveState(state);
  const phase = meaning?.phase ?? status?.phase ?? 'Queued';
  const trouble =
    refusal === undefined
      ? ''
      : `; Slurm refused the operator's last request (${refusal}), which will be made again`;
  if (status?.cancellation) {
    return {
      phase,
      reason: 'Cancelling',
      message: `${status.cancellation.message}; waiting for Slurm to end job ${id}${trouble}`,
    };
  }
  if (state === 'PENDING') {
    const { reason, message } = explainPending(job, record, partitions);
    return { phase, reason, message: message + trouble };
  }
  if (state === 'RUNNING' && stage) {
    const reason = stage === 'pull' ? 'PullingImage' : 'PreparingImage';
    return {
      phase,
      reason,
      message: `Slurm job ${id} is ${stage === 'pull' ? 'pulling' : 'preparing'} ${status?.image ?? 'its image'}`,
    };
  }
  const words = meaning?.words ?? `in the state ${state}, which the operator doesn't know, and is not final`;
  const where = state === 'RUNNING' && nodeList !== undefined ? ` on ${nodeList}` : '';
  return {
    phase,
    reason: phase === 'Running' ? 'Running' : 'WaitingInQueue',
    message: `Slurm job ${id} is ${words}${where}`,
  };
}

function stateOf({ latest, shown }: Unit = {}): ElementState | undefined {
  const { state } = latest ?? shown ?? {};
  if (state === undefined || liveState(state)?.phase === 'Queued') return undefined;
  return isEnded(state) ? (state === 'COMPLETED' ? 'succeeded' : 'failed') : 'running';
}

/** The first start of any element. Status remembers it for those that have left the queue. */
export function firstStart({ status }: HpcJob, runs: JobRecord[]): string | undefined {
  const first = runs.reduce((earliest, { start = Infinity }) => Math.min(earliest, start), Infinity);
  return status?.startTime ?? (first === Infinity ? undefined : toTimestamp(first));
}

/** What an array's status has beyond, or in place of, what its row `record` says. */
export function describeLiveArray(
  job: HpcJob,
  observation: Observation,
  { id, state }: JobRecord,
): StatusChange {
  const units = unitsOf(observation);
  const states = indexesOf(job).present.flatMap((index) => {
    const element = stateOf(units.get(`${id}_${index}`));
    return element ? [[index, element] as const] : [];
  });
  const array = countElements(job, new Map(states));
  const startTime = firstStart(
    job,
    runsOf(observation).filter((run) => run.id === id),
  );
  const message = `Slurm job ${id}: of ${array.total} elements ${array.running} run, ${array.pending} wait, ${array.succeeded} succeeded and ${array.failed} failed`;
  return {
    array,
    startTime,
    ...(startTime !== undefined && { phase: 'Running' }),
    ...(state !== 'PENDING' && !job.status?.cancellation && { reason: 'Running', message }),
  };
}
