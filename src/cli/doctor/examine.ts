import { setTimeout as sleep } from 'node:timers/promises';
import { AccessClient } from '../../access/client.js';
import { API_SERVICE_NAME } from '../../access/routes.js';
import { API_VERSION } from '../../api/names.js';
import { runtimeName } from '../../api/runtimes.js';
import { SLURM_CLUSTER, type SlurmCluster, slurmCluster } from '../../api/slurmcluster.js';
import { toError } from '../../async/errors.js';
import { isStatus, type KubeClient } from '../../kube/client.js';
import { Resource } from '../../kube/resource.js';
import type { Connected } from '../connect.js';
import { CliError, EXIT } from '../exit.js';
import type { Check } from './check.js';
import { computeNodeCheck, runtimeChecks } from './probes.js';
import { statusChecks } from './status-checks.js';

export interface DoctorFlags {
  image?: string;
  runtime?: string[];
  partition?: string;
  jobs: boolean;
  timeout: number;
}

/** The operator gives a login 90 s, but mostly knows within a few. */
const STATUS_WAIT_MS = 30_000;

async function findCluster(client: KubeClient, name: string | undefined): Promise<SlurmCluster> {
  const all: SlurmCluster[] = [];
  await new Resource(client, { ...SLURM_CLUSTER, apiVersion: API_VERSION })
    .list(undefined, {}, (item) => all.push(slurmCluster.parse(item)))
    .catch((error: unknown) => {
      if (isStatus(error, 404))
        throw new CliError("this cluster has no SlurmClusters; install the operator's chart");
      if (!isStatus(error, 403)) throw error;
      throw new CliError('you may not read SlurmClusters; ask the platform team to run this', EXIT.forbidden);
    });
  const fitting = all.filter(({ metadata, spec }) =>
    name === undefined ? spec.default || all.length === 1 : metadata.name === name,
  );
  if (fitting[0] && fitting.length === 1) return fitting[0];
  const problem =
    name === undefined ? 'no single SlurmCluster is marked default' : `there is no SlurmCluster "${name}"`;
  const names = all.map(({ metadata }) => metadata.name).join(', ');
  throw new CliError(`${problem}; ${names ? `name one of ${names}` : 'apply one first'}`);
}

function isCurrent({ metadata, status }: SlurmCluster): boolean {
  return status?.observedGeneration === metadata.generation;
}

function operatorCheck(cluster: SlurmCluster): Check {
  const step = 'operator';
  if (isCurrent(cluster))
    return {
      step,
      result: 'ok',
      detail: `it has reported on SlurmCluster "${cluster.metadata.name}" as it is now`,
    };
  return {
    step,
    result: 'failed',
    detail: `it hasn't reported on the present spec of SlurmCluster "${cluster.metadata.name}"`,
    fix: 'see that it runs, and read its log: kubectl get pods -A -l app.kubernetes.io/name=hpcjob-operator',
  };
}

async function apiCheck(client: KubeClient): Promise<Check> {
  const step = 'logs and files';
  const error = await new AccessClient(client).ping().then(() => undefined, toError);
  if (!error) return { step, result: 'ok', detail: 'the aggregated API answers' };
  if (isStatus(error, 501))
    return {
      step,
      result: 'warning',
      detail: 'the aggregated API is off',
      fix: "set the chart's api.enabled",
    };
  return {
    step,
    result: 'failed',
    detail: error.message,
    fix: `see that a replica is ready, and that the API server can reach the chart's api.port, which on a private GKE cluster must be 10250. Until then no namespace finishes deleting; kubectl describe apiservice ${API_SERVICE_NAME} has the cause`,
  };
}

/** Each check as soon as it is known. */
export async function* examine(
  { client, namespace }: Connected,
  name: string | undefined,
  flags: DoctorFlags,
  stop: AbortController,
): AsyncGenerator<Check> {
  const unknown = flags.runtime?.find((one) => !runtimeName.safeParse(one).success);
  if (unknown !== undefined)
    throw new CliError(
      `--runtime: there is no "${unknown}"; choose from ${runtimeName.options.join(', ')}`,
      EXIT.usage,
    );
  let cluster = await findCluster(client, name);
  const giveUp = performance.now() + Math.min(STATUS_WAIT_MS, 1000 * flags.timeout);
  while (!isCurrent(cluster) && performance.now() < giveUp && !stop.signal.aborted) {
    await sleep(500);
    cluster = await findCluster(client, cluster.metadata.name);
  }
  yield operatorCheck(cluster);
  yield await apiCheck(client);
  if (!isCurrent(cluster)) return;
  yield* statusChecks(cluster);

  const ready = cluster.status?.conditions?.some(({ type, status }) => type === 'Ready' && status === 'True');
  const obstacle = !ready
    ? 'an earlier step failed'
    : cluster.spec.suspend
      ? 'spec.suspend is set'
      : flags.jobs
        ? undefined
        : '--no-jobs';
  setTimeout(() => stop.abort(), Math.min(1000 * flags.timeout, 2 ** 31 - 1)).unref();
  const options = {
    client,
    namespace,
    cluster,
    image: flags.image,
    partition: flags.partition,
    signal: stop.signal,
  };
  const node: Check = obstacle
    ? { step: 'workDir from a compute node', result: 'skipped', detail: obstacle }
    : await computeNodeCheck(options);
  yield node;
  for (const check of ready ? runtimeChecks(options, flags.runtime, node.result === 'ok') : [])
    yield await check;
}
