import { toTimestamp } from '../api/fields.js';
import { isFinal } from '../api/hpcjob-status.js';
import { ABANDON_ANNOTATION } from '../api/names.js';
import type { Explanation } from '../api/reasons.js';
import type { Decision } from './effects.js';
import { attemptNumber, boundCluster, isDeleting } from './identity.js';
import type { Input } from './input.js';
import type { Memory } from './state.js';
import type { StatusChange } from './change.js';

/** How long a job says nothing while its site is first being asked. */
const QUIET_START_MS = 3000;

/** A wait for a time of day, which is cut short because the clock may be put right meanwhile. */
export const byWallClock = (afterMs: number): { afterMs: number } => ({
  afterMs: Math.min(afterMs, 3_600_000),
});

/** What a running job had used when its site stopped answering, kept so that a restart doesn't forget it. */
function lastShown({ job: { status }, tracked }: Input): StatusChange {
  const slurm = status?.slurm;
  const shown = tracked?.observation?.lastShown.findLast(({ id }) => id === slurm?.jobId);
  const sameRun =
    !status?.array && shown?.start !== undefined && toTimestamp(shown.start) === status?.startTime;
  return slurm && sameRun ? { slurm: { ...slurm, elapsedSeconds: shown.elapsed } } : {};
}

function explain(input: Input, { reason, message: cause }: Explanation): StatusChange | undefined {
  const { job, memory } = input;
  const wayOut = `. To finish deleting without the site, annotate the job ${ABANDON_ANNOTATION}=true`;
  const message = isDeleting(job) ? cause + wayOut : cause;
  if (isFinal(job.status?.phase))
    return isDeleting(job)
      ? { conditions: [{ type: 'CleanedUp', holds: false, reason, message }] }
      : undefined;
  const unbooked = memory.submission.is === 'Unsubmitted' && !job.status?.slurm && { usage: undefined };
  return {
    reason,
    message,
    cluster: job.status?.cluster ?? boundCluster(job),
    ...unbooked,
    ...lastShown(input),
  };
}

/** The job keeps its phase, says why it can't go on, and is tried again. */
export function waiting(input: Input, why: Explanation): Decision {
  return { change: explain(input, why), next: 'backOff', wait: 'blocked' };
}

/** The same for a wait whose end wakes the job. */
export function inLine(input: Input, why: Explanation): Decision {
  return { change: explain(input, why), wait: 'inLine' };
}

/** The site hasn't answered yet, which is seldom worth a write. Its answer wakes the job. */
export function notYet(input: Input, message?: string): Decision {
  const { job, memory, monotonic } = input;
  const quiet = job.status?.phase !== undefined || monotonic - memory.firstSeen < QUIET_START_MS;
  const change = quiet || !message ? undefined : explain(input, { reason: 'ClusterUnreachable', message });
  return { change, next: { afterMs: QUIET_START_MS } };
}

/** Refused is for a job that never ran. */
export function refused({ job }: Input, { reason, message }: Explanation): Decision {
  const attempt = attemptNumber(job);
  if (attempt === 1) return { change: { phase: 'Refused', reason, message, usage: undefined } };
  return {
    change: {
      phase: 'Failed',
      reason,
      message: `attempt ${attempt} was refused: ${message}`,
      usage: undefined,
    },
  };
}

/** Counts a failed try to stage or submit. The pause doubles, less up to a quarter by the UID so that jobs spread out. */
export function afterFailedTry({ job, memory, monotonic }: Input): Partial<Memory> {
  const spread = 1 - parseInt(job.metadata.uid.slice(0, 2), 16) / 1024;
  return {
    failures: memory.failures + 1,
    notBefore: monotonic + Math.min(300_000, 1000 * 2 ** memory.failures) * spread,
  };
}
