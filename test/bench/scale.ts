import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { run } from '../sandbox/host/run.js';
import { burst } from './burst.js';
import { median, seconds, until } from './harness.js';
import { cpuSeconds, residentMb } from './process-figures.js';
import { admissions } from './single.js';

const POLL_SECONDS = 30;
const IDLE_POLLS = 2;
const SEGMENT = 200;

/** Adds runs of the last few days to the ledger, from segment `from` up to `to`. */
function growLedger(bench, namespace, from, to) {
  const time = (ago) => new Date(Date.now() - ago * 1000).toISOString().replace(/\.\d+/, '');
  const entry = (at) => ({
    uid: randomUUID(),
    attempt: 1,
    name: `earlier-${at}`,
    namespace,
    project: `project-${at % 7}`,
    cluster: 'sandbox',
    slurmId: String(1_000_000 + at),
    start: time(200_000 - at),
    end: time(200_000 - at - 60),
    elapsedSeconds: 60,
    partition: 'debug',
    allocation: { nodes: 1, cpus: 1, memoryMi: 100, gpus: 0, billing: 1 },
    rate: 1,
    minutes: 1,
  });
  const segment = (sequence) =>
    bench.create(
      '/computeusages',
      'ComputeUsage',
      { name: `segment-${String(sequence).padStart(8, '0')}` },
      {
        format: 1,
        sequence,
        entries: Array.from({ length: SEGMENT }, (_, at) => entry(sequence * SEGMENT + at)),
      },
    );
  return Promise.all(
    Array.from({ length: to - from }, (_, at) => segment(from + at + 1).then(() => undefined)),
  );
}

/** The API server's own count of writes to the operator's kinds and to Events. */
async function writesSeen({ sandbox }) {
  const { stdout } = await sandbox.kubectl(['get', '--raw', '/metrics']);
  const lines = stdout
    .split('\n')
    .filter((line) =>
      /^apiserver_request_total\{.*(group="hpcjob\.dev"|resource="events").*verb="(POST|PUT|PATCH|APPLY|DELETE)"/.test(
        line,
      ),
    );
  if (lines.length === 0) throw new Error("The API server's metrics show no writes at all.");
  return lines.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
}

/** From just after one poll to just after the last, once the first has shown every job's reason. */
async function idle(bench) {
  const polls = () => bench.metric('hpcjob_slurm_calls_total', 'squeue');
  const pid = bench.sandbox.operatorPid();
  const first = await polls();
  await until('a poll', async () => (await polls()) > first, 1000);
  await bench.calm();
  const before = { writes: await writesSeen(bench), polls: await polls(), cpu: cpuSeconds(pid) };
  await sleep(IDLE_POLLS * POLL_SECONDS * 1000);
  return {
    idleCpu: (100 * (cpuSeconds(pid) - before.cpu)) / (IDLE_POLLS * POLL_SECONDS),
    idleResident: residentMb(pid),
    idlePolls: ((await polls()) - before.polls) / IDLE_POLLS,
    idleWrites: (await writesSeen(bench)) - before.writes,
  };
}

/** From starting the process until a job that is applied at that moment is in Slurm. */
async function restart(bench, namespace) {
  const { sandbox } = bench;
  const argv = ['sh', '-c', 'kubectl get hpcjobs -A -o json >/dev/null'];
  const listing = await seconds(() => run({ argv, env: { ...process.env, ...sandbox.env } }));
  await sandbox.stopOperator();
  return {
    listing,
    restart: await seconds(() => Promise.all([sandbox.startOperator(), bench.admit(namespace)])),
  };
}

/** A tenth of the load: the jobs, and ten ledger entries for each. */
export async function measureSmall(bench, { jobs }) {
  const namespace = await bench.newNamespace();
  await growLedger(bench, namespace, 0, (jobs * 10) / SEGMENT);
  const { inQueue } = await burst(bench, namespace, jobs);
  await bench.calm();
  return { smallBurst: inQueue, smallAdmission: median(await admissions(bench, namespace)) };
}

export async function measureLarge(bench, { jobs }) {
  const [namespace, other] = [await bench.newNamespace(), await bench.newNamespace()];
  const alone = median(await admissions(bench, other, 5));
  await bench.sandbox.stopOperator();
  await growLedger(bench, namespace, 0, (jobs * 100) / SEGMENT);
  let behind;
  const meanwhile = async () => {
    await until(
      'the first submit',
      async () => (await bench.metric('hpcjob_slurm_calls_total', 'sbatch')) > 0,
      500,
    );
    behind = await admissions(bench, other, 10);
    if ((await bench.metric('hpcjob_slurm_calls_total', 'sbatch')) > jobs * 5)
      throw new Error('Over half of the burst had gone already.');
    return behind.length;
  };
  const { inQueue } = await burst(bench, namespace, jobs * 10, { meanwhile });
  const atRest = await idle(bench);
  const largeAdmission = median(await admissions(bench, namespace));
  return {
    largeBurst: inQueue,
    behindBurst: Math.max(...behind) - alone,
    ...atRest,
    largeAdmission,
    ...(await restart(bench, namespace)),
  };
}
