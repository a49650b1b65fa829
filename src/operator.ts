import { createHash } from 'node:crypto';
import type { Logger } from 'pino';
import { OWNER_ADMISSION } from './api/names.js';
import { guardedSince } from './api/owner.js';
import { backoffMs } from './async/backoff.js';
import { type Clock, sleep, waitAtMost } from './async/clock.js';
import { largeCaches, smallCaches, STORED_USAGE } from './caches.js';
import { batchJobController } from './controllers/batch-job.js';
import { clusterController } from './controllers/cluster.js';
import type { Context } from './controllers/context.js';
import { registerGauges } from './controllers/gauges.js';
import { jobController } from './controllers/job/controller.js';
import { Ledger } from './controllers/ledger.js';
import { LedgerUpkeep } from './controllers/ledger-upkeep.js';
import { orphanController } from './controllers/orphans.js';
import { AttemptIndex } from './controllers/attempt-index.js';
import { Accountant } from './controllers/quota/accountant.js';
import { quotaController } from './controllers/quota/controller.js';
import { type Retention, retentionController } from './controllers/retention.js';
import { Sites, type SitesOptions } from './controllers/sites.js';
import { sweepController } from './controllers/sweeper.js';
import type { KubeApi } from './kube/client.js';
import { NAMESPACE } from './kube/core-types.js';
import { EventRecorder } from './kube/events.js';
import { Resource } from './kube/resource.js';
import type { Metrics } from './server/metrics.js';

/** Events are a courtesy, and the next leader is waiting. */
const EVENT_FLUSH_MS = 500;

export interface OperatorOptions extends Retention {
  namespace: string;
  installationId?: string;
  batchJobs?: boolean;
  /** The ports. The first two await `mayAct` before they change anything. */
  client: KubeApi;
  connect: SitesOptions['connect'];
  clock: Clock;
  mayAct: () => Promise<void>;
  metrics: Metrics;
  log: Logger;
}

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

/**
 * Resolves once the caches are current and the controllers run. Gives the function that stops them. A standby brings
 * the `large` caches that it has kept.
 */
export async function startOperator(
  options: OperatorOptions,
  large = largeCaches(options),
): Promise<() => Promise<void>> {
  const { namespace, client, connect, clock, metrics, log, mayAct } = options;
  const installation = await installationOf(options);
  const { batchJobs: allBatchJobs, ...caches } = { ...smallCaches(options), ...large };
  const batchJobs = options.batchJobs ? allBatchJobs : undefined;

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
  const upkeep = new LedgerUpkeep(context.ledger, caches.usage, new Resource(client, STORED_USAGE), log);
  const queues = [
    clusterController(context),
    jobController(context, accountant),
    orphanController(context, index, accountant),
    sweepController(context, index),
    quotaController(context, accountant),
    retentionController(context, upkeep, options),
    ...(batchJobs ? [batchJobController(context, batchJobs)] : []),
  ];

  large.jobs.replay();
  await Promise.all(Object.values(caches).map((cache) => cache.load()));
  // HpcJobs wait for no list of all the cluster's Jobs, nor for the right to one.
  void batchJobs?.load();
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
