import type { Collected } from '../../bridge/collector.js';
import type { Next } from '../../kube/work-queue.js';
import type { JobRecord } from '../../slurm/record.js';
import { isDeleting } from './identity.js';
import type { Turn } from './turn.js';

/** NFS keeps what it knows of a directory for up to 60 s, unless a site sets more. */
export const LATE_FILES_MS = 75_000;
/** Until then a wait isn't worth a write. */
const QUIET_MS = 3000;

/** Whether Slurm saw the batch script exit, so that it must have written its record. */
function leavesExitRecord({ state, exit, steps, start }: JobRecord): boolean {
  const exited = (state === 'COMPLETED' || state === 'FAILED') && !exit?.signal;
  return start !== undefined && (exited || steps?.script === 'exited');
}

export const pauseForFiles = (waitedMs: number): number => Math.min(4000, Math.max(250, waitedMs / 2));

/** When to look again for files that the job is known to have left. Undefined once they are given up. */
export async function awaitFiles(turn: Turn, missing: string): Promise<Next> {
  const { memory, job } = turn;
  const waitedMs = performance.now() - (memory.lateSince ??= performance.now());
  if (waitedMs > LATE_FILES_MS || isDeleting(job)) return undefined;
  if (waitedMs > QUIET_MS)
    await turn.update({
      reason: 'AwaitingFiles',
      message: `Slurm job ${job.status?.slurm?.jobId ?? ''} has ended, and the login node doesn't show ${missing} yet; the operator waits up to ${LATE_FILES_MS / 1000} s`,
    });
  const afterMs = pauseForFiles(waitedMs);
  memory.notBefore = performance.now() + afterMs;
  return { afterMs };
}

/** What a run is known to have left, and the login node doesn't show. */
export function lateFile(
  record: JobRecord | undefined,
  { exit, late }: Pick<Collected, 'exit' | 'late'>,
): string | undefined {
  return exit ? late : record && leavesExitRecord(record) ? 'its exit record' : undefined;
}
