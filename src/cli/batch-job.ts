import { setTimeout as sleep } from 'node:timers/promises';
import {
  BATCH_JOB,
  childrenQuery,
  isChildOf,
  isFinished,
  isInState,
  isManaged,
  MANAGED_BY,
} from '../api/batch-job.js';
import { type HpcJob, hpcJob } from '../api/hpcjob.js';
import { backoffMs } from '../async/backoff.js';
import { systemClock } from '../async/clock.js';
import type { KubeClient } from '../kube/client.js';
import { type Ref, Resource } from '../kube/resource.js';
import { parseIndexes } from '../slurm/indexes.js';
import { CliError } from './exit.js';
import { jobsOf } from './jobs.js';
import { note } from './output.js';

/** The operator makes an HpcJob within moments, so a command that follows a `kubectl create` looks a few times. */
const LOOKS = 5;

/** What will do while the Job is suspended: its last HpcJob, a wait for the next, or nothing. */
export type Need = 'latest' | 'next' | 'working';

/** The name of the HpcJob that does a batch/v1 Job's work, or last did; with an `index`, the last that had that one. */
export async function presentChild(
  client: KubeClient,
  ref: Required<Ref>,
  need: Need,
  index?: number,
): Promise<string> {
  const name = `Job "${ref.name}"`;
  for (let looks = 1; ; looks++) {
    const job = await new Resource(client, BATCH_JOB).get(ref);
    if (!job)
      throw new CliError(`${name} not found in namespace "${ref.namespace}"; for an HpcJob, leave out job/`);
    if (!isManaged(job))
      throw new CliError(
        `${name} doesn't run on Slurm, since its spec.managedBy is not ${MANAGED_BY}; use kubectl itself`,
      );
    const found: HpcJob[] = [];
    await jobsOf(client).list(ref.namespace, childrenQuery(job), (item) => found.push(hpcJob.parse(item)));
    const children = found
      .filter((one) => isChildOf(job, one))
      .sort((a, b) => b.metadata.creationTimestamp.localeCompare(a.metadata.creationTimestamp));
    const isOver = isFinished(job.status);
    if (need === 'working' && job.spec.suspend && !isOver)
      throw new CliError(`${name} is suspended, and would run when it is resumed; delete it instead`);
    const working = children.find((one) => !isInState(one, 'Counted') && !isInState(one, 'Suspending'));
    const hasIndex = ({ spec }: HpcJob): boolean =>
      index !== undefined && (parseIndexes(String(spec.array?.indexes)) ?? []).includes(index);
    const present = working ?? (need === 'latest' || isOver ? children[0] : undefined);
    const child = present && (hasIndex(present) ? present : (children.find(hasIndex) ?? present));
    if (child) return child.metadata.name;
    if (isOver)
      throw new CliError(
        `${name} has ended, and has no HpcJob: ${job.status.conditions?.at(-1)?.message ?? ''}`,
      );
    const why = job.spec.suspend ? 'it is suspended' : `see kubectl describe job ${ref.name}`;
    if (looks === LOOKS && need !== 'next') throw new CliError(`${name} has no HpcJob yet; ${why}`);
    if (looks === LOOKS) note(`waiting for ${name} to start; ${why}`);
    await sleep(backoffMs(systemClock, looks, 200, 3000));
  }
}
