import { createInterface } from 'node:readline';
import { down, up, waitFor } from '../sandbox/index.js';
import { clusterIsReady } from '../sandbox/operator.js';
import { adminClient, readMetric } from '../support/operator-probe.js';

export const API = '/apis/hpcjob.dev/v1alpha1';
export const PARKED = { script: 'true', slurm: { partition: 'parked' } };

export const percentile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];
export const median = (values) => percentile(values, 0.5);

export async function seconds(work) {
  const began = performance.now();
  await work();
  return (performance.now() - began) / 1000;
}

/** Runs `measure` several times, one after another, and gives the results. */
export async function repeat(times, measure) {
  const results = [];
  for (let count = 0; count < times; count++) results.push(await measure());
  return results;
}

export const until = (what, probe, intervalMs = 100) =>
  waitFor(what, probe, { timeoutMs: 7_200_000, intervalMs });

export const creator = (client) => (path, kind, metadata, spec) =>
  client.request({
    method: 'POST',
    path: API + path,
    body: { apiVersion: 'hpcjob.dev/v1alpha1', kind, metadata, spec },
    lane: '',
  });

/** A new sandbox, since deleting thousands of jobs takes longer than that, and what the benchmarks do to it. */
export async function freshBench() {
  await down();
  const sandbox = await up({ operator: false });
  const startOperator = () => sandbox.startOperator({ inPod: true, timeoutMs: 600_000 });
  await startOperator();
  await clusterIsReady();
  const client = adminClient(sandbox);
  const shell = async (line) => (await sandbox.exec(['bash', '-c', line], { user: sandbox.user })).stdout;
  const create = creator(client);
  const metric = (...args) => readMetric(sandbox, ...args);
  const createJob = (namespace, spec, name?) =>
    create(`/namespaces/${namespace}/hpcjobs`, 'HpcJob', name ? { name } : { generateName: 'job-' }, spec);
  const { host, port, keyFile, knownHostsFile } = sandbox.ssh;
  let names = 0;

  /** Calls `onStatus` with each version of a namespace's jobs, as it arrives. Gives the function that stops. */
  async function watchJobs(namespace, onStatus) {
    const stop = new AbortController();
    const path = `${API}/namespaces/${namespace}/hpcjobs`;
    const { metadata } = await client.request({ method: 'GET', path: `${path}?limit=1` });
    const response = await client.open(
      { method: 'GET', path: `${path}?watch=true&resourceVersion=${metadata.resourceVersion}` },
      stop.signal,
    );
    createInterface(response)
      .on('line', (line) => onStatus(JSON.parse(line).object))
      .on('error', () => undefined);
    return () => stop.abort();
  }

  return {
    sandbox,
    client,
    shell,
    create,
    metric,
    createJob,
    watchJobs,
    startOperator,
    ssh: [
      'ssh',
      '-F',
      '/dev/null',
      '-i',
      keyFile,
      '-o',
      `UserKnownHostsFile=${knownHostsFile}`,
      '-p',
      String(port),
      `${sandbox.user}@${host}`,
    ],
    queued: async () => Number(await shell('squeue -h -p parked -t PD -o %i | wc -l')),

    /** With a Drop quota that is never spent. */
    async newNamespace() {
      const name = `bench-${++names}`;
      await client.request({ method: 'POST', path: '/api/v1/namespaces', body: { metadata: { name } } });
      await create(
        `/namespaces/${name}/computequotas`,
        'ComputeQuota',
        { name: 'budget' },
        { minutes: 100_000_000, enforcement: 'Drop' },
      );
      return name;
    },

    async newCluster({ ssh = {}, ...spec }) {
      const name = `site-${++names}`;
      const login = { hosts: [host], port, user: sandbox.user, secretRef: { name: 'sandbox-ssh' }, ...ssh };
      await create(
        '/slurmclusters',
        'SlurmCluster',
        { name },
        { ssh: login, workDir: '$SCRATCH/hpcjob', ...spec },
      );
      await sandbox.kubectl(['wait', '--for=condition=Ready', `slurmcluster/${name}`]);
      return name;
    },

    createJobs: (namespace, count, spec) =>
      Promise.all(
        Array.from({ length: count }, (_, at) =>
          createJob(namespace, spec, `job-${++names}-${at}`).then(() => undefined),
        ),
      ),

    /** Seconds from applying one job to its status saying that Slurm has it. */
    async admit(namespace, spec = PARKED) {
      const name = `one-${++names}`;
      let arrive;
      const arrived = new Promise((resolve) => (arrive = resolve));
      const stop = await watchJobs(
        namespace,
        ({ metadata, status }) => metadata.name === name && status?.slurm && arrive(),
      );
      return seconds(() => Promise.all([createJob(namespace, spec, name), arrived])).finally(stop);
    },

    /** Until the operator has nothing left to write. */
    async calm() {
      const writes = async () =>
        (await metric('hpcjob_kubernetes_requests_total', 'POST')) +
        (await metric('hpcjob_kubernetes_requests_total', 'PATCH'));
      let last;
      await until('the operator to go quiet', async () => last === (last = await writes()), 4000);
    },

    /** Leaves Slurm with an empty job table, so that each measurement starts alike. */
    async emptyQueue() {
      await shell('scancel --me');
      await until(
        'Slurm to forget its jobs',
        async () => (await shell('squeue -h -t all | head -1')) === '',
        500,
      );
      await this.calm();
    },
  };
}
