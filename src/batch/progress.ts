// An HpcJob's runs, counted as a Job counts its Pods.
import {
  type BatchJob,
  EARLIER_FAILED_INDEXES_ANNOTATION,
  EARLIER_FAILURES_ANNOTATION,
  isInState,
} from '../api/batch-job.js';
import type { HpcJob } from '../api/hpcjob.js';
import { isFinal } from '../api/hpcjob-status.js';
import { RETRYABLE } from '../api/workflow.js';
import { earlierAttempts } from '../lifecycle/attempts.js';
import { indexesOf } from '../lifecycle/elements.js';
import { attemptNumber } from '../lifecycle/identity.js';
import { indexesIn, parseIndexes } from '../slurm/indexes.js';

export const isIndexed = ({ spec }: BatchJob): boolean => spec.completionMode === 'Indexed';
export const isPaused = ({ spec }: BatchJob): boolean => spec.suspend === true || spec.parallelism === 0;
export const completionsOf = ({ spec }: BatchJob): number => spec.completions ?? 1;

/** Reads a list in a status. Of one that was cut, it gives the start. */
export const listed = (text = ''): number[] => parseIndexes(text.replace(/,…$/, '')) ?? [];

export function without(indexes: number[], ...others: number[][]): number[] {
  const excluded = new Set(others.flat());
  return indexes.filter((index) => !excluded.has(index));
}

const isRetryable = (reason?: string): boolean => RETRYABLE.some((one) => one === reason);

const union = (...lists: number[][]): number[] => [...new Set(lists.flat())].sort((a, b) => a - b);

/** The whole Job's, with what came before this HpcJob. */
export interface Progress {
  active: number;
  ready: number;
  succeeded: number;
  /** While an array runs, its list may be too long for its status, and then this lacks some. */
  completed: number[];
  failed: number;
  /** Those that have used up backoffLimitPerIndex, or can't be tried again. */
  failedIndexes: number[];
}

/** The indexes whose last run ended in a way that `counts`, once an attempt has ended. */
function failedFor(child: HpcJob, counts: (reason: string) => boolean): number[] {
  const { phase, reason = '', array } = child.status ?? {};
  const { all } = indexesOf(child);
  if (all.length === 0) return phase !== 'Succeeded' && counts(reason) ? [0] : [];
  return (array?.failures ?? []).flatMap((failure) =>
    counts(failure.reason) ? indexesIn(failure, all) : [],
  );
}

function completedBy(child: HpcJob): number[] {
  const { phase, array } = child.status ?? {};
  const { all, present, givenUp } = indexesOf(child);
  if (all.length === 0) return phase === 'Succeeded' ? [0] : [];
  const failed = isFinal(phase) ? failedFor(child, () => true) : [];
  return failed.length + (array?.succeeded ?? 0) === all.length
    ? without(all, failed)
    : union(without(all, present, givenUp), listed(array?.succeededIndexes));
}

/**
 * Of the present attempt and those given up before it. As with Pods, what a suspension stops has not failed, nor has
 * what never started or is no longer wanted.
 */
function failuresNow(child: HpcJob, isWanted: (index: number) => boolean): number {
  const { phase, reason, slurm, array, cancellation, startTime } = child.status ?? {};
  const { all, givenUp } = indexesOf(child);
  const earlier = givenUp.filter(isWanted).length;
  if (!isFinal(phase) && cancellation) return earlier;
  if (!isFinal(phase))
    return all.every(isWanted) ? (array?.failed ?? 0) : listed(array?.failedIndexes).filter(isWanted).length;
  if (!slurm) return earlier + Number(phase === 'Failed' && isRetryable(reason));
  if (isInState(child, 'Suspending'))
    return failedFor(child, (one) => one !== 'Cancelled').filter(isWanted).length;
  const unstarted = array
    ? (array.unstarted ?? 0)
    : Number(cancellation !== undefined && startTime === undefined);
  return Math.max(0, failedFor(child, () => true).filter(isWanted).length - unstarted);
}

function failedForGood(child: HpcJob): number[] {
  const { phase, slurm, array, cancellation } = child.status ?? {};
  const isLast = attemptNumber(child) > (child.spec.retry?.limit ?? 0);
  if (!slurm || (!isLast && (!isFinal(phase) || isInState(child, 'Suspending')))) return [];
  if (isFinal(phase)) return failedFor(child, (reason) => reason !== 'Cancelled');
  return cancellation ? [] : listed(array?.failedIndexes);
}

export function progressOf(job: BatchJob, child: HpcJob): Progress {
  const { metadata, spec, status = {} } = child;
  const { all, present, givenUp } = indexesOf(child);
  const failedBefore = listed(metadata.annotations?.[EARLIER_FAILED_INDEXES_ANNOTATION]);
  const completedBefore = without(listed(spec.array?.partOf?.toString()), all, failedBefore);
  const isWanted = (index: number): boolean => index < completionsOf(job);
  const completed = union(completedBefore, completedBy(child)).filter(isWanted);
  const isScaledDown = !all.every(isWanted);
  // Only the last attempt's indexes are known, and each earlier one retried at least those.
  const mostRetried = isScaledDown ? present.filter(isWanted).length : Infinity;
  const retried = earlierAttempts(status).reduce(
    (sum, { retriedElements = 1 }) => sum + Math.min(retriedElements, mostRetried),
    0,
  );
  const { running = Number(status.phase === 'Running'), pending = all.length } = status.array ?? {};
  const active = Math.max(1, running, Math.min(spec.array?.maxParallel ?? 1, pending + running));
  return {
    active,
    ready: running,
    completed,
    succeeded: Math.max(
      completed.length,
      isScaledDown ? 0 : completedBefore.filter(isWanted).length + (status.array?.succeeded ?? 0),
    ),
    failed:
      (Number(metadata.annotations?.[EARLIER_FAILURES_ANNOTATION]) || 0) +
      retried +
      failuresNow(child, isWanted),
    failedIndexes: without(
      union(failedBefore, listed(job.status.failedIndexes), givenUp, failedForGood(child)),
      completed,
    ).filter(isWanted),
  };
}

/** Whether what an ended HpcJob left undone may run in another. A run that is Lost may have done its work. */
export function mayGoOnAfter(job: BatchJob, child: HpcJob): boolean {
  if (child.status?.phase === 'Succeeded') return true;
  const isFinalCause = (reason: string): boolean => reason !== 'Cancelled' && !isRetryable(reason);
  return (
    isInState(child, 'Suspending') &&
    failedFor(child, isFinalCause).every((index) => index >= completionsOf(job))
  );
}
