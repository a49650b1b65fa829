import type { HpcJob } from '../../api/hpcjob.js';
import type { SlurmStatus } from '../../api/hpcjob-status.js';
import { isSupervised, processesOf } from '../../api/processes.js';
import { Waiting } from '../../api/reasons.js';
import type { Collected } from '../../bridge/collector.js';
import { NOBODY } from '../../bridge/directories.js';
import type { Tracking } from '../../bridge/tracking.js';
import { sourcesOf } from '../../render/inputs.js';
import type { Observation } from '../../slurm/observation.js';
import type { Bursts } from './bursts.js';
import type { ReadySite } from './placement.js';
import type { SourceReader } from './sources.js';
import type { Turn } from './turn.js';

/** A submitted job, and what Slurm last said of it. */
export interface Followed {
  turn: Turn;
  site: ReadySite;
  slurm: SlurmStatus;
  tracking: Tracking;
  observation: Observation;
  sources: SourceReader;
  bursts: Bursts;
}

/** Notes who holds the claim. True if that is another job than `id`, so that the turn must start again. */
export function learnHolder(
  { turn, site, tracking }: Followed,
  holder: string | undefined,
  id: string,
): boolean {
  if (holder === undefined || holder === NOBODY || holder === turn.memory.holder) return false;
  turn.memory.holder = holder;
  if (!tracking.ids.has(holder)) {
    turn.untrack();
    site.account.pollSoon();
  }
  turn.wake();
  return holder !== id;
}

export function serviceNames({ spec }: HpcJob): string[] | undefined {
  return isSupervised(spec) ? processesOf(spec).map(({ name }) => name) : undefined;
}

export function collect({ turn: { job }, site, slurm }: Followed, index?: number): Promise<Collected> {
  return site.account.collector.add(job.metadata.namespace, {
    directory: slurm.workDir,
    index,
    services: serviceNames(job),
    hasSecrets: sourcesOf(job.spec).some(({ kind }) => kind === 'Secret'),
  });
}

export function awaitingOutcome({ observation }: Followed, what: string): Waiting {
  const why =
    observation.accounting === 'failed'
      ? "accounting doesn't answer (if it never does here, set the cluster's spec.accounting to None)"
      : 'there is no record of its end yet';
  return new Waiting('AwaitingOutcome', `${what} has left the queue, and ${why}; the operator keeps asking`);
}
