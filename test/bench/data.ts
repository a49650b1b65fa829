import { randomBytes } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { systemClock } from '../../src/async/clock.js';
import { dial } from '../../src/bridge/dial.js';
import { SessionPool } from '../../src/bridge/pool.js';
import { Transfers } from '../../src/bridge/transfers.js';
import { run } from '../sandbox/host/run.js';
import { startS3 } from '../support/s3-server.js';
import { API, seconds, until } from './harness.js';
import { peakRiseMb } from './process-figures.js';

const GIB = 2 ** 30;

async function runToEnd(bench, namespace, spec) {
  const { name } = (await bench.createJob(namespace, spec)).metadata;
  const path = `${API}/namespaces/${namespace}/hpcjobs/${name}`;
  const ended = async () => {
    const { status } = await bench.client.request({ method: 'GET', path });
    return status.conditions?.some(({ type }) => type === 'Complete' || type === 'Failed') && status;
  };
  const status = await until(`job ${name}`, ended, 500);
  if (status.phase !== 'Succeeded' || status.conditions.some((one) => one.status === 'False'))
    throw new Error(JSON.stringify(status));
  return { name, ...status };
}

/** The operator's own transfer, on a new connection, with the bytes counted and thrown away as the baseline's are. */
async function overTheBridge({ sandbox }, directory) {
  const { host, port, keyFile, knownHostsFile } = sandbox.ssh;
  const [privateKey, knownHosts] = [keyFile, knownHostsFile].map((file) => readFileSync(file, 'utf8'));
  const login = {
    client: 'ssh2',
    hosts: [host],
    port,
    user: sandbox.user,
    jumpHosts: [],
    secret: '',
    privateKey,
    knownHosts,
  };
  const transfers = new Transfers(
    () => new SessionPool({ login, loginShell: true, setup: [], maxChannels: 5 }, dial),
    systemClock,
  );
  let bytes = 0;
  for await (const chunk of transfers.sendFiles('', { directory }, ['data'])) bytes += chunk.length;
  transfers.hangUp();
  if (bytes < GIB) throw new Error(`Only ${bytes} bytes came.`);
}

export async function measureFetching(bench) {
  const namespace = await bench.newNamespace();
  const { name, slurm } = await runToEnd(bench, namespace, {
    script: 'head -c 64M /dev/urandom >part; for n in {1..16}; do cat part; done >data; sync data',
  });
  const directory = `${slurm.workDir}/job`;
  const target = mkdtempSync(`${tmpdir()}/hpcjob-bench-`);
  const overSsh = (sink) =>
    seconds(() =>
      run({
        argv: [
          'bash',
          '-o',
          'pipefail',
          '-c',
          `"$@" | ${sink}`,
          'bash',
          ...bench.ssh,
          `tar -C ${directory} -c data`,
        ],
      }),
    );
  const env = { ...process.env, ...bench.sandbox.env };
  try {
    const figures = {
      sshTar: await overSsh('wc -c'),
      bridgeFetch: await seconds(() => overTheBridge(bench, directory)),
      sshUntar: await overSsh(`tar -C ${target} -x`),
      pluginFetch: await seconds(() =>
        run({ argv: ['kubectl', 'hpc', 'cp', '-n', namespace, `${name}:data`, `${target}/copy`], env }),
      ),
    };
    if (statSync(`${target}/copy`).size !== GIB) throw new Error('The copy is not whole.');
    return figures;
  } finally {
    rmSync(target, { recursive: true });
  }
}

export async function measureMemory(bench, { files }) {
  const [namespace, s3] = [await bench.newNamespace(), await startS3()];
  try {
    const cluster = await bench.newCluster({ policy: { allowedS3Endpoints: [s3.endpoint] } });
    const artifacts = { paths: ['data'], s3: { bucket: 'datasets' } };
    let last;
    // Each starts from a new process, so that loading the S3 client counts, and no earlier peak hides this one.
    async function rise(spec) {
      await bench.sandbox.stopOperator();
      await bench.startOperator();
      await runToEnd(bench, namespace, { cluster, script: 'true' });
      return peakRiseMb(
        bench.sandbox.operatorPid(),
        async () => (last = await runToEnd(bench, namespace, { cluster, artifacts, ...spec })),
      );
    }
    const making = (count) => `mkdir data; cd data; for n in $(seq ${count}); do echo $n >$n; done`;
    const tenFiles = await rise({ script: making(10) });
    const manyFiles = await rise({ script: making(files) });
    const largeLog = await rise({ script: `${making(10)}; truncate -s 10G ../../log; echo end` });
    await s3.put('in/data', Buffer.concat(Array(64).fill(randomBytes(GIB / 64))));
    const roundTrip = await rise({
      script: 'true',
      stageIn: [{ s3: { bucket: 'datasets', key: 'in/data' }, to: 'data' }],
    });
    if (last.artifacts.totalBytes !== GIB)
      throw new Error(`The round trip moved ${last.artifacts.totalBytes} bytes.`);
    return { tenFiles, manyFiles, largeLog, roundTrip };
  } finally {
    await s3.stop();
  }
}
