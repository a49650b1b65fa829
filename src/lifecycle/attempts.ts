import { type AttemptStatus, type HpcJobStatus, isFinal } from '../api/hpcjob-status.js';
import { fromMinutes, shown, sum } from '../quota/amount.js';

export function earlierAttempts({ attempts = [], retry }: HpcJobStatus): AttemptStatus[] {
  return attempts.filter(({ attempt }) => attempt < (retry?.attempt ?? 1));
}

export function earlierUsage(status: HpcJobStatus): { elapsedSeconds: number; computeMinutes: number } {
  const attempts = earlierAttempts(status);
  return {
    elapsedSeconds: attempts.reduce((seconds, { elapsedSeconds = 0 }) => seconds + elapsedSeconds, 0),
    computeMinutes: shown(sum(attempts.map(({ computeMinutes = 0 }) => fromMinutes(computeMinutes)))),
  };
}

export function presentAttempt({
  slurm,
  retry,
  phase,
  reason,
  exitCode,
  startTime,
  completionTime,
}: HpcJobStatus): AttemptStatus {
  const { jobId, workDir, state } = slurm ?? {};
  return {
    attempt: retry?.attempt ?? 1,
    jobId,
    workDir,
    state,
    reason: isFinal(phase) ? reason : undefined,
    exitCode,
    startTime,
    completionTime,
  };
}

export function attemptsOf(status: HpcJobStatus): AttemptStatus[] {
  return [...earlierAttempts(status), ...(status.slurm ? [presentAttempt(status)] : [])];
}
