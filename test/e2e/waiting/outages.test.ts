import { readFileSync } from 'node:fs';
import { afterEach, beforeAll, describe, expect, it } from 'vitest';
import { waitFor } from '../../sandbox/index.js';
import { applyCluster, NO_ACCOUNTING } from '../support/clusters.js';
import { applyJob, Job, manifest, runJob } from '../support/jobs.js';
import { apply, killOperator, metric, newNamespace, sandbox } from '../support/kube.js';
import { accountedRuns, appears, gatedPayload, leavesQueue, shell, wrapCommand } from '../support/site.js';

let ns;
beforeAll(async () => void (ns = await newNamespace('outages')));
afterEach(() => sandbox.startOperator());

async function runningJob(spec = {}, ending = '') {
  const payload = await gatedPayload();
  const job = await applyJob(ns, { script: `${payload.script}; ${ending}`, ...spec });
  const { slurm } = await job.inPhase('Running');
  await payload.started();
  return { job, payload, slurm };
}

async function without(service, meanwhile) {
  await sandbox.stopService(service);
  try {
    return await meanwhile();
  } finally {
    await sandbox.startService(service);
  }
}

describe('while the operator is down', () => {
  it('jobs end and leave the queue, and their outcomes are still told', async () => {
    const bare = await applyCluster({ setup: [NO_ACCOUNTING], lostAfter: '3s', pollInterval: '2s' });
    const [accounted, unaccounted, killed] = await Promise.all([
      runningJob({}, 'exit 137'),
      runningJob({ cluster: bare.name }, 'echo 7 > $HPCJOB_RESULTS; exit 3'),
      runningJob({ cluster: bare.name }, 'kill -9 0'),
    ]);
    await sandbox.stopOperator();
    expect(readFileSync(sandbox.operatorLog, 'utf8')).toMatch(/"msg":"stopped"}\n$/);
    await Promise.all([accounted, unaccounted, killed].map(({ payload }) => payload.letGo()));
    await Promise.all([
      leavesQueue(accounted.slurm.jobId),
      ...[unaccounted, killed].map(({ slurm }) => leavesQueue(slurm.jobId, NO_ACCOUNTING)),
    ]);
    await sandbox.startOperator();

    const status = await accounted.job.finished();
    expect(status).toMatchObject({
      phase: 'Failed',
      exitCode: 137,
      logTail: 'started\n',
      slurm: { state: 'FAILED' },
    });
    expect(status.unverified).toBeUndefined();
    expect(await unaccounted.job.finished()).toMatchObject({
      phase: 'Failed',
      exitCode: 3,
      results: 7,
      unverified: true,
    });
    expect(await killed.job.finished()).toMatchObject({ phase: 'Failed', reason: 'Lost', unverified: true });
  });

  it('after kill -9 between sbatch and the status write, each payload has run once', async () => {
    // sbatch submits, and then keeps its answer from the operator until it is told what to do.
    const body = `[ "$1" = --version ] && exec $real "$@"
      id=$($real "$@"); echo $id > $here/id; until [ -e $here/answer ]; do sleep 0.1; done; . $here/answer`;
    const cases = await Promise.all(
      [{ answer: 'echo $id' }, { answer: 'exit 1' }, { answer: 'exit 1', purge: true }].map(async (fault) => {
        const [payload, sbatch] = await Promise.all([gatedPayload(), wrapCommand('sbatch', body)]);
        const cluster = await applyCluster({ setup: [sbatch.setup] });
        const job = await applyJob(ns, { cluster: cluster.name, script: payload.script });
        await Promise.all([appears(`${sbatch.directory}/id`), payload.started()]);
        return { ...fault, payload, sbatch, job };
      }),
    );
    await killOperator();
    for (const { job, sbatch, payload, answer, purge } of cases) {
      const { status, metadata } = await job.get();
      expect(status.slurm).toBeUndefined();
      await shell(`echo '${answer}' > ${sbatch.directory}/answer`);
      await payload.letGo();
      if (!purge) continue;
      await leavesQueue(await shell(`cat ${sbatch.directory}/id`));
      await shell(`rm -r $SCRATCH/hpcjob/*/*/${ns}/${metadata.uid}`.replace('$SCRATCH', '/scratch/hpc'));
    }
    await sandbox.startOperator();

    for (const { job, payload } of cases) {
      const { slurm } = await job.inPhase('Succeeded');
      await job.settled();
      expect(await payload.runs()).toEqual([slurm.jobId]);
      expect(await accountedRuns(slurm.workDir)).toHaveLength(1);
    }
  });
});

it("a job in doubt isn't sent again while its cluster leads to another workDir, with no accounting", async () => {
  const payload = await gatedPayload();
  const sbatch = await wrapCommand(
    'sbatch',
    '[ "$1" = --version ] && exec $real "$@"; id=$($real "$@"); until [ -e $here/go ]; do sleep 0.1; done; echo $id',
  );
  const cluster = await applyCluster({ setup: [NO_ACCOUNTING, sbatch.setup] });
  const job = await applyJob(ns, { cluster: cluster.name, script: payload.script });
  await payload.started();
  await killOperator();
  await Promise.all([payload.letGo(), shell(`touch ${sbatch.directory}/go`)]);
  await leavesQueue((await payload.runs())[0], NO_ACCOUNTING);
  await cluster.patch({ spec: { workDir: '$SCRATCH/moved' } });
  await sandbox.startOperator();

  expect((await job.withReason('ClusterMisconfigured')).message).toContain('/scratch/hpc/hpcjob');
  await cluster.patch({ spec: { workDir: '$SCRATCH/hpcjob' } });
  await job.inPhase('Succeeded');
  expect(await payload.runs()).toHaveLength(1);
});

describe('an outage is a wait', () => {
  it.each([
    ['slurmctld', 'SlurmUnavailable', /Unable to contact slurm controller/],
    ['sshd', 'ClusterUnreachable', /127.0.0.1 port \d+/],
  ])('%s', async (service, reason, message) => {
    const cluster = await applyCluster({ pollInterval: '1s' });
    const { job, payload } = await runningJob({ cluster: cluster.name });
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

  it('slurmdbd, for longer than Slurm remembers a job', async () => {
    const cluster = await applyCluster({ lostAfter: '1s', pollInterval: '2s' });
    const { job, payload, slurm } = await runningJob({ cluster: cluster.name }, 'exit 3');
    await sandbox.stopOperator();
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
    const { job, payload, slurm } = await runningJob();
    await without('kube-apiserver', async () => {
      await payload.letGo();
      await appears(`${slurm.workDir}/exit`);
    });
    await job.inPhase('Succeeded');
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
