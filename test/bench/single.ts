import { setTimeout as sleep } from 'node:timers/promises';
import { run } from '../sandbox/host/run.js';
import { median, PARKED, percentile, repeat, seconds, until } from './harness.js';
import { clusterBehind, slowLink } from './slow-link.js';

const ENDING_JOBS = 120;
const LIVING_JOBS = 300;

/** Admissions with a pause between them, so that each finds the operator at rest. */
export async function admissions(bench, namespace, count = 15) {
  return repeat(count, async () => {
    await sleep(300);
    return bench.admit(namespace);
  });
}

/** From the payload's last command, which is before Slurm's own end, to the final phase arriving on a watch. */
async function endToPhase(bench) {
  const namespace = await bench.newNamespace();
  const delays = new Map();
  const stop = await bench.watchJobs(namespace, ({ metadata: { name }, status }) => {
    if (status?.phase === 'Succeeded' && !delays.has(name))
      delays.set(name, Date.now() / 1000 - Number(status.logTail));
  });
  await bench.createJobs(namespace, ENDING_JOBS, {
    script: 'sleep $((2 + RANDOM % 6)).$((RANDOM % 10)); date +%s.%N',
  });
  await until('the jobs to end', () => delays.size === ENDING_JOBS).finally(stop);
  return { endMedian: median([...delays.values()]), endTail: percentile([...delays.values()], 0.99) };
}

/** Every request of the operator's while jobs are applied, run, end, are charged and expire, by the job. */
async function requestsForALife(bench) {
  const namespace = await bench.newNamespace();
  await bench.calm();
  const [jobs, requests] = [
    await bench.metric('hpcjob_jobs'),
    await bench.metric('hpcjob_kubernetes_requests_total'),
  ];
  const finished = await bench.metric('hpcjob_jobs_finished_total', 'Succeeded');
  await bench.createJobs(namespace, LIVING_JOBS, { script: 'sleep 2', ttlSecondsAfterFinished: 0 });
  const over = async () =>
    (await bench.metric('hpcjob_jobs_finished_total', 'Succeeded')) === finished + LIVING_JOBS &&
    (await bench.metric('hpcjob_jobs')) === jobs;
  await until('the jobs to go', over, 500);
  await bench.calm();
  return ((await bench.metric('hpcjob_kubernetes_requests_total')) - requests) / LIVING_JOBS;
}

const ELEMENTS = 20;

/** Of a job that has succeeded, and what each further element adds to an array. */
async function inodes(bench) {
  const namespace = await bench.newNamespace();
  const countFor = async (name, more) => {
    const { uid } = (await bench.createJob(namespace, { script: 'true', ...more }, name)).metadata;
    await bench.sandbox.kubectl([
      'wait',
      '-n',
      namespace,
      '--for=condition=Complete',
      '--timeout=5m',
      `hpcjob/${name}`,
    ]);
    await bench.calm();
    return Number(await bench.shell(`find $SCRATCH/hpcjob/*/*/${namespace}/${uid} | wc -l`));
  };
  const [jobInodes, one, many] = await Promise.all([
    countFor('plain'),
    countFor('one', { array: { indexes: '0' } }),
    countFor('many', { array: { indexes: `0-${ELEMENTS}` } }),
  ]);
  return { jobInodes, elementInodes: (many - one) / ELEMENTS };
}

/** The same namespace, and so the same quota, has jobs in the queue of a site that then stops answering. */
async function besideAHang(bench, namespace) {
  const link = await slowLink(bench.sandbox.ssh.port, 0);
  const spec = { ...PARKED, cluster: await clusterBehind(bench, link) };
  await bench.admit(namespace, spec);
  link.hang();
  await bench.createJobs(namespace, 300, spec);
  return Math.max(...(await admissions(bench, namespace, 10).finally(link.close)));
}

export async function measureSingleJobs(bench) {
  const namespace = await bench.newNamespace();
  const argv = [...bench.ssh, 'sbatch -p parked -o /dev/null --wrap true'];
  const overSsh = median(await repeat(15, () => seconds(() => run({ argv }))));
  const single = median(await admissions(bench, namespace));
  return {
    overSsh,
    single,
    ...(await endToPhase(bench)),
    ...(await inodes(bench)),
    requests: await requestsForALife(bench),
    besideHang: (await besideAHang(bench, namespace)) - single,
  };
}
