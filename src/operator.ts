import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { COMPUTE_QUOTA } from './api/computequota.js';
import { COMPUTE_USAGE, formatProblem } from './api/computeusage.js';
import { HPC_JOB } from './api/hpcjob.js';
import type { Kind } from './api/kind.js';
import { API_VERSION } from './api/names.js';
import { SLURM_CLUSTER } from './api/slurmcluster.js';
import { backoffMs } from './async/backoff.js';
import { dial } from './bridge/dial.js';
import { clusterController } from './controllers/cluster.js';
import type { Context } from './controllers/context.js';
import { registerGauges } from './controllers/gauges.js';
import { jobController } from './controllers/job/controller.js';
import { Ledger } from './controllers/ledger.js';
import { orphanController } from './controllers/orphans.js';
import { Owners } from './controllers/owners.js';
import { Accountant } from './controllers/quota/accountant.js';
import { quotaController } from './controllers/quota/controller.js';
import { retentionController } from './controllers/retention.js';
import { Sites } from './controllers/sites.js';
import { sweepController } from './controllers/sweeper.js';
import { type CacheOptions, WatchCache } from './kube/cache.js';
import { KubeClient } from './kube/client.js';
import type { Connection } from './kube/connection.js';
import { NAMESPACE, SECRET } from './kube/core-types.js';
import { EventRecorder } from './kube/events.js';
import { type KubeObject, Resource } from './kube/resource.js';
import type { Metrics } from './server/metrics.js';

/** Events are a courtesy, and the next leader is waiting. */
const EVENT_FLUSH_MS = 500;

export interface OperatorOptions {
  namespace: string;
  installationId?: string;
  ledgerRetentionDays: number;
  connection: Connection;
  mayAct: () => Promise<void>;
  metrics: Metrics;
  log: Logger;
}

/**
 * Derived and not stored, so that a reinstall gets the same id, and a copy of the Kubernetes cluster
 * another: the copy must never take this one's Slurm jobs for its own orphans.
 */
async function deriveInstallationId(
  client: KubeClient,
  { namespace, log }: OperatorOptions,
): Promise<string> {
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
    await sleep(backoffMs(failures, 500, 10_000));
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
  const { namespace, metrics, log, mayAct } = options;
  const client = new KubeClient(
    options.connection,
    (method, code) => metrics.apiRequests.inc({ method, code }),
    mayAct,
  );
  const installation = options.installationId ?? (await deriveInstallationId(client, options));
  const cacheOf = <T extends KubeObject>(kind: Kind<T>, settings?: CacheOptions): WatchCache<T> =>
    new WatchCache(new Resource(client, { ...kind, apiVersion: API_VERSION }), log, settings);
  const caches = {
    jobs: cacheOf(HPC_JOB),
    clusters: cacheOf(SLURM_CLUSTER),
    quotas: cacheOf(COMPUTE_QUOTA),
    usage: cacheOf(COMPUTE_USAGE, { inspect: (item) => exitIfNewer(item, log) }),
    namespaces: new WatchCache(new Resource(client, NAMESPACE), log),
    secrets: new WatchCache(new Resource(client, SECRET), log, {
      namespace,
      fieldSelector: 'type!=helm.sh/release.v1',
    }),
  };

  const stopping = new AbortController();
  const shared = { ...caches, installation, namespace, metrics, mayAct };
  const sites = new Sites({ ...shared, dial });
  const events = new EventRecorder(client, log);
  const context: Context = {
    ...shared,
    client,
    sites,
    ledger: new Ledger(caches.usage),
    events,
    log,
    now: Date.now,
    stopping: stopping.signal,
  };
  const owners = new Owners(caches.jobs);
  const accountant = new Accountant(context);
  const queues = [
    clusterController(context),
    jobController(context, accountant),
    orphanController(context, owners, accountant),
    sweepController(context, owners),
    quotaController(context, accountant),
    retentionController(context, options.ledgerRetentionDays),
  ];

  await Promise.all(Object.values(caches).map((cache) => cache.start()));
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
    sites.stop();
    await Promise.race([events.flush(), sleep(EVENT_FLUSH_MS)]);
  };
}
