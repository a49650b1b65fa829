import type { Entry, Once } from '../api/computeusage.js';
import type { ArtifactList, ServiceStatus } from '../api/hpcjob-status.js';
import type { Explanation } from '../api/reasons.js';
import type { Verdict } from '../quota/admission.js';
import type { Attempt } from '../render/attempt.js';
import type { Bundle, Destination, PullBundle } from '../render/bundle.js';
import type { NamedBundle } from '../render/data/stores.js';
import type { S3Download } from '../render/data/stores.js';
import type { Collected, Elements, Inspection } from '../render/evidence.js';
import type { FilesRoot } from '../render/layout.js';
import type { Plan } from '../render/plan.js';
import type { DesiredState } from '../slurm/desired.js';
import type { SubmitResult, Turn } from '../slurm/sbatch-reply.js';
import type { SubmitLimit, SubmitScope } from '../slurm/submit-limits.js';
import type { Site } from './site.js';
import type { Proposal } from './proposal.js';
import type { Memory } from './state.js';
import type { StatusChange } from './change.js';

/** What must be at the site before sbatch, in the order that it is seen to. */
export type Supply = { field: string } & (
  | { is: 'submitDir'; root: FilesRoot }
  | { is: 'upload'; directory: string }
  | { is: 'checkpoint'; from: string; to: string }
  | { is: 's3'; download: S3Download; at: number }
);

/** What is done in Kubernetes, or within the operator. */
export type LocalEffect =
  | { do: 'patchMetadata'; finalizers?: string[]; annotations?: Record<string, string | null> }
  | { do: 'deleteJob' }
  | { do: 'charge'; entries: Entry[] }
  | { do: 'recordOnce'; once: Once }
  /** Wakes a personal login. */
  | { do: 'connect'; cluster: string; user: string }
  | { do: 'admit'; proposal: Proposal }
  /** Reads the job's Secrets and ConfigMaps, and makes the files for the site. */
  | { do: 'render'; plan: Plan; destination: Destination }
  | { do: 'awaitEndOfBurst' }
  | { do: 'warn'; message: string }
  | { do: 'untrack' }
  /** Ends its tracking and its background tasks. */
  | { do: 'forget' };

/** What is done at a site. */
export type SiteEffect = { site: Site } &
  /** `inBurst`: it was just submitted, and is polled with the others once they are. */
  (
    | {
        do: 'track';
        attempt: Attempt;
        since: number;
        size: number;
        ids: string[];
        cluster?: string;
        desired: DesiredState;
        inBurst: boolean;
      }
    /** Accounting isn't complete without these elements. */
    | { do: 'expect'; units: string[] }
    | { do: 'probe' }
    | { do: 'pullImages'; pulls: PullBundle[] }
    | { do: 'supply'; supplies: Supply[]; bundle: Bundle }
    | { do: 'sbatch'; bundle: Bundle; scope: string; size: number; turn: Turn }
    | { do: 'readSubmitLimit'; words: string; scope: SubmitScope }
    | { do: 'inspect'; directory: string; fence: boolean }
    | { do: 'readReport'; directory: string; services: string[] }
    | { do: 'readElements'; directory: string; indexes: number[] }
    | { do: 'collect'; directory: string; index?: number; services?: string[] }
    | { do: 'storeArtifacts'; directory: string; bundles: NamedBundle[] }
    /** Nothing waits for it, and it isn't tried again. */
    | { do: 'prune'; directory: string }
    | { do: 'remove'; directory: string; keep: boolean }
  );

export type Effect = LocalEffect | SiteEffect;

export interface Gathered {
  artifacts?: ArtifactList;
  /** That of the first bundle to have any. */
  trouble?: Explanation<'TooManyFiles' | 'DirectoryMissing' | 'FilesMissing' | 'TooLarge' | 'StoreFailed'>;
}

/** A background task's. It wakes the job as it ends. */
export type Progress<T> = { value: T } | 'running';

/** Each effect's answer, under the effect's name. They last for one reconcile. */
export interface Answers {
  /** An effect couldn't be done. `final`: it never can. */
  failure?: Explanation & { final: boolean };
  admit?: { proposal: Proposal; verdict: Verdict };
  render?: { bundle: Bundle; pulls: PullBundle[]; notes: string[] };
  pullImages?: Progress<Explanation | undefined>;
  supply?: Progress<Explanation | undefined>;
  sbatch?: SubmitResult;
  readSubmitLimit?: { limit?: SubmitLimit };
  inspect?: Inspection;
  readReport?: ServiceStatus[];
  readElements?: Elements;
  collect?: Collected;
  storeArtifacts?: Progress<Gathered>;
  /** The site's complaint, if any, by directory. */
  remove?: ReadonlyMap<string, string | undefined>;
}

/** Carried out in this order. Absent `next`: nothing more is due until something changes. */
export interface Decision {
  remember?: Partial<Memory>;
  change?: StatusChange;
  effects?: Effect[];
  /** `step`: at once, with the answers. `backOff`: later and later. */
  next?: 'step' | 'backOff' | { afterMs: number };
  /** `inLine`: it keeps its admission, or its place for one, and will be woken. `blocked`: no poll will end the wait. */
  wait?: 'inLine' | 'blocked';
}

/** Has the effects done, and steps again. */
export const perform = (...effects: Effect[]): Decision => ({ effects, next: 'step' });
