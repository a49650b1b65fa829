import { readFileSync } from 'node:fs';
import { median, PARKED, seconds, until } from './harness.js';
import { fillLedger } from './ledger.js';
import { admissions } from './single.js';
import { clusterBehind, slowLink } from './slow-link.js';

async function expectQueued(bench, count) {
  const queued = await bench.queued();
  if (queued < count) throw new Error(`Slurm has ${queued} jobs, not ${count}`);
}

export async function bareLoop(bench, count) {
  await bench.shell(`printf '#!/bin/sh\\ntrue\\n' > ~/bench.sh`);
  const took = await seconds(() =>
    bench.shell(`for n in $(seq ${count}); do sbatch -p parked -o /dev/null ~/bench.sh; done >/dev/null`),
  );
  await expectQueued(bench, count);
  return took;
}

/** When the operator had read its caches, and began to work. It has not dialled the site yet. */
function startedAt({ operatorLog }) {
  const line = readFileSync(operatorLog, 'utf8')
    .split('\n')
    .findLast((one) => one.includes('"msg":"started"'));
  return Date.parse(JSON.parse(line).time);
}

/**
 * Each namespace's jobs are stored while the operator is down. Gives the seconds from its start until sbatch has
 * taken the last, and until every status says so. `meanwhile` runs from the start, and gives how many jobs it added.
 */
export async function burst(bench, namespaces, count, { spec = {}, meanwhile = async () => 0 } = {}) {
  const { sandbox, metric } = bench;
  await sandbox.stopOperator();
  for (const namespace of namespaces) await bench.createJobs(namespace, count, { ...PARKED, ...spec });
  await bench.startOperator();
  const total = namespaces.length * count + (await meanwhile());
  await until('every status', async () => (await metric('hpcjob_jobs', 'Queued')) >= total, 1000);
  const done = Date.now() / 1000;
  await expectQueued(bench, total);
  // Read afterwards, since watching closely would take time from what is watched.
  const folders = namespaces.map((namespace) => `$SCRATCH/hpcjob/*/*/${namespace}`).join(' ');
  const last = await bench.shell(`find ${folders} -name sbatch-reply -printf '%T@\\n' | sort -n | tail -1`);
  const began = startedAt(sandbox) / 1000;
  return { inQueue: Number(last) - began, inStatus: done - began };
}

export async function measureBursts(bench, { jobs }) {
  const loop = await bareLoop(bench, jobs);
  await bench.emptyQueue();
  const namespace = await bench.newNamespace();
  await fillLedger(bench, namespace, jobs * 10);
  const near = await burst(bench, [namespace], jobs);
  await bench.calm();
  const admission = median(await admissions(bench, namespace));
  await bench.emptyQueue();
  const link = await slowLink(bench.sandbox.ssh.port, 40);
  const far = await burst(bench, [await bench.newNamespace()], jobs, {
    spec: { cluster: await clusterBehind(bench, link) },
  }).finally(link.close);
  return { loop, burst: near.inQueue, burstStatus: near.inStatus, farBurst: far.inQueue, admission };
}
