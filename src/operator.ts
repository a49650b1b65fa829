import { createHash } from 'node:crypto';
import type { Logger } from 'pino';
import { z } from 'zod';
import { BATCH_JOB, isManaged } from './api/batch-job.js';
import { COMPUTE_QUOTA } from './api/computequota.js';
import { COMPUTE_USAGE, formatProblem } from './api/computeusage.js';
import { HPC_JOB } from './api/hpcjob.js';
import type { Kind } from './api/kind.js';
import { API_VERSION, OWNER_ADMISSION } from './api/names.js';
import { guardedSince, POLICY, POLICY_BINDING } from './api/owner.js';
import { SLURM_CLUSTER } from './api/slurmcluster.js';
import { backoffMs } from './async/backoff.js';
import { type Clock, sleep, waitAtMost } from './async/clock.js';
import { batchJobController } from './controllers/batch-job.js';
import { clusterController } from './controllers/cluster.js';
import type { Context } from './controllers/context.js';
import { registerGauges } from './controllers/gauges.js';
import { jobController } from './controllers/job/controller.js';
import { Ledger } from './controllers/ledger.js';
import { orphanController } from './controllers/orphans.js';
import { AttemptIndex } from './controllers/attempt-index.js';
import { Accountant } from './controllers/quota/accountant.js';
import { quotaController } from './controllers/quota/controller.js';
import { retentionController } from './controllers/retention.js';
import { Sites, type SitesOptions } from './controllers/sites.js';
import { sweepController } from './controllers/sweeper.js';
import { type CacheOptions, WatchCache } from './kube/cache.js';
import type { KubeApi } from './kube/client.js';
import { NAMESPACE, SECRET } from './kube/core-types.js';
import { EventRecorder } from './kube/events.js';
import { type KubeObject, Resource, type ResourceType } from './kube/resource.js';
import type { Metrics } from './server/metrics.js';

/** Events are a courtesy, and the next leader is waiting. */
const EVENT_FLUSH_MS = 500;

export interface OperatorOptions {
  namespace: string;
  installationId?: string;
  ledgerRetentionDays: number;
  batchJobs?: boolean;
  /** The ports. The first two await `mayAct` before they change anything. */
  client: KubeApi;
  connect: SitesOptions['connect'];
  clock: Clock;
  mayAct: () => Promise<void>;
  metrics: Metrics;
  log: Logger;
}

/** Every write's answer and every event is parsed, so the schema is compiled. */
function typeOf<T>(kind: Kind<T>): ResourceType<T> {
  return { ...kind, apiVersion: API_VERSION, schema: z.compile(kind.schema) };
}

const [JOBS, CLUSTERS] = [typeOf(HPC_JOB), typeOf(SLURM_CLUSTER)];
const [QUOTAS, USAGE] = [typeOf(COMPUTE_QUOTA), typeOf(COMPUTE_USAGE)];

/**
 * Derived and not stored, so that a reinstall gets the same id, and a copy of the Kubernetes cluster
 * another: the copy must never take this one's Slurm jobs for its own orphans.
 */
export async function installationOf({
  installationId,
  client,
  clock,
  namespace,
  log,
}: Pick<OperatorOptions, 'installationId' | 'client' | 'clock' | 'namespace' | 'log'>): Promise<string> {
  if (installationId !== undefined) return installationId;
  for (let failures = 1; ; failures++) {
    try {
      const system = await new Resource(client, NAMESPACE).get({ name: 'kube-system' });
      if (system)
        return createHash('sha256').update(`${system.metadata.uid}/${namespace}`).digest('hex').slice(0, 10);
    } catch (error) {
      log.warn(
        { err: error },
        "can't read the namespace kube-system; check KUBECONFIG and RBAC, or pass --installation-id",
      );
    }
    await sleep(clock, backoffMs(clock, failures, 500, 10_000));
  }
}

/** Every admission and every charge rests on the whole ledger, so nothing can go on without a part of it. */
function exitIfNewer(segment: unknown, log: Logger): void {
  const problem = formatProblem(segment);
  if (problem === undefined) return;
  log.fatal(problem);
  process.exit(1);
}

/** Resolves once the caches are loaded and the controllers run. Gives the function that stops them. */
export async function startOperator(options: OperatorOptions): Promise<() => Promise<void>> {
  const { namespace, client, connect, clock, metrics, log, mayAct } = options;
  const installation = await installationOf(options);
  const cacheOf = <T extends KubeObject>(type: ResourceType<T>, settings?: CacheOptions): WatchCache<T> =>
    new WatchCache(new Resource(client, type), clock, log, settings);
  const ofOwners = { fieldSelector: `metadata.name=${OWNER_ADMISSION}`, optional: true };
  const caches = {
    policies: cacheOf(POLICY, ofOwners),
    bindings: cacheOf(POLICY_BINDING, ofOwners),
    jobs: cacheOf(JOBS),
    clusters: cacheOf(CLUSTERS),
    quotas: cacheOf(QUOTAS),
    usage: cacheOf(USAGE, { inspect: (item) => exitIfNewer(item, log) }),
    namespaces: cacheOf(NAMESPACE),
    secrets: cacheOf(SECRET, {
      namespace,
      fieldSelector: 'type!=helm.sh/release.v1',
    }),
  };

  const batchJobs = options.batchJobs ? cacheOf(BATCH_JOB, { wants: isManaged }) : undefined;

  const stopping = new AbortController();
  const shared = { ...caches, installation, namespace, metrics, clock, mayAct };
  const sites = new Sites({ ...shared, connect });
  const events = new EventRecorder(client, clock, log);
  const context: Context = {
    ...shared,
    client,
    guard: {
      since: () => guardedSince(caches.policies.get(OWNER_ADMISSION), caches.bindings.get(OWNER_ADMISSION)),
    },
    sites,
    ledger: new Ledger(caches.usage, clock),
    events,
    log,
    stopping: stopping.signal,
  };
  const index = new AttemptIndex(caches.jobs);
  const accountant = new Accountant(context);
  const queues = [
    clusterController(context),
    jobController(context, accountant),
    orphanController(context, index, accountant),
    sweepController(context, index),
    quotaController(context, accountant),
    retentionController(context, options.ledgerRetentionDays),
    ...(batchJobs ? [batchJobController(context, batchJobs)] : []),
  ];

  await Promise.all(Object.values(caches).map((cache) => cache.start()));
  // HpcJobs wait for no list of all the cluster's Jobs, nor for the right to one.
  void batchJobs?.start();
  registerGauges(context, accountant);
  sites.start();
  accountant.start();
  for (const queue of queues) queue.start();
  log.info({ installation, namespace }, 'started');

  return async () => {
    stopping.abort();
    await Promise.all(queues.map((queue) => queue.stop()));
    accountant.stop();
    for (const cache of Object.values(caches)) cache.stop();
    batchJobs?.stop();
    sites.stop();
    await waitAtMost(clock, EVENT_FLUSH_MS, events.flush());
  };
}
