import type { RuntimeName } from '../api/runtimes.js';
import type { SlurmCluster } from '../api/slurmcluster.js';
import type { Tenancy } from '../api/tenancy.js';
import type { Partition } from '../slurm/partitions.js';
import type { SiteDefaults } from './site-defaults.js';
import type { SiteVariables } from './site-path.js';

/** Where a job is to run, and on what terms. */
export interface Target {
  cluster: SlurmCluster;
  tenancy: Tenancy;
  variables: SiteVariables;
  partitions: Partition[];
  defaults?: SiteDefaults;
  /** Those found on the login node. */
  runtimes: { name: RuntimeName }[];
}
