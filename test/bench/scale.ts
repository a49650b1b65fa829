import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { run } from '../sandbox/host/run.js';
import { burst } from './burst.js';
import { median, seconds, until } from './harness.js';
import { fillLedger } from './ledger.js';
import { cpuSeconds, residentMb } from './process-figures.js';
import { admissions } from './single.js';

const POLL_SECONDS = 30;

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

/** One whole interval, once the poll that follows the burst has shown every job's reason, and that is written. */
async function idle(bench) {
  const polls = () => bench.metric('hpcjob_slurm_calls_total', 'squeue');
  const pid = bench.sandbox.operatorPid();
  await bench.calm();
  const before = { writes: await writesSeen(bench), polls: await polls(), cpu: cpuSeconds(pid) };
  await sleep(POLL_SECONDS * 1000);
  return {
    idleCpu: (100 * (cpuSeconds(pid) - before.cpu)) / POLL_SECONDS,
    idleResident: residentMb(pid),
    idlePolls: (await polls()) - before.polls,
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
    restart: await seconds(() => Promise.all([bench.startOperator(), bench.admit(namespace)])),
  };
}

/** From the standby's taking the Lease until a job that is applied at that moment is in Slurm. */
async function takeover(bench, namespace) {
  const { sandbox } = bench;
  const env = { PATH: process.env.PATH, KUBECONFIG: sandbox.operatorKubeconfig };
  const standby = spawn(process.execPath, ['dist/main.js', '--listen=127.0.0.1:0'], {
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const lines = createInterface(standby.stdout);
  const says = (msg) =>
    new Promise((heard) => lines.on('line', (line) => JSON.parse(line).msg === msg && heard()));
  try {
    await says('standing by');
    await bench.calm();
    const [took] = await Promise.all([
      says('leading').then(() => bench.admit(namespace)),
      sandbox.stopOperator(),
    ]);
    return took;
  } finally {
    standby.kill();
  }
}

export async function measureLarge(bench, { jobs }) {
  const [namespace, other] = [await bench.newNamespace(), await bench.newNamespace()];
  const alone = median(await admissions(bench, other, 5));
  await bench.sandbox.stopOperator();
  await fillLedger(bench, namespace, jobs * 10);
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
  const { inQueue, inStatus } = await burst(bench, [namespace], jobs * 10, { meanwhile });
  const atRest = await idle(bench);
  await fillLedger(bench, namespace, jobs * 90);
  await bench.calm();
  const largeAdmission = median(await admissions(bench, namespace));
  return {
    largeBurst: inQueue,
    largeBurstStatus: inStatus,
    behindBurst: Math.max(...behind) - alone,
    ...atRest,
    largeAdmission,
    ledgerResident: residentMb(bench.sandbox.operatorPid()),
    ...(await restart(bench, namespace)),
    takeover: await takeover(bench, namespace),
  };
}
