// A Job's conditions and times, as the API server demands them of any controller.
import type { BatchJob, BatchJobStatus } from '../api/batch-job.js';
import { findCondition, type WantedCondition, withTransitionTimes } from '../api/conditions.js';
import { toTimestamp } from '../api/fields.js';
import type { Explanation } from '../api/reasons.js';
import { formatIndexes } from '../slurm/indexes.js';
import { isIndexed, type Progress } from './progress.js';

export type Cause = Explanation<string>;

/** `now` is in milliseconds, here and below. */
function withConditions(status: BatchJobStatus, wanted: WantedCondition[], now: number): BatchJobStatus {
  const { conditions = [] } = status;
  const changed = wanted.filter(
    ({ type, holds }) => (findCondition(status, type)?.status === 'True') !== holds,
  );
  if (changed.length === 0) return status;
  const others = conditions.filter(({ type }) => !changed.some((one) => one.type === type));
  return { ...status, conditions: [...others, ...withTransitionTimes(changed, [], now)] };
}

/** Before 1.35 a startTime can't be changed but while the Job is suspended, so it is cleared then. */
export function withSuspension({ spec: { suspend = false }, status }: BatchJob, now: number): BatchJobStatus {
  const [reason, message] = suspend ? ['JobSuspended', 'Job suspended'] : ['JobResumed', 'Job resumed'];
  return {
    ...withConditions(status, [{ type: 'Suspended', holds: suspend, reason, message }], now),
    startTime: suspend ? undefined : (status.startTime ?? toTimestamp(now / 1000)),
  };
}

/** The counters may never go down, but `succeeded` with `completions` while that equals `parallelism`. */
export function withProgress(job: BatchJob, status: BatchJobStatus, progress: Progress): BatchJobStatus {
  const { active, ready, succeeded, failed, completed, failedIndexes } = progress;
  const { completions, parallelism } = job.spec;
  const most = completions === parallelism ? completions : Infinity;
  return {
    ...status,
    active,
    ready,
    succeeded: Math.min(most, Math.max(status.succeeded ?? 0, succeeded)) || undefined,
    failed: Math.max(status.failed ?? 0, failed) || undefined,
    completedIndexes: (isIndexed(job) && formatIndexes(completed)) || undefined,
    failedIndexes: job.spec.backoffLimitPerIndex === undefined ? undefined : formatIndexes(failedIndexes),
  };
}

export const idle = (status: BatchJobStatus): BatchJobStatus => ({ ...status, active: undefined, ready: 0 });

export const failing = (status: BatchJobStatus, cause: Cause, now: number): BatchJobStatus =>
  withConditions(status, [{ ...cause, type: 'FailureTarget', holds: true }], now);

function finished(status: BatchJobStatus, types: string[], cause: Cause, now: number): BatchJobStatus {
  const conditions = types.map((type) => ({ ...cause, type, holds: true }));
  return {
    ...idle(withConditions(status, conditions, now)),
    startTime: status.startTime ?? toTimestamp(now / 1000),
  };
}

export function failed(status: BatchJobStatus, cause: Cause, now: number): BatchJobStatus {
  const { reason, message } = findCondition(status, 'FailureTarget') ?? cause;
  return finished(status, ['FailureTarget', 'Failed'], { reason, message }, now);
}

export function complete(status: BatchJobStatus, now: number): BatchJobStatus {
  const cause = { reason: 'CompletionsReached', message: 'all completions have succeeded' };
  const ended = finished(status, ['SuccessCriteriaMet', 'Complete'], cause, now);
  // Another leader's clock may have been ahead.
  return { ...ended, completionTime: [toTimestamp(now / 1000), ended.startTime].sort().at(-1) };
}
