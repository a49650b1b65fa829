// What a ledger of 400 days costs the operator and etcd.
import { ACCESS_ROOT } from '../../src/access/routes.js';
import { API, seconds } from './harness.js';
import { residentMb } from './process-figures.js';
import { addQuotas, storeYears } from './years-of-ledger.js';

async function etcdMb({ sandbox }) {
  const { stdout } = await sandbox.kubectl(['get', '--raw', '/metrics']);
  return Number(/^apiserver_storage_size_bytes\S* (\S+)$/m.exec(stdout)[1]) / 1e6;
}

/** From starting the process until a job under two quotas is in Slurm, and its memory once it is at rest. */
async function restart(bench) {
  await bench.sandbox.stopOperator();
  const took = await seconds(() => Promise.all([bench.startOperator(), bench.admit('team-0')]));
  await bench.calm();
  return { took, resident: residentMb(bench.sandbox.operatorPid()) };
}

export async function measureYears(bench, { jobs }) {
  const { sandbox, client } = bench;
  await addQuotas(bench);
  await bench.calm();
  const [without, etcdBefore] = [await restart(bench), await etcdMb(bench)];
  await sandbox.stopOperator();
  await sandbox.kubectl(['delete', 'computeusages', '--all']);
  const used = await storeYears(bench, jobs * 10);
  await restart(bench);
  const { took, resident } = await restart(bench);

  const get = (path) => client.request({ method: 'GET', path, deadlineMs: 120_000 });
  const expectUsed = (minutes) => {
    if (Math.abs(minutes - used / 60) > 0.01)
      throw new Error(`It counts ${minutes} minutes, not ${used / 60}`);
  };
  expectUsed((await get(`${API}/namespaces/hpcjob-system/computequotas/budget`)).status.usedMinutes);
  const since = new Date(Date.now() - 30 * 86_400_000).toISOString().replace(/\.\d+/, '');
  return {
    yearsMemory: resident - without.resident,
    yearsEtcd: (await etcdMb(bench)) - etcdBefore,
    yearsRestart: took - without.took,
    monthReport: await seconds(() =>
      get(`${ACCESS_ROOT}/namespaces/team-0/usagereports/project?since=${since}`),
    ),
    yearsReport: await seconds(async () =>
      expectUsed((await get(`${ACCESS_ROOT}/usagereports/namespace`)).totalMinutes),
    ),
  };
}
