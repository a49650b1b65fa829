import { fromTimestamp } from '../api/fields.js';
import type { HpcJob } from '../api/hpcjob.js';
import { parseDuration } from '../slurm/time.js';
import { findCondition } from '../api/conditions.js';
import type { StatusChange } from './change.js';

/** Milliseconds until spec.maxQueueTime is up, on our clock. Infinity if it doesn't apply. */
export function queueTimeLeft({ spec, status }: HpcJob, now: number): number {
  const limit = parseDuration(spec.maxQueueTime ?? '');
  const { held, restarts, releaseTime } = status?.slurm ?? {};
  const since = releaseTime ?? findCondition(status, 'Submitted')?.lastTransitionTime;
  if (limit === undefined || since === undefined || held || restarts || status?.startTime !== undefined)
    return Infinity;
  // The stored time was rounded down.
  return (fromTimestamp(since) + 1 + limit) * 1000 - now;
}

/** Nothing is stored when the time is up, since the job may still start first. So the cancellation is known by this. */
export function withQueueTimeout(
  job: HpcJob,
  ending: StatusChange,
  started: boolean,
  now: number,
): StatusChange {
  if (ending.reason !== 'CancelledAtSite' || started || queueTimeLeft(job, now) > 0) return ending;
  const message = `the job didn't start within ${job.spec.maxQueueTime ?? ''}; raise spec.maxQueueTime, or ask for less`;
  return { ...ending, phase: 'Failed', reason: 'QueueTimeout', message };
}
