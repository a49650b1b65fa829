import { type DesiredState, isSameDesire } from '../slurm/desired.js';
import { NOBODY } from '../render/evidence.js';
import { type Decision, perform } from './effects.js';
import { indexesOf } from './elements.js';
import { attemptOf, earliestSubmit } from './identity.js';
import type { Input } from './input.js';
import type { Site } from './site.js';

/** Has the site's poller follow the attempt toward `desired`. Undefined if it does. */
export function track(
  { job, memory, world, tracked }: Input,
  site: Site,
  desired: DesiredState,
): Decision | undefined {
  const { slurm } = job.status ?? {};
  const ids = slurm ? [slurm.jobId, memory.holder ?? slurm.jobId] : [];
  if (
    tracked?.user === site.user &&
    tracked.cluster === slurm?.cluster &&
    isSameDesire(tracked.desired, desired) &&
    ids.every((id) => tracked.ids.has(id))
  )
    return undefined;
  return perform({
    do: 'track',
    site,
    attempt: attemptOf(job, world.installation, site.cluster.metadata.name),
    since: earliestSubmit(job),
    size: indexesOf(job).present.length || 1,
    ids,
    cluster: slurm?.cluster,
    desired,
    inBurst: memory.submission.is === 'Stored',
  });
}

/** Notes who holds the claim, and starts the step again. Undefined if that is no news. */
export function learnHolder({ memory, tracked }: Input, holder: string | undefined): Decision | undefined {
  if (holder === undefined || holder === NOBODY || holder === memory.holder) return undefined;
  // What was observed without the holder's id says nothing of its end.
  return { remember: { holder }, effects: tracked?.ids.has(holder) ? [] : [{ do: 'untrack' }], next: 'step' };
}
