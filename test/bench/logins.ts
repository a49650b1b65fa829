import { setTimeout as sleep } from 'node:timers/promises';
import { PARKED, until } from './harness.js';

const ACTIVE = 20;
const WINDOW_MS = 30_000;

/** What the site sees of one cluster with `count` personal logins, while twenty of them each have a job in the queue. */
async function costOf(bench, count) {
  const { sandbox, create, metric } = bench;
  const namespace = await bench.newNamespace();
  const logins = Array.from({ length: count }, (_, at) => ({ owner: `person${at}`, user: `person${at}` }));
  const cluster = await bench.newCluster({
    workDir: '~/hpcjob',
    pollInterval: '10s',
    tenants: [{ namespaces: [namespace], logins }],
  });
  for (const { owner } of logins.slice(0, ACTIVE)) {
    const metadata = { name: owner, annotations: { 'hpcjob.dev/owner': owner } };
    await create(`/namespaces/${namespace}/hpcjobs`, 'HpcJob', metadata, { ...PARKED, cluster });
  }
  await until('all to be queued', async () => (await metric('hpcjob_jobs', 'Queued')) === ACTIVE, 500);
  await sleep(WINDOW_MS);
  const figures = await Promise.all(
    ['hpcjob_ssh_dials_total', 'hpcjob_slurm_calls_total'].map((name) => metric(name, `"${cluster}"`)),
  );
  await sandbox.kubectl(['delete', 'hpcjobs', '--all', '-n', namespace]);
  await sandbox.kubectl(['delete', 'slurmcluster', cluster]);
  return figures;
}

export async function measureLogins(bench) {
  const names = Array.from({ length: 10 * ACTIVE }, (_, at) => `person${at}`);
  const script = `for name in ${names.join(' ')}; do useradd -m -s /bin/bash -p '*' $name; done; sacctmgr -i add user ${names.join()} Account=research`;
  await bench.sandbox.exec(['bash', '-c', script], { user: 'root' });
  const [[fewDials, fewCalls], [manyDials, manyCalls]] = [
    await costOf(bench, ACTIVE),
    await costOf(bench, names.length),
  ];
  return { fewDials, fewCalls, manyDials, manyCalls };
}
