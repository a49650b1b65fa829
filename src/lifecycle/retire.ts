import { findCondition } from '../api/conditions.js';
import { fromTimestamp } from '../api/fields.js';
import { FINALIZER } from '../api/names.js';
import { canSettle } from '../quota/runs.js';
import { attemptDirectory, workDirOf } from '../render/attempt.js';
import { attemptDirectories } from '../render/layout.js';
import { PATIENT_CHECKS } from '../slurm/observation.js';
import { settle } from './charges.js';
import { type Decision, type Effect, perform } from './effects.js';
import { attemptOf, hasFinalizer, isRestored, isSettled } from './identity.js';
import type { Input } from './input.js';
import { holdsOnlyCopy } from './output-problems.js';
import type { Site } from './site.js';
import { stagedWorkDir } from './binding.js';
import { whereaboutsOf } from './placement.js';
import { track } from './tracking.js';
import { byWallClock, waiting } from './waits.js';

const FORGET: Effect = { do: 'forget' };

function release({ job }: Input): Effect[] {
  return [
    FORGET,
    { do: 'patchMetadata', finalizers: job.metadata.finalizers?.filter((name) => name !== FINALIZER) },
  ];
}

/** For a job whose outcome the queue told while accounting lagged or was down. */
export function settleLate(input: Input): Decision {
  const site = whereaboutsOf(input);
  if ('instead' in site) return site.instead;
  const tracking = track(input, site, { cancel: true });
  if (tracking) return tracking;
  const { observation } = input.tracked ?? {};
  if (observation && canSettle(observation)) {
    const { usage, unstored } = settle(input, observation);
    return unstored.length > 0 ? perform({ do: 'charge', entries: unstored }) : { change: { usage } };
  }
  const message = "Slurm's accounting hasn't given the job's charge yet; the operator keeps asking";
  return (observation?.checks ?? 0) < PATIENT_CHECKS
    ? {}
    : waiting(input, { reason: 'AwaitingOutcome', message });
}

/** Once, by the process that saw the job end. One that didn't succeed keeps all its files, for whoever looks into it. */
function prune(input: Input): Effect[] {
  const { phase, slurm, unverified } = input.job.status ?? {};
  if (!input.tracked || phase !== 'Succeeded' || !slurm || unverified) return [];
  const site = whereaboutsOf(input);
  return 'instead' in site || site.cluster.spec.keepJobDirectories
    ? []
    : [{ do: 'prune', site, directory: slurm.workDir }];
}

/** The time to live is counted on our clock, from when the job's end was stored. */
export function expire(input: Input): Decision {
  const { job, awaited, now } = input;
  const { metadata, spec, status } = job;
  const decision = {
    change: status?.observedGeneration === metadata.generation ? undefined : {},
    effects: [FORGET, ...prune(input)],
  };
  const ended = findCondition(status, 'Complete') ?? findCondition(status, 'Failed');
  // A GitOps tool would make a repeated job again at every sync.
  const isKept = awaited === true || holdsOnlyCopy(job) || status?.earlierRun !== undefined;
  if (spec.ttlSecondsAfterFinished === undefined || !ended || isKept) return decision;
  const afterMs = (fromTimestamp(ended.lastTransitionTime) + spec.ttlSecondsAfterFinished) * 1000 - now;
  return afterMs > 0
    ? { ...decision, next: byWallClock(afterMs) }
    : { ...decision, effects: [FORGET, { do: 'deleteJob' }] };
}

/** One attempt's directory under each workDir that the job has had. A removal takes the other attempts' with it. */
function directoriesOf({ job, world }: Input, site: Site): string[] {
  const attempt = attemptOf(job, world.installation, site.cluster.metadata.name);
  const submitted = attemptDirectories(job.status);
  const staged = job.status?.slurm ? [] : [stagedWorkDir(job, site) ?? site.workDir.path];
  const all = [...staged.flatMap((root) => (root ? attemptDirectory(root, attempt) : [])), ...submitted];
  return [...new Map(all.map((directory) => [workDirOf(directory), directory])).values()];
}

export function removeDirectories(input: Input): Decision {
  const {
    job,
    memory: { submission, failures },
    answers,
  } = input;
  if (!hasFinalizer(job)) return { effects: [FORGET] };
  const untried =
    submission.is === 'Unsubmitted' &&
    !submission.staged &&
    failures === 0 &&
    !(job.spec.stageIn ?? job.spec.source ?? job.spec.checkpoint?.from);
  if (isRestored(job) || (untried && attemptDirectories(job.status).length === 0))
    return { effects: release(input) };
  const site = whereaboutsOf(input);
  if ('instead' in site) return { ...site.instead, effects: [FORGET, ...(site.instead.effects ?? [])] };
  const keep = site.cluster.spec.keepJobDirectories ?? false;
  for (const directory of directoriesOf(input, site)) {
    if (!answers.remove?.has(directory)) return perform(FORGET, { do: 'remove', site, directory, keep });
    const complaint = answers.remove.get(directory);
    if (complaint !== undefined)
      return waiting(input, {
        reason: 'WorkDirUnusable',
        message: `can't remove ${directory} (${complaint})`,
      });
  }
  return { effects: release(input) };
}

export function abandon(input: Input): Decision {
  const { job, tracked } = input;
  const entries = isSettled(job) ? [] : settle(input, tracked?.observation, {}, { force: true }).unstored;
  const warning: Effect = { do: 'warn', message: 'abandoned; its directory stays at the site' };
  return { effects: [warning, { do: 'charge', entries }, ...release(input)] };
}
