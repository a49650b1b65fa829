import { readFileSync } from 'node:fs';
import { afterEach, beforeAll, describe, expect, it } from 'vitest';
import { createJob } from '../../../src/cli/jobs.js';
import { isStatus } from '../../../src/kube/client.js';
import { waitFor } from '../../sandbox/index.js';
import { applyCluster } from '../support/clusters.js';
import { applyJob, Job, manifest, runJob, runningJob } from '../support/jobs.js';
import { apply, client, metric, newNamespace, sandbox } from '../support/kube.js';
import { appears, gatedPayload, leavesQueue, shell } from '../support/site.js';

let ns;
beforeAll(async () => void (ns = await newNamespace('outages')));
afterEach(() => sandbox.startOperator());

async function without(service, meanwhile) {
  await sandbox.stopService(service);
  try {
    return await meanwhile();
  } finally {
    await sandbox.startService(service);
  }
}

/** A restarted API server is ready up to 5 s before its mutating policies know the CRDs' schemas. */
const takesJobs = () =>
  createJob(client, ns, manifest(ns, { script: 'true' }), true).catch((error) => {
    if (!isStatus(error, 503)) throw error;
  });

// In CI the fault suite has each of these.
describe.runIf(process.env.HPCJOB_MATRIX)('an outage is a wait', () => {
  it.each([
    ['slurmctld', 'SlurmUnavailable', /Unable to contact slurm controller/],
    ['sshd', 'ClusterUnreachable', /127.0.0.1 port \d+/],
  ])('%s', async (service, reason, message) => {
    const cluster = await applyCluster({ pollInterval: '1s' });
    const { job, payload } = await runningJob(ns, { cluster: cluster.name });
    const late = await without(service, async () => {
      expect(await job.withReason(reason)).toMatchObject({
        phase: 'Running',
        message: expect.stringMatching(message),
        slurm: { elapsedSeconds: expect.any(Number) },
      });
      const waiting = await applyJob(ns, { cluster: cluster.name, script: 'true' });
      expect(await waiting.withReason(reason)).toMatchObject({ phase: 'Pending' });
      await payload.letGo();
      return waiting;
    });
    await Promise.all([job.inPhase('Succeeded'), late.inPhase('Succeeded')]);
    expect(await payload.runs()).toHaveLength(1);
  });

  it('slurmctld, as a service starts and as results leave the nodes', async () => {
    const [gate, copy] = await Promise.all([gatedPayload(), gatedPayload()]);
    const jobs = await Promise.all([
      applyJob(ns, {
        script: 'true',
        startAfter: [{ service: 'late', condition: 'Completed' }],
        services: [
          { name: 'late', script: `echo ran >> ${gate.directory}/late`, startAfter: [{ service: 'gate' }] },
          {
            name: 'gate',
            script: `${gate.script}; echo open; exec sleep 600`,
            readinessProbe: { logPattern: '^open$' },
          },
        ],
      }),
      applyJob(ns, {
        resources: { nodes: 2 },
        scratch: { type: 'NodeLocal' },
        script: `${copy.script}; echo result > $HPCJOB_SCRATCH/out`,
        stageOut: [{ from: '$HPCJOB_SCRATCH/out', to: `${copy.directory}/out` }],
      }),
    ]);
    await Promise.all([gate.started(), copy.started()]);
    const [first, second] = await Promise.all(jobs.map((job) => job.inPhase('Running')));
    await without('slurmctld', async () => {
      await Promise.all([gate.letGo(), copy.letGo()]);
      for (const log of [`${first.slurm.workDir}/logs/late`, `${second.slurm.workDir}/log`])
        await waitFor('srun to give up', async () =>
          (await shell(`cat ${log} || true`)).includes('srun: error'),
        );
    });
    // A controller that has just started may put a step off, and srun then waits two minutes.
    for (const job of jobs) expect(await job.finished(200_000)).toMatchObject({ phase: 'Succeeded' });
    expect(await shell(`cat ${gate.directory}/late ${copy.directory}/out`)).toBe('ran\nresult');
  }, 300_000);

  it('slurmdbd, for longer than Slurm remembers a job', async () => {
    const cluster = await applyCluster({ lostAfter: '1s', pollInterval: '2s' });
    const { job, payload, slurm } = await runningJob(ns, { cluster: cluster.name }, 'exit 3');
    await sandbox.stopOperator();
    expect(readFileSync(sandbox.operatorLog, 'utf8')).toMatch(/"msg":"stopped"}\n$/);
    await without('slurmdbd', async () => {
      await payload.letGo();
      await leavesQueue(slurm.jobId);
      await sandbox.startOperator();
      const polls = () => metric('hpcjob_slurm_calls_total', cluster.name, 'squeue');
      await waitFor('polls past lostAfter', async () => (await polls()) > 4);
      expect((await job.get()).status).toMatchObject({ phase: 'Running', reason: 'AwaitingOutcome' });
      await cluster.patch({ spec: { lostAfter: null } });
    });
    expect(await job.finished(150_000)).toMatchObject({ phase: 'Failed', exitCode: 3 });
  });

  it('the API server', async () => {
    const { job, payload, slurm } = await runningJob(ns);
    await without('kube-apiserver', async () => {
      await payload.letGo();
      await appears(`${slurm.workDir}/exit`);
    });
    await job.inPhase('Succeeded');
    await waitFor('the API server to take jobs', takesJobs);
    expect(await runJob(ns, { script: 'true' })).toMatchObject({ phase: 'Succeeded' });
  });
});

it('polls once an interval and writes nothing, however many jobs wait', async () => {
  const cluster = await applyCluster({ pollInterval: '1s' });
  const manifests = Array.from({ length: 60 }, () =>
    manifest(ns, { cluster: cluster.name, script: 'true', slurm: { partition: 'parked' } }),
  );
  await apply(...manifests);
  const jobs = manifests.map(({ metadata }) => new Job(ns, metadata.name));
  const versions = () => Promise.all(jobs.map(async (job) => (await job.get()).metadata.resourceVersion));
  for (const job of jobs) await job.status((status) => status.slurm?.reason === 'PartitionDown');

  const calls = (...command) => metric('hpcjob_slurm_calls_total', cluster.name, ...command);
  const others = async () => (await calls('sacct')) + (await calls('scontrol')) + (await calls('sbatch'));
  const before = {
    versions: await versions(),
    polls: await calls('squeue'),
    others: await others(),
    at: Date.now(),
  };
  await waitFor('three polls', async () => (await calls('squeue')) >= before.polls + 3);
  expect((await calls('squeue')) - before.polls).toBeLessThanOrEqual((Date.now() - before.at) / 1000 + 2);
  expect(await others()).toBe(before.others);
  expect(await versions()).toEqual(before.versions);

  await sandbox.kubectl(['delete', 'hpcjobs', '-n', ns, '--wait=false', ...jobs.map(({ name }) => name)]);
  await Promise.all(jobs.map((job) => job.gone()));
  expect(await calls('scancel')).toBeLessThan(30);
});
