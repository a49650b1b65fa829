import type { WantedCondition } from '../api/conditions.js';
import { OWNER_ADMISSION, OWNER_ANNOTATION } from '../api/names.js';
import { isGuarded, ownerOf } from '../api/owner.js';
import type { StatusChange } from './change.js';
import type { Input } from './input.js';

function whyUnowned({
  job: { metadata },
  world: { guard },
}: Input): Pick<WantedCondition, 'reason' | 'message'> {
  if (guard.since() === Infinity)
    return {
      reason: 'NotGuarded',
      message: `the operator finds no admission policy ${OWNER_ADMISSION} that guards the annotation ${OWNER_ANNOTATION}; ask the platform team to install this release's chart`,
    };
  if (!isGuarded(guard, metadata))
    return {
      reason: 'NotGuarded',
      message: `the job was created before admission guarded the annotation ${OWNER_ANNOTATION}; a job that is created now gets an owner`,
    };
  const message =
    metadata.annotations?.[OWNER_ANNOTATION] === ''
      ? "the job was created in nobody's name, as it is for a Job or CronJob that has no owner; create that again"
      : `nothing set the annotation ${OWNER_ANNOTATION}, as happens before Kubernetes 1.36 while the operator is down; create the job again, or write your own name there`;
  return { reason: 'NoOwner', message };
}

/** A job's first status names its owner, or says why it has none. */
export function withOwner(input: Input, change: StatusChange): StatusChange {
  const { job, world } = input;
  if (job.status?.phase !== undefined) return change;
  const owner = ownerOf(world.guard, job);
  if (owner !== undefined) return { ...change, owner };
  const unowned = { type: 'Owned', holds: false, ...whyUnowned(input) };
  return { ...change, conditions: [...(change.conditions ?? []), unowned] };
}
