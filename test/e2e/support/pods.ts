// The cluster that has nodes, as a platform team and its researchers use it.
import { afterAll } from 'vitest';
import { waitFor } from '../../sandbox/index.js';
import { stopNodes } from '../../sandbox/nodes/cluster.js';
import { chartInPods, kubeconfig, SYSTEM } from '../../support/chart-in-pods.js';
import { entriesIn } from '../../support/ledger-entries.js';
import { adminClient } from '../../support/operator-probe.js';
import { manifest } from './jobs.js';
import { API, read as readThrough, sandbox } from './kube.js';
import { gatedPayload, shell } from './site.js';

export { kubeconfig, SYSTEM };

afterAll(stopNodes);

export const { kubectl, helm, apply, rolledOut, install, slurmCluster, addSite } = chartInPods(sandbox);

let client;
export const read = (path) => readThrough(path, (client ??= adminClient({ kubeconfig })));

export const until = (what, probe) => waitFor(what, probe, { timeoutMs: 150_000, intervalMs: 300 });

/** Those that aren't stopping. */
export async function replicas() {
  const { items } = await read('/api/v1/namespaces/hpcjob-system/pods');
  return items.filter(({ metadata }) => !metadata.deletionTimestamp);
}

export const apiIsAvailable = () =>
  kubectl(['wait', '--for=condition=Available', 'apiservice/v1alpha1.access.hpcjob.dev', '--timeout=90s']);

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
