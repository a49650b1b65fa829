import type { HpcJob } from '../api/hpcjob.js';
import type { Cancellation } from '../api/hpcjob-status.js';
import type { Guard } from '../api/owner.js';
import type { Labels } from '../api/selector.js';
import type { Book } from '../quota/book.js';
import type { DesiredState } from '../slurm/desired.js';
import type { Observation } from '../slurm/observation.js';
import type { Answers } from './effects.js';
import type { SiteView } from './site.js';
import type { Memory } from './state.js';

/** The operator's caches, to be read only. */
export interface World {
  installation: string;
  guard: Guard;
  sites: { get(name: string): SiteView | undefined; all(): SiteView[] };
  namespaces: { get(name: string): { metadata: { labels?: Labels } } | undefined };
  jobs: { get(key: string): HpcJob | undefined };
  ledger: { book: Book };
}

/** What the poller has of the attempt. */
export interface Tracked {
  user: string;
  ids: ReadonlySet<string>;
  /** Slurm's name for the cluster, where sbatch gave one. */
  cluster?: string;
  desired: DesiredState;
  observation?: Observation;
  /** Why the last try at the desired state failed, in Slurm's words. */
  refusal?: string;
  /** When that was. */
  actedAt: number;
  /** What the job's markers say that it is doing to its image. */
  stage?: 'pull' | 'build';
  /** Counts the markers that say the services have changed. */
  reports: number;
}

/** All that one step decides from. */
export interface Input {
  job: HpcJob;
  memory: Memory;
  world: World;
  tracked?: Tracked;
  /** To the effects of this reconcile's earlier steps. */
  answers: Answers;
  /** A quota has dropped the job. */
  dropped?: Cancellation;
  /** Slurm has shown a job of this attempt that nothing follows. */
  stray?: boolean;
  /** An unfinished job names this one. */
  awaited?: boolean;
  /** The jobs that wait for each other, if this is one of them. */
  cycle?: string[];
  /** While a namespace's jobs pour into Slurm, its writes wait. `delayed`: so does this job's Slurm id. */
  burst?: 'on' | 'delayed';
  /** Milliseconds since the epoch. */
  now: number;
  monotonic: number;
}
