import { fromTimestamp } from '../../api/fields.js';
import { Waiting } from '../../api/reasons.js';
import type { Next } from '../../kube/work-queue.js';
import { canSettle } from '../../quota/runs.js';
import { attemptDirectory } from '../../render/attempt.js';
import { attemptDirectories } from '../../render/layout.js';
import { PATIENT_CHECKS } from '../../slurm/observation.js';
import { findCondition } from '../conditions.js';
import { settle } from './charges.js';
import type { Dependencies } from './dependencies.js';
import { attemptOf, hasFinalizer, isRestored, isSettled } from './identity.js';
import { holdsOnlyCopy } from './outputs.js';
import { whereaboutsOf } from './placement.js';
import { forget, type Turn } from './turn.js';

async function removeDirectory(turn: Turn): Promise<void> {
  const { job, context, memory } = turn;
  const submitted = attemptDirectories(job.status).at(-1);
  const neverStaged =
    isRestored(job) ||
    (!submitted &&
      memory.submit.is === 'unsent' &&
      memory.submitTries === 0 &&
      !memory.submit.tried &&
      !job.spec.stageIn);
  if (neverStaged) return;
  const { account, cluster, facts, workDir } = whereaboutsOf(context, job);
  const root = facts.workDirs.get(workDir)?.path;
  const attempt = attemptOf(job, context.installation, cluster.metadata.name);
  const directory = submitted ?? (root && attemptDirectory(root, attempt));
  if (directory === undefined) return;
  const keep = cluster.spec.keepJobDirectories ?? false;
  const complaint = await account.remover.add(attempt.namespace, { directory, keep });
  if (complaint !== undefined)
    throw new Waiting('WorkDirUnusable', `can't remove ${directory} (${complaint})`);
}

/** The time to live is counted on our clock, from when the job's end was stored. */
async function expire({ job, context }: Turn, dependencies: Dependencies): Promise<Next> {
  const ttl = job.spec.ttlSecondsAfterFinished;
  const ended = findCondition(job.status, 'Complete') ?? findCondition(job.status, 'Failed');
  if (ttl === undefined || !ended || holdsOnlyCopy(job) || dependencies.isAwaited(job)) return undefined;
  const afterMs = (fromTimestamp(ended.lastTransitionTime) + ttl) * 1000 - context.now();
  if (afterMs > 0) return { afterMs };
  await context.jobs.resource.delete(job);
  return undefined;
}

/** For a job whose outcome the queue told while accounting lagged or was down. True once it is settled. */
async function settleLate(turn: Turn): Promise<boolean> {
  const site = whereaboutsOf(turn.context, turn.job);
  const tracking = turn.track(site);
  site.account.setWish(tracking, { cancel: true });
  const { observation } = tracking;
  if (observation && canSettle(observation)) await turn.update({ usage: await settle(turn, observation) });
  else if ((observation?.checks ?? 0) >= PATIENT_CHECKS) {
    throw new Waiting(
      'AwaitingOutcome',
      "Slurm's accounting hasn't given the job's charge yet; the operator keeps asking",
    );
  }
  return isSettled(turn.job);
}

/** What is left to do for a job in a final phase. */
export async function retire(turn: Turn, dependencies: Dependencies): Promise<Next> {
  if (!isSettled(turn.job) && !(await settleLate(turn))) return undefined;
  forget(turn.memory);
  const { metadata, status } = turn.job;
  if (metadata.deletionTimestamp === undefined) {
    if (status?.observedGeneration !== metadata.generation) await turn.update({});
    return expire(turn, dependencies);
  }
  if (hasFinalizer(turn.job)) {
    await removeDirectory(turn);
    await turn.release();
  }
  return undefined;
}
