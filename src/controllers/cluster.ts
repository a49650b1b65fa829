import { toTimestamp } from '../api/fields.js';
import type { Explanation } from '../api/reasons.js';
import type { SlurmCluster, SlurmClusterStatus } from '../api/slurmcluster.js';
import { loginWarnings } from '../api/login-warnings.js';
import type { WorkQueue } from '../kube/work-queue.js';
import { rateWarnings } from '../quota/rate-warnings.js';
import { findCondition, withTransitionTimes } from '../api/conditions.js';
import { rateHistoryOf } from '../quota/rates.js';
import { type Context, controllerQueue, type QueuePorts } from './context.js';
import type { Site, SiteLogin } from './sites.js';
import { writeStatus } from './write-status.js';

/** A job that was staged under one is cleared from there. */
const MAX_FORMER_WORK_DIRS = 8;

function readiness({ account, workDirs }: SiteLogin, checked = workDirs): Explanation<string> | undefined {
  const { facts, problem = account.asleep ? account.credentialsProblem : undefined } = account;
  if (problem) return problem;
  if (!facts) return undefined;
  const unusable = checked.map((path) => facts.workDirs.get(path)?.problem).find((one) => one !== undefined);
  if (unusable !== undefined) return { reason: 'WorkDirUnusable', message: unusable };
  return { reason: 'Ready', message: `logged in as ${facts.variables.USER}, and Slurm answers` };
}

function loginStatus(
  login: SiteLogin,
  { status }: SlurmCluster,
): NonNullable<SlurmClusterStatus['logins']>[number] {
  const { user, secret, personal, retired, sweptUntil } = login;
  const stored = status?.logins?.find((one) => one.user === user);
  const { reason, message } = readiness(login) ?? stored ?? {};
  const paths = [...(login.account.facts?.workDirs.values() ?? [])].flatMap(({ path }) => path ?? []);
  const former = stored?.workDirs?.filter((path) => !paths.includes(path)) ?? [];
  return {
    user,
    secret,
    reason,
    message,
    workDirs: paths.length > 0 ? [...former.slice(-MAX_FORMER_WORK_DIRS), ...paths] : stored?.workDirs,
    personal: personal || undefined,
    idle: login.account.asleep || undefined,
    retired: retired || undefined,
    sweptUntil: sweptUntil === undefined ? undefined : toTimestamp(sweptUntil),
  };
}

function clusterStatus(
  { cluster, logins }: Site,
  { account }: SiteLogin,
  { reason, message }: Explanation<string>,
  now: number,
): SlurmClusterStatus {
  const { facts, siteTime } = account;
  const ready = reason === 'Ready';
  const wanted = [
    { type: 'Ready', holds: ready, reason, message },
    ...(ready ? [] : [{ type: 'Reconciling', holds: true, reason, message }]),
    ...(cluster.spec.suspend
      ? [
          {
            type: 'Suspended',
            holds: true,
            reason: 'ClusterSuspended',
            message: 'spec.suspend is set: new jobs wait',
          },
        ]
      : []),
  ];
  const status = {
    ...cluster.status,
    observedGeneration: cluster.metadata.generation,
    conditions: withTransitionTimes(wanted, cluster.status?.conditions, now),
    logins: [...logins.values()].map((login) => loginStatus(login, cluster)),
    ...(siteTime !== undefined && { rateHistory: rateHistoryOf(cluster, siteTime) }),
    ...(facts && {
      slurmVersion: facts.slurmVersion,
      accounting: account.accounting.state,
      workDir: facts.workDirs.get(cluster.spec.workDir)?.path,
      runtimes: facts.runtimes,
      qos: account.accounting.qos,
      partitions: facts.partitions.map(
        ({
          name,
          state,
          maxTimeMinutes,
          maxNodes,
          nodes,
          gpuTypes,
          allowedQos,
          largestNode: node,
          ...rest
        }) => ({
          name,
          default: rest.default || undefined,
          state,
          maxTimeMinutes: Number.isFinite(maxTimeMinutes) ? maxTimeMinutes : undefined,
          maxNodes,
          nodes,
          largestNode: node && { cpus: node.cpus, memoryMi: node.memoryMi, gpus: node.gpus },
          billingWeights: rest.billingWeights,
          gpuTypes,
          shardsPerGpu: rest.shardsPerGpu,
          allowedQos,
        }),
      ),
    }),
  };
  const warnings = [
    ...(facts?.warnings ?? []),
    ...rateWarnings({ spec: cluster.spec, status }),
    ...loginWarnings(cluster),
  ];
  return { ...status, warnings: warnings.length > 0 ? warnings : undefined };
}

/** Mirrors what each Account finds into its SlurmCluster's status. */
export function clusterController(
  context: QueuePorts & Pick<Context, 'clusters' | 'sites' | 'events'>,
): WorkQueue {
  const { clusters, sites, events, log, clock } = context;

  async function reconcile(name: string): Promise<undefined> {
    const site = sites.get(name);
    const own = site?.logins.get(site.cluster.spec.ssh.user);
    const state = site && own && readiness(own, [site.cluster.spec.workDir]);
    if (!site || !own || !state) return;
    const { cluster } = site;
    await writeStatus(clusters, cluster, clusterStatus(site, own, state, clock.now()));
    const { reason, message } = state;
    if (findCondition(cluster.status, 'Ready')?.reason === reason) return;
    log[reason === 'Ready' ? 'info' : 'warn']({ cluster: name, reason }, message);
    events.record(clusters.resource.type, cluster, {
      type: reason === 'Ready' ? 'Normal' : 'Warning',
      reason,
      message,
    });
  }

  const queue = controllerQueue(context, 'slurmcluster', { reconcile, laneWidth: 4 });
  sites.onChange((name) => queue.add(name));
  sites.onSweep((name) => queue.add(name));
  return queue;
}
