import type { Explanation } from '../api/reasons.js';
import type { AccountingState, SlurmCluster } from '../api/slurmcluster.js';
import type { Target } from '../render/target.js';

export interface WorkDir {
  path?: string;
  problem?: string;
}

/** One login at a site, as last found. */
export interface Login {
  problem?: { reason: Explanation['reason']; message: string };
  facts?: Omit<Target, 'cluster' | 'tenancy'> & {
    clusterName?: string;
    workDirs: ReadonlyMap<string, WorkDir>;
  };
  /** It has slept since these were found. They will do to wait by, and not to act on. */
  stale?: boolean;
  accounting: { state: AccountingState };
  submitter: { limitOn(job: { scope: string; size: number }): { words: string; forMs: number } | undefined };
}

export interface SiteView {
  cluster: SlurmCluster;
  logins: ReadonlyMap<string, { workDirs: string[]; onDemand?: boolean; account: Login }>;
}

/** A login that answers. */
export interface Site {
  cluster: SlurmCluster;
  user: string;
  login: Login;
  facts: NonNullable<Login['facts']>;
  workDir: WorkDir;
}
