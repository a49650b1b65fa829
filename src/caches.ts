// What the operator watches.
import type { Logger } from 'pino';
import { z } from 'zod';
import { BATCH_JOB, type BatchJob, isManaged } from './api/batch-job.js';
import { COMPUTE_QUOTA } from './api/computequota.js';
import { COMPUTE_USAGE, type ComputeUsage, formatProblem } from './api/computeusage.js';
import { HPC_JOB } from './api/hpcjob.js';
import type { Kind } from './api/kind.js';
import { API_VERSION, OWNER_ADMISSION } from './api/names.js';
import { POLICY, POLICY_BINDING } from './api/owner.js';
import { SLURM_CLUSTER } from './api/slurmcluster.js';
import type { Clock } from './async/clock.js';
import { toError } from './async/errors.js';
import type { Context } from './controllers/context.js';
import { type CacheOptions, WatchCache } from './kube/cache.js';
import type { KubeApi } from './kube/client.js';
import { NAMESPACE, SECRET } from './kube/core-types.js';
import { type KubeObject, Resource, type ResourceType } from './kube/resource.js';
import { withoutLastApplied } from './lifecycle/status-size.js';
import { openUsage, type OpenUsage } from './ledger/archive.js';

/** An archive is some hundred kilobytes. */
const LEDGER_PAGE = 10;

interface Ports {
  client: KubeApi;
  clock: Clock;
  log: Logger;
}

/** Every write's answer and every event is parsed, so the schema is compiled. */
function typeOf<T>(kind: Kind<T>): ResourceType<T> {
  return { ...kind, apiVersion: API_VERSION, schema: z.compile(kind.schema) };
}

const JOBS = typeOf({ ...HPC_JOB, schema: HPC_JOB.schema.transform(withoutLastApplied) });
const [CLUSTERS, QUOTAS] = [typeOf(SLURM_CLUSTER), typeOf(COMPUTE_QUOTA)];
export const STORED_USAGE = typeOf(COMPUTE_USAGE);

const cacheOf = <T extends KubeObject>(
  { client, clock, log }: Ports,
  type: ResourceType<T>,
  options?: CacheOptions,
): WatchCache<T> => new WatchCache(new Resource(client, type), clock, log, options);

/** Every admission and every charge rests on the whole ledger, so nothing can go on without a part of it. */
function ledgerCache(ports: Ports): WatchCache<OpenUsage> {
  const exit = (problem: string): never => {
    ports.log.fatal(problem);
    process.exit(1);
  };
  const inspect = (item: unknown): void => {
    const problem = formatProblem(item);
    if (problem !== undefined) exit(problem);
  };
  const open = (object: ComputeUsage): OpenUsage => {
    try {
      return openUsage(object);
    } catch (error) {
      return exit(toError(error).message);
    }
  };
  const type = { ...STORED_USAGE, schema: STORED_USAGE.schema.transform(open) };
  return cacheOf(ports, type, { inspect, pageSize: LEDGER_PAGE });
}

export interface LargeCaches {
  jobs: Context['jobs'];
  usage: WatchCache<OpenUsage>;
}

/** Those that take long to list, and that a standby therefore keeps. */
export function largeCaches(ports: Ports): LargeCaches {
  return { jobs: cacheOf(ports, JOBS, { alike: true }), usage: ledgerCache(ports) };
}

type CacheOf<Type> = Type extends ResourceType<infer T extends KubeObject> ? WatchCache<T> : never;

interface SmallCaches extends Pick<Context, 'clusters' | 'quotas' | 'namespaces' | 'secrets'> {
  policies: CacheOf<typeof POLICY>;
  bindings: CacheOf<typeof POLICY_BINDING>;
  batchJobs: WatchCache<BatchJob>;
}

export function smallCaches(ports: Ports & { namespace: string }): SmallCaches {
  const ofOwners = { fieldSelector: `metadata.name=${OWNER_ADMISSION}`, optional: true };
  return {
    policies: cacheOf(ports, POLICY, ofOwners),
    bindings: cacheOf(ports, POLICY_BINDING, ofOwners),
    clusters: cacheOf(ports, CLUSTERS),
    quotas: cacheOf(ports, QUOTAS),
    namespaces: cacheOf(ports, NAMESPACE),
    secrets: cacheOf(ports, SECRET, {
      namespace: ports.namespace,
      fieldSelector: 'type!=helm.sh/release.v1',
    }),
    batchJobs: cacheOf(ports, BATCH_JOB, { wants: isManaged }),
  };
}
