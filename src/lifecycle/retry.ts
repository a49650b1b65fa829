import { fromTimestamp, toTimestamp } from '../api/fields.js';
import type { HpcJob } from '../api/hpcjob.js';
import { SYSTEM_FAILURES } from '../api/workflow.js';
import { fromMinutes, shown } from '../quota/amount.js';
import { toBitmap } from '../slurm/indexes.js';
import { countElements, indexesOf } from './elements.js';
import { attemptNumber, isDeleting } from './identity.js';
import { earlierAttempts, earlierUsage, presentAttempt } from './attempts.js';
import { carriedOver } from './output-problems.js';
import type { StatusChange } from './change.js';
import type { ElementFiles } from '../render/evidence.js';

/** Whether an attempt, or an element, that ended so is run again. */
export function isRetried(job: HpcJob, { phase, reason, exitCode }: StatusChange): boolean {
  const { limit = 0, reasons = SYSTEM_FAILURES, exitCodes = [] } = job.spec.retry ?? {};
  if (phase !== 'Failed' || attemptNumber(job) > limit || job.status?.cancellation || isDeleting(job))
    return false;
  // A script may outlive a step that ran out of memory, and then exit with a code of its own.
  const ownExit =
    reason === 'NonZeroExit' ||
    reason === 'ServiceFailed' ||
    (reason === 'OutOfMemory' && (exitCode ?? 0) < 128);
  const byCode = ownExit && exitCodes.some((code) => code === exitCode);
  return byCode || reasons.some((listed) => listed === reason);
}

function backoffSeconds(job: HpcJob, after = attemptNumber(job)): number {
  const { backoffSeconds: first = 10, maxBackoffSeconds: most = Math.max(600, first) } = job.spec.retry ?? {};
  return Math.min(most, first * 2 ** (after - 1));
}

/** The stored time came from a clock that may have been wrong, so no wait outlasts the pause itself. */
export function backoffLeftMs(job: HpcJob, now: number, waitedMs: number): number {
  const { retry } = job.status ?? {};
  if (!retry) return 0;
  const pauseMs = backoffSeconds(job, retry.attempt - 1) * 1000;
  return Math.min(fromTimestamp(retry.notBefore) * 1000 - now, pauseMs - waitedMs);
}

/**
 * The status between two attempts. `ending` is what would have been final, with its charge in the ledger:
 * once this is written, nothing follows the attempt any more. `now` is in milliseconds.
 */
export function nextAttempt(
  job: HpcJob,
  ending: StatusChange,
  now: number,
  runs: { index?: number; outcome?: StatusChange; files?: ElementFiles }[] = [],
): StatusChange {
  const { conditions, ...fields } = ending;
  const status = { ...job.status, ...fields };
  const before = earlierUsage(status);
  const { elapsedSeconds, computeMinutes } = { ...before, ...status.usage };
  const { all, givenUp } = indexesOf(job);
  const failed = (retried: boolean): number[] =>
    runs.flatMap(({ index = 0, outcome = {} }) =>
      outcome.phase !== 'Succeeded' && isRetried(job, outcome) === retried ? index : [],
    );
  const again = all.length > 0 && runs.length > 0 ? failed(true) : undefined;
  const ended = {
    ...presentAttempt(status),
    elapsedSeconds: elapsedSeconds - before.elapsedSeconds,
    computeMinutes: shown(fromMinutes(computeMinutes) - fromMinutes(before.computeMinutes)),
    retriedElements: again?.length,
  };
  const retried = runs.filter(({ outcome = {} }) => isRetried(job, outcome));
  const allRan = status.startTime !== undefined && retried.every(({ files }) => files?.ran);
  const hasResults = retried.some(({ files }) => files?.results ?? files?.unread);
  const pause = backoffSeconds(job);
  const retry = {
    ...status.retry,
    attempt: ended.attempt + 1,
    notBefore: toTimestamp(now / 1000 + pause),
    resultsLeftOut: hasResults || (allRan ? undefined : status.retry?.resultsLeftOut),
    ...(again && { again: toBitmap(all, again), givenUp: toBitmap(all, [...givenUp, ...failed(false)]) }),
  };
  return {
    phase: 'Pending',
    reason: 'Retrying',
    message: `attempt ${retry.attempt} follows in ${pause} s, because attempt ${ended.attempt} failed (${ending.reason ?? ''}): ${ending.message ?? ''}`,
    cluster: status.cluster,
    attempts: [...earlierAttempts(status), ended],
    retry,
    logTail: status.logTail,
    notes: status.notes,
    array: status.array && countElements({ ...job, status: { retry, array: status.array } }, new Map()),
    results: status.array && status.results,
    conditions: conditions?.flatMap((one) => carriedOver(job, one)),
    ...{ slurm: undefined, usage: undefined, services: undefined, exitCode: undefined, signal: undefined },
    unverified: status.array && status.unverified,
    ...{ startTime: undefined, completionTime: undefined },
  };
}
