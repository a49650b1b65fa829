import { fromTimestamp } from '../api/fields.js';
import type { HpcJob } from '../api/hpcjob.js';
import { type HpcJobStatus, isFinal } from '../api/hpcjob-status.js';
import type { JobReason } from '../api/reasons.js';
import { type WantedCondition, withTransitionTimes } from '../api/conditions.js';
import { attemptDirectories } from '../render/layout.js';
import { formatSeconds } from '../slurm/time.js';
import { attemptsOf, earlierUsage } from './attempts.js';
import { excerpt, type StatusChange } from './change.js';
import { countElements, indexesOf } from './elements.js';
import { isRestored, wasTakenOn } from './identity.js';
import { notCollected } from './output-problems.js';
import { fitted } from './status-size.js';

const MAX_MESSAGE_LENGTH = 2048;

/** Waits that only a person can end, which kstatus should read as a failure. */
const STALLED: (string | undefined)[] = ['CannotStart', 'Restored', 'DependencyCycle'] satisfies JobReason[];

const NOT_ADMITTED: string[] = [
  'WaitingForQuota',
  'WaitingForSlot',
  'QuotaInvalid',
  'Retrying',
  'WaitingForDependency',
] satisfies JobReason[];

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
    ...(final ? [held(failed ? 'Failed' : 'Complete'), { type: 'Finished', holds: true, reason }] : []),
    ...(failed || STALLED.includes(reason) ? [held('Stalled')] : final ? [] : [held('Reconciling')]),
  ];
}

const DERIVED = ['Admitted', 'Submitted', 'Complete', 'Failed', 'Finished', 'Stalled', 'Reconciling'];

/** What a job that ends between two attempts keeps of them. The elements that were to run again have failed. */
function endBetweenAttempts(job: HpcJob, status: HpcJobStatus): StatusChange {
  const failed = new Map(indexesOf(job).present.map((index) => [index, 'failed'] as const));
  return {
    usage: { ...earlierUsage(status), settled: true },
    array: status.array && countElements(job, failed),
    conditions: attemptDirectories(status).length > 0 ? notCollected(job) : [],
  };
}

function durationOf({ phase, startTime, completionTime }: HpcJobStatus): string | undefined {
  return isFinal(phase) && startTime && completionTime
    ? formatSeconds(fromTimestamp(completionTime) - fromTimestamp(startTime))
    : undefined;
}

/** The one place where a job's status is put together. `now` is in milliseconds. */
export function nextStatus(
  job: HpcJob,
  { conditions: asked = [], ...change }: StatusChange,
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
  const endsBetween = isFinal(status.phase) && !isFinal(phase) && !status.slurm && status.retry;
  const { conditions: implied = [], ...kept } = endsBetween ? endBetweenAttempts(job, status) : {};
  const given = [...asked, ...implied];
  const replaced = [...DERIVED, ...given.map(({ type }) => type)];
  const others = [
    ...(previous.conditions?.filter(({ type }) => !replaced.includes(type)) ?? []),
    ...withTransitionTimes(given, previous.conditions, now),
  ];
  const attempts = attemptsOf(status);
  return fitted(job, {
    ...status,
    ...kept,
    duration: durationOf(status),
    attempts: attempts.length > 0 ? attempts : undefined,
    conditions: [
      ...withTransitionTimes(derivedConditions(job, status), previous.conditions, now),
      ...others.toSorted((a, b) => a.type.localeCompare(b.type)),
    ],
  });
}
