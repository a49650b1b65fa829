import type { HpcJob } from '../../api/hpcjob.js';
import { type AttemptStatus, type HpcJobStatus, isFinal } from '../../api/hpcjob-status.js';
import type { JobReason } from '../../api/reasons.js';
import { fromMinutes, shown, sum } from '../../quota/amount.js';
import { type WantedCondition, withTransitionTimes } from '../conditions.js';
import { wasTakenOn, isRestored } from './identity.js';

/** A change to a job's status. Conditions are summed up from the rest, but for those given here. */
export interface StatusChange extends Omit<HpcJobStatus, 'conditions' | 'reason'> {
  reason?: JobReason;
  conditions?: WantedCondition[];
}

const MAX_MESSAGE_LENGTH = 2048;
const MAX_NOTES = 20;

/** Waits that only a person can end, which kstatus should read as a failure. */
const STALLED: (string | undefined)[] = ['CannotStart', 'Restored', 'DependencyCycle'] satisfies JobReason[];

const NOT_ADMITTED: string[] = [
  'WaitingForQuota',
  'WaitingForSlot',
  'QuotaInvalid',
  'Retrying',
  'WaitingForDependency',
] satisfies JobReason[];

/** An excerpt can end in half a character, which the API server would store as another. */
function excerpt(text: string, length: number): string {
  return text.length <= length ? text : `${Buffer.from(text.slice(0, length - 1)).toString()}…`;
}

export function boundedNotes(notes: string[]): string[] | undefined {
  const kept = notes.slice(0, MAX_NOTES).map((note) => excerpt(note, 300));
  if (notes.length > MAX_NOTES) kept.push(`and ${notes.length - MAX_NOTES} more`);
  return kept.length > 0 ? kept : undefined;
}

function derivedConditions(job: HpcJob, status: HpcJobStatus): WantedCondition[] {
  const { phase, reason = '', message, slurm } = status;
  const final = isFinal(phase);
  const failed = final && phase !== 'Succeeded';
  const admitted =
    slurm !== undefined ||
    (wasTakenOn(job) && !isRestored(job) && phase !== 'Refused' && !NOT_ADMITTED.includes(reason));
  const held = (type: string): WantedCondition => ({ type, holds: true, reason, message });
  return [
    { type: 'Admitted', holds: admitted, reason: admitted ? 'Admitted' : reason },
    { type: 'Submitted', holds: slurm !== undefined, reason: slurm ? 'Submitted' : reason },
    ...(final ? [held(failed ? 'Failed' : 'Complete')] : []),
    ...(failed || STALLED.includes(reason) ? [held('Stalled')] : final ? [] : [held('Reconciling')]),
  ];
}

const DERIVED = ['Admitted', 'Submitted', 'Complete', 'Failed', 'Stalled', 'Reconciling'];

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

function attemptsOf(status: HpcJobStatus): AttemptStatus[] {
  return [...earlierAttempts(status), ...(status.slurm ? [presentAttempt(status)] : [])];
}

/** The one place where a job's status is put together. `now` is in milliseconds. */
export function nextStatus(
  job: HpcJob,
  { conditions: given = [], ...change }: StatusChange,
  now: number,
): HpcJobStatus {
  const previous = job.status ?? {};
  const { phase, reason, message } = previous;
  const status: HpcJobStatus = {
    phase: 'Pending',
    ...previous,
    ...change,
    ...(change.message !== undefined && { message: excerpt(change.message, MAX_MESSAGE_LENGTH) }),
    ...(isFinal(phase) && { phase, reason, message }),
    observedGeneration: job.metadata.generation,
  };
  const attempts = attemptsOf(status);
  const replaced = [...DERIVED, ...given.map(({ type }) => type)];
  const kept = previous.conditions?.filter(({ type }) => !replaced.includes(type)) ?? [];
  const others = [...kept, ...withTransitionTimes(given, previous.conditions, now)];
  return {
    ...status,
    attempts: attempts.length > 0 ? attempts : undefined,
    ...(isFinal(status.phase) &&
      !status.slurm &&
      status.retry && { usage: { ...earlierUsage(status), settled: true } }),
    conditions: [
      ...withTransitionTimes(derivedConditions(job, status), previous.conditions, now),
      ...others.toSorted((a, b) => a.type.localeCompare(b.type)),
    ],
  };
}
