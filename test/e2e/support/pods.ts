// The cluster that has nodes, as a platform team and its researchers use it.
import { readFileSync } from 'node:fs';
import { afterAll } from 'vitest';
import { waitFor } from '../../sandbox/index.js';
import { helm as helmAt, release } from '../../sandbox/kubernetes/helm.js';
import { stopNodes } from '../../sandbox/nodes/cluster.js';
import { GATEWAY } from '../../sandbox/nodes/config.js';
import { paths } from '../../sandbox/paths.js';
import { entriesIn } from '../../support/ledger-entries.js';
import { adminClient } from '../../support/operator-probe.js';
import { manifest } from './jobs.js';
import { API, API_VERSION, read as readThrough, sandbox } from './kube.js';
import { gatedPayload, shell } from './site.js';

export const kubeconfig = paths.nodesKubeconfig;
export const SYSTEM = '--namespace=hpcjob-system';

afterAll(stopNodes);

export const kubectl = (args, options?) => sandbox.kubectl([`--kubeconfig=${kubeconfig}`, ...args], options);
export const helm = (verb, ...args) => helmAt([verb, ...release, ...args, `--kubeconfig=${kubeconfig}`]);
export const apply = (...items) =>
  kubectl(['apply', '-f', '-'], { input: JSON.stringify({ apiVersion: 'v1', kind: 'List', items }) });

let client;
export const read = (path) => readThrough(path, (client ??= adminClient({ kubeconfig })));

export const until = (what, probe) => waitFor(what, probe, { timeoutMs: 150_000, intervalMs: 300 });

/** Those that aren't stopping. */
export async function replicas() {
  const { items } = await read('/api/v1/namespaces/hpcjob-system/pods');
  return items.filter(({ metadata }) => !metadata.deletionTimestamp);
}

export const rolledOut = () =>
  kubectl(['rollout', 'status', 'deployment/hpcjob-operator', SYSTEM, '--timeout=150s']);

export async function install(chart, ...values) {
  const labels = { 'pod-security.kubernetes.io/enforce': 'restricted' };
  await apply({ apiVersion: 'v1', kind: 'Namespace', metadata: { name: 'hpcjob-system', labels } });
  await helm('install', chart, ...values);
  await rolledOut();
}

export const apiIsAvailable = () =>
  kubectl(['wait', '--for=condition=Available', 'apiservice/v1alpha1.access.hpcjob.dev', '--timeout=90s']);

export function slurmCluster(name, ssh = {}) {
  return {
    ...{ apiVersion: API_VERSION, kind: 'SlurmCluster', metadata: { name } },
    spec: {
      default: name === 'site',
      ssh: { hosts: [GATEWAY], user: sandbox.user, secretRef: { name: 'ssh' }, ...ssh },
      workDir: '$SCRATCH/hpcjob',
    },
  };
}

export async function addSite() {
  const stringData = {
    'ssh-privatekey': readFileSync(sandbox.ssh.keyFile, 'utf8'),
    known_hosts: readFileSync(sandbox.ssh.knownHostsFile, 'utf8').replace(/^\S+/gm, GATEWAY),
  };
  await apply(
    { apiVersion: 'v1', kind: 'Secret', metadata: { name: 'ssh', namespace: 'hpcjob-system' }, stringData },
    slurmCluster('site'),
  );
  await kubectl(['wait', '--for=condition=Ready', 'slurmcluster/site', '--timeout=90s']);
}

/** Starts a job. Its `end` lets it finish, and tells its phase, how often it ran, and how often it was charged. */
export async function startJob() {
  const payload = await gatedPayload();
  const object = manifest('default', { script: payload.script });
  const { name } = object.metadata;
  const get = () => read(`${API}/namespaces/default/hpcjobs/${name}`);
  await apply(object);
  await until(`${name} to run`, async () => (await get()).status?.phase === 'Running');
  await payload.started();
  return {
    name,
    async end() {
      await shell(`touch ${payload.directory}/go`);
      const { metadata, status } = await until(`${name} to end`, async () => {
        const job = await get();
        return job.status.usage?.settled && job;
      });
      const entries = entriesIn((await read(`${API}/computeusages`)).items);
      return {
        phase: status.phase,
        runs: (await payload.runs()).length,
        charges: entries.filter(({ uid }) => uid === metadata.uid).length,
      };
    },
  };
}

export const ONCE = { phase: 'Succeeded', runs: 1, charges: 1 };
