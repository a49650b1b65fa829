import type { Logger } from 'pino';
import type { ComputeQuota } from '../api/computequota.js';
import type { HpcJob } from '../api/hpcjob.js';
import type { Guard } from '../api/owner.js';
import type { SlurmCluster } from '../api/slurmcluster.js';
import type { Clock } from '../async/clock.js';
import type { WatchCache } from '../kube/cache.js';
import { isStatus, type KubeApi } from '../kube/client.js';
import type { DataObject, Namespace } from '../kube/core-types.js';
import type { EventRecorder } from '../kube/events.js';
import { WorkQueue, type WorkQueueOptions } from '../kube/work-queue.js';
import type { Metrics } from '../server/metrics.js';
import type { Ledger } from './ledger.js';
import type { Sites } from './sites.js';

/** All that the controllers share. Each picks what it needs. */
export interface Context {
  installation: string;
  /** The operator's own. */
  namespace: string;
  client: KubeApi;
  jobs: WatchCache<HpcJob>;
  clusters: WatchCache<SlurmCluster>;
  quotas: WatchCache<ComputeQuota>;
  namespaces: WatchCache<Namespace>;
  /** Those of the operator's namespace. */
  secrets: WatchCache<DataObject>;
  guard: Guard;
  sites: Sites;
  ledger: Ledger;
  events: EventRecorder;
  metrics: Metrics;
  log: Logger;
  clock: Clock;
  /** Aborted when the operator begins to stop. */
  stopping: AbortSignal;
  /** Resolves while this process leads. The API client and the bridge await it themselves. */
  mayAct: () => Promise<void>;
}

export type QueuePorts = Pick<Context, 'log' | 'metrics' | 'clock'>;

/** A work queue that logs and counts its failures. */
export function controllerQueue(
  { log, metrics, clock }: QueuePorts,
  name: string,
  options: Omit<WorkQueueOptions, 'onError' | 'clock'>,
): WorkQueue {
  const queue = new WorkQueue({
    ...options,
    clock,
    onError(key, error) {
      // The object changed or went while we decided, and the watch is about to say so.
      if (isStatus(error, 404, 409)) return;
      metrics.reconcileErrors.inc({ controller: name });
      log.error({ err: error, controller: name, key }, 'reconcile failed; will retry');
    },
  });
  metrics.watchQueue(name, () => queue.depth);
  return queue;
}
