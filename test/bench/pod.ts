// The chart's default resources, in real Pods, under the large load and the ledger of 400 days together.
import { startNodes, stopNodes } from '../sandbox/nodes/cluster.js';
import { buildRelease } from '../sandbox/release/build.js';
import { chartInPods, kubeconfig, SYSTEM } from '../support/chart-in-pods.js';
import { adminClient, LEASE } from '../support/operator-probe.js';
import { API, creator, PARKED, seconds, until } from './harness.js';
import { addQuotas, storeYears } from './years-of-ledger.js';

const PODS = '/api/v1/namespaces/hpcjob-system/pods';

async function measure({ sandbox }, jobs) {
  const { kubectl, install, addSite, rolledOut } = chartInPods(sandbox);
  const client = adminClient({ kubeconfig });
  const get = (path) => client.request({ method: 'GET', path });
  const create = creator(client);
  const addJob = (name, team) =>
    create(`/namespaces/team-${team % 50}/hpcjobs`, 'HpcJob', { name }, PARKED).then(() => undefined);
  const scale = (replicas) =>
    kubectl(['scale', 'deployment/hpcjob-operator', SYSTEM, `--replicas=${replicas}`]);

  /** Waits until that many jobs are in Slurm, and gives the most memory that a replica has had. */
  async function peakWith(count) {
    const allQueued = async () => {
      for (const { status } of (await get(PODS)).items)
        if (status.containerStatuses?.some(({ restartCount }) => restartCount > 0))
          throw new Error(`A replica has restarted: ${JSON.stringify(status.containerStatuses)}`);
      const { stdout } = await kubectl(['get', 'hpcjobs', '-A', '--no-headers']);
      return stdout.match(/ Queued /g)?.length === count;
    };
    await until('every status', allQueued, 45_000);
    await rolledOut();
    const peaks = [];
    for (const { metadata } of (await get(PODS)).items) {
      const look = ['sh', '-c', 'grep -h VmHWM /proc/[0-9]*/status; true'];
      const { stdout } = await kubectl(['exec', SYSTEM, metadata.name, '--', ...look]);
      peaks.push(...stdout.match(/\d+/g).map((kb) => (kb * 1024) / 1e6));
    }
    return Math.max(...peaks);
  }

  await install((await buildRelease()).chart);
  await addSite();
  await scale(0);
  await until('the replicas to go', async () => (await get(PODS)).items.length === 0);
  await addQuotas({ client, create });
  await storeYears({ create }, jobs);
  await Promise.all(Array.from({ length: jobs }, (_, at) => addJob(`job-${at}`, at)));
  await scale(2);
  const before = await peakWith(jobs);
  await kubectl(['delete', 'pod', SYSTEM, (await get(LEASE)).spec.holderIdentity.split('_')[0]]);
  const podTakeover = await seconds(async () => {
    await addJob('after', 0);
    const inSlurm = async () => (await get(`${API}/namespaces/team-0/hpcjobs/after`)).status?.slurm;
    await until('the job after the takeover', inSlurm, 500);
  });
  return { podPeak: Math.max(before, await peakWith(jobs + 1)), podTakeover };
}

export async function measurePods(bench, { jobs }) {
  await bench.sandbox.stopOperator();
  await startNodes();
  return measure(bench, jobs * 10).finally(stopNodes);
}
