// A batch/v1 Job's lifecycle. An HpcJob is made held, and is let go only once the Job's status.active records it.
// So whatever dies, and whoever deletes it, no work is started twice.
import {
  type BatchJob,
  type BatchJobStatus,
  childName,
  type ChildState,
  isFinished,
  isInState,
} from '../api/batch-job.js';
import { findCondition } from '../api/conditions.js';
import { fromTimestamp } from '../api/fields.js';
import type { HpcJob } from '../api/hpcjob.js';
import { isFinal } from '../api/hpcjob-status.js';
import { Refusal } from '../api/reasons.js';
import { indexesOf } from '../lifecycle/elements.js';
import { MAX_ARRAY_SIZE } from '../slurm/indexes.js';
import { type Child, childOf, inJobsTerms } from './child.js';
import { unsupported } from './fields.js';
import { completionsOf, isIndexed, isPaused, listed, mayGoOnAfter, progressOf, without } from './progress.js';
import { type Cause, complete, failed, failing, idle, withProgress, withSuspension } from './status.js';

export interface Input {
  job: BatchJob;
  children: HpcJob[];
  /** Whether the namespace has an HpcJob of that name. */
  isTaken: (name: string) => boolean;
  /** The API server's words, if it has just found the HpcJob invalid. */
  rejection?: string;
  /** The API server itself was asked for `children`. */
  listed?: boolean;
  /** In milliseconds. */
  now: number;
}

export type Effect =
  | { do: 'create'; child: Child }
  | { do: 'patch'; child: HpcJob; spec?: { suspend: false } | { cancel: true }; state?: ChildState }
  | { do: 'list' };

export interface Output {
  /** To be stored before the effect is done. */
  status: BatchJobStatus;
  effect?: Effect;
}

export function deadlineOf({ spec }: BatchJob, { startTime }: BatchJobStatus): number {
  if (startTime === undefined) return Infinity;
  return 1000 * (fromTimestamp(startTime) + (spec.activeDeadlineSeconds ?? Infinity));
}

export const describe = ({ metadata, status }: HpcJob): string =>
  `HpcJob ${metadata.name}: ${inJobsTerms(status?.message ?? '')}`;

function overLimit({ spec }: BatchJob, status: BatchJobStatus): Cause | undefined {
  const { backoffLimit, maxFailedIndexes = Infinity } = spec;
  if ((status.failed ?? 0) > backoffLimit)
    return {
      reason: 'BackoffLimitExceeded',
      message: `more runs failed than spec.backoffLimit, ${backoffLimit}`,
    };
  if (listed(status.failedIndexes).length <= maxFailedIndexes) return findCondition(status, 'FailureTarget');
  return { reason: 'MaxFailedIndexesExceeded', message: 'more indexes failed than spec.maxFailedIndexes' };
}

function overdue({ job, now }: Input, status: BatchJobStatus): Cause | undefined {
  if (now < deadlineOf(job, status)) return undefined;
  const message =
    "the Job was active for longer than spec.activeDeadlineSeconds, which includes the wait in Slurm's queue";
  return { reason: 'DeadlineExceeded', message };
}

const FAILED_INDEXES = { reason: 'FailedIndexes', message: 'some indexes failed; see status.failedIndexes' };

/** The completions that have neither succeeded nor been given up. Throws a Refusal. */
function remaining(job: BatchJob, status: BatchJobStatus): number[] {
  if (completionsOf(job) > MAX_ARRAY_SIZE)
    throw unsupported(`spec.completions over ${MAX_ARRAY_SIZE}`, 'split the Job');
  const all = Array.from({ length: completionsOf(job) }, (_, index) => index);
  return isIndexed(job)
    ? without(all, listed(status.completedIndexes), listed(status.failedIndexes))
    : all.slice(status.succeeded);
}

function create({ job, isTaken }: Input, indexes: number[]): Effect {
  let number = 1;
  while (isTaken(childName(job, number))) number++;
  return { do: 'create', child: childOf(job, childName(job, number), indexes) };
}

/** The status that ends a Job which has no HpcJob at work, if it is over. */
function ending(input: Input, status: BatchJobStatus): BatchJobStatus | undefined {
  const { job, now, rejection } = input;
  const isDone = remaining(job, status).length === 0 && !findCondition(status, 'FailureTarget');
  if (isDone && !status.failedIndexes) return complete(status, now);
  const invalid =
    rejection === undefined ? undefined : { reason: 'InvalidSpec', message: inJobsTerms(rejection) };
  const cause = overLimit(job, status) ?? (isDone ? FAILED_INDEXES : overdue(input, status)) ?? invalid;
  return cause && failed(status, cause, now);
}

const retire = (child: HpcJob): Effect => ({
  do: 'patch',
  child,
  state: 'Counted',
  spec: isFinal(child.status?.phase) ? undefined : { cancel: true },
});

/** It has never been let go, nor stopped for a suspension. */
const isHeld = (child: HpcJob): boolean => child.spec.suspend === true && !isInState(child, 'Suspending');

function begin(input: Input, status: BatchJobStatus, uncounted: HpcJob[]): Output {
  const { job } = input;
  const ended = ending(input, status);
  if (ended) return { status: ended };
  const held = isPaused(job) ? undefined : uncounted.find(isHeld);
  const other = uncounted.find((child) => child !== held);
  if (other) return { status, effect: retire(other) };
  if (held) return { status: withProgress(job, status, progressOf(job, held)) };
  return { status, effect: isPaused(job) ? undefined : create(input, remaining(job, status)) };
}

function conclude(input: Input, before: BatchJobStatus, child: HpcJob): BatchJobStatus {
  const { job, now } = input;
  const progress = progressOf(job, child);
  const status = idle(withProgress(job, before, progress));
  // What is left to do is read from the status, whose counter can't take back a run that only seemed to succeed.
  const isExact =
    progress.completed.length === (isIndexed(job) ? progress.succeeded : (status.succeeded ?? 0));
  if (isExact && mayGoOnAfter(job, child)) return ending(input, status) ?? status;
  const left = remaining(job, status);
  const isAllTried = status.failedIndexes && left.length === 0;
  const { cancellation } = child.status ?? {};
  // After a change to spec.completions, its failures may be of indexes that are given up, or no longer wanted.
  const isRestNew = isIndexed(job) && without(left, indexesOf(child).all).length === left.length;
  if (isExact && isRestNew && !cancellation && !isAllTried) return ending(input, status) ?? status;
  const known = overLimit(job, status) ?? (isAllTried ? FAILED_INDEXES : undefined);
  // Whoever else stopped the HpcJob is the cause, however many runs that ended.
  const ofStop = isInState(child, 'Suspending') ? known : findCondition(status, 'FailureTarget');
  const cause = cancellation ? (overdue(input, before) ?? ofStop) : known;
  const message = cause ? `${cause.message}. ${describe(child)}` : describe(child);
  return failed(status, { reason: cause?.reason ?? child.status?.reason ?? '', message }, now);
}

/** All that it still runs are indexes which a lower spec.completions has taken away. */
function isSurplus(job: BatchJob, status: BatchJobStatus, child: HpcJob): boolean {
  return (
    indexesOf(child).all.some((index) => index >= completionsOf(job)) && remaining(job, status).length === 0
  );
}

function follow(input: Input, before: BatchJobStatus, child: HpcJob): Output {
  const { job, now } = input;
  if (isFinal(child.status?.phase)) return { status: conclude(input, before, child) };
  const counted = withProgress(job, before, progressOf(job, child));
  const cause = overLimit(job, counted);
  const status = cause
    ? failing(counted, { reason: cause.reason, message: `${cause.message}. ${describe(child)}` }, now)
    : counted;
  if (child.spec.cancel) return { status };
  // A deadline fails the Job only once Slurm has answered: the work may have been done while the operator was down.
  if (cause ?? overdue(input, status))
    return { status, effect: { do: 'patch', child, spec: { cancel: true } } };
  if (isPaused(job) || isSurplus(job, status, child))
    return { status, effect: { do: 'patch', child, spec: { cancel: true }, state: 'Suspending' } };
  return {
    status,
    effect: child.spec.suspend ? { do: 'patch', child, spec: { suspend: false } } : undefined,
  };
}

export function step(input: Input): Output {
  const { job, children, now } = input;
  const uncounted = children.filter((child) => !isInState(child, 'Counted'));
  if (isFinished(job.status)) {
    const unused = uncounted.find((child) => isHeld(child) && !isFinal(child.status?.phase));
    return { status: job.status, effect: unused && retire(unused) };
  }
  const status = withSuspension(job, now);
  try {
    if (!status.active) return begin(input, status, uncounted);
    const child = uncounted.find((one) => !one.spec.suspend) ?? uncounted[0];
    if (child) return follow(input, status, child);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { status: failed(status, { reason: error.reason, message: error.message }, now) };
  }
  if (!input.listed) return { status, effect: { do: 'list' } };
  const message = 'its HpcJob was deleted; to run it again, create a new Job';
  return { status: failed(status, { reason: 'HpcJobDeleted', message }, now) };
}
