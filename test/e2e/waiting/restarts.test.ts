import { beforeAll, describe, expect, it } from 'vitest';
import { applyCluster } from '../support/clusters.js';
import { applyExample, applyJob, runJob } from '../support/jobs.js';
import { killOperator, newNamespace, sandbox } from '../support/kube.js';
import { applyQuota, costly, ledgerEntries } from '../support/quotas.js';
import { accountedRuns, appears, exists, failNode, gatedPayload, scratch, shell } from '../support/site.js';

let ns;
beforeAll(async () => {
  ns = await newNamespace('restarts');
});

const reasons = ({ attempts }) => attempts.map(({ reason }) => reason);

it('examples/checkpoint.yaml resumes after its node is taken down, and pays for both attempts', async () => {
  const own = await newNamespace('restarts');
  const { checkpoint: job } = await applyExample(own, 'checkpoint.yaml');
  const { slurm } = await job.inPhase('Running');
  await appears(`${slurm.workDir}/../checkpoint/step`);
  const revive = await failNode(slurm.nodeList, slurm.jobId);
  await job.status((status) => status.retry && status.phase === 'Running').finally(revive);
  const status = await job.settled();
  expect(reasons(status)).toEqual(['NodeFailure', 'Completed']);
  expect(status.results.resumedAfter).toBeGreaterThan(0);
  const runs = await accountedRuns(`/${own}/`);
  expect(
    (await ledgerEntries(own)).map(({ attempt, slurmId, elapsedSeconds }) => [
      attempt,
      slurmId,
      elapsedSeconds,
    ]),
  ).toEqual(runs.map(({ slurmId, elapsed }, at) => [at + 1, slurmId, elapsed]));
  expect(status.usage.elapsedSeconds).toBe(runs[0].elapsed + runs[1].elapsed);
  await job.delete();
  await job.gone();
  expect(await exists(slurm.workDir.replace(/\/1$/, ''))).toBe(false);
});

describe.concurrent('retry', () => {
  const trapping =
    'trap "echo warned > $HPCJOB_CHECKPOINT_DIR/state; exit 75" USR1; cat $HPCJOB_CHECKPOINT_DIR/state 2>/dev/null && exit; touch up; while true; do sleep 0.2; done';
  it.each([
    ['a script', { script: trapping }],
    [
      'a script with #SBATCH --signal',
      { script: `#SBATCH --signal=B:USR1@120\n${trapping}`, timeLimitWarning: undefined },
    ],
    ['a command', { command: ['sh', '-c', trapping] }],
    ...['charliecloud', 'podman', 'oci'].map((runtime) => [
      `a script in ${runtime}`,
      { runtime, image: sandbox.image, script: trapping },
    ]),
  ])('the warning reaches %s, which resumes from its checkpoint', { concurrent: true }, async (_, spec) => {
    const job = await applyJob(ns, {
      resources: { timeLimit: 30 },
      timeLimitWarning: { seconds: 120 },
      retry: { limit: 1, backoffSeconds: 0, exitCodes: [75] },
      ...spec,
    });
    const { slurm } = await job.inPhase('Running');
    await appears(`${slurm.workDir}/job/up`);
    await shell(`scontrol update jobid=${slurm.jobId} timelimit=2`);
    expect(await job.finished()).toMatchObject({
      phase: 'Succeeded',
      logTail: expect.stringContaining('warned\n'),
      attempts: [{ exitCode: 75 }, { exitCode: 0 }],
    });
  });

  it("leaves the payload's own failure alone by default, and stops at the limit", async () => {
    expect(reasons(await runJob(ns, { script: 'exit 1', retry: { limit: 2, backoffSeconds: 0 } }))).toEqual([
      'NonZeroExit',
    ]);
    const status = await runJob(ns, {
      script: 'exit $HPCJOB_ATTEMPT',
      retry: { limit: 2, backoffSeconds: 0, reasons: ['NonZeroExit'] },
    });
    expect(status).toMatchObject({
      phase: 'Failed',
      exitCode: 3,
      attempts: [{ exitCode: 1 }, { exitCode: 2 }, { exitCode: 3 }],
    });
  });

  it.each(['Allocation', 'LoginNode'])('retries a failed pull (%s) by default', async (pullOn) => {
    const cluster = await applyCluster({ images: { pullOn } });
    const status = await runJob(ns, {
      cluster: cluster.name,
      image: `${sandbox.image}-absent`,
      retry: { limit: 1, backoffSeconds: 0 },
    });
    expect(status).toMatchObject({ reason: 'ImagePullFailed', retry: { attempt: 2 } });
    expect(status.attempts[0].reason).toBe('ImagePullFailed');
  });

  it('has each attempt pass quota again', async () => {
    const [own, cluster] = [await newNamespace('restarts'), await costly()];
    await applyQuota(own, { minutes: 1 });
    const status = await runJob(own, {
      cluster,
      script: 'sleep 2; exit 75',
      retry: { limit: 3, backoffSeconds: 0, exitCodes: [75] },
    });
    const [run, ...more] = await accountedRuns(`/${own}/`);
    expect(more).toEqual([]);
    expect(status).toMatchObject({
      phase: 'Failed',
      reason: 'QuotaExceeded',
      message: expect.stringMatching(/^attempt 2 was refused/),
      usage: { computeMinutes: run.elapsed },
    });
  });

  it('can be cancelled in its back-off', async () => {
    const job = await applyJob(ns, {
      script: 'echo first; exit 75',
      retry: { limit: 1, backoffSeconds: 3600, exitCodes: [75] },
    });
    expect(await job.withReason('Retrying')).toMatchObject({
      phase: 'Pending',
      logTail: 'first\n',
      message: expect.stringContaining('attempt 2 follows in 3600 s'),
    });
    await job.patch({ spec: { cancel: true } });
    expect(await job.finished()).toMatchObject({ phase: 'Cancelled', attempts: [{ exitCode: 75 }] });
  });

  it('fails a job that waits past maxQueueTime, and spares one that has started', async () => {
    const payload = await gatedPayload();
    const running = await applyJob(ns, { script: payload.script, maxQueueTime: '15s' });
    await running.inPhase('Running');
    const parked = { script: 'true', maxQueueTime: '16s', slurm: { partition: 'parked' } };
    for (const status of await Promise.all([
      runJob(ns, parked),
      runJob(ns, { ...parked, array: { indexes: '0-2' } }),
    ]))
      expect(status).toMatchObject({ phase: 'Failed', reason: 'QueueTimeout' });
    await payload.letGo();
    await running.inPhase('Succeeded');
  });
});

it('runs each attempt once although the operator is killed between them', async () => {
  const record = `${await scratch()}/runs`;
  const job = await applyJob(ns, {
    script: `echo $HPCJOB_ATTEMPT >> ${record}; [ $HPCJOB_ATTEMPT = 3 ] || exit 75`,
    retry: { limit: 5, backoffSeconds: 0, exitCodes: [75] },
  });
  for (const attempt of [2, 3]) {
    await job.status(({ retry }) => retry?.attempt >= attempt);
    await killOperator();
    await sandbox.startOperator();
  }
  await job.inPhase('Succeeded');
  expect(await shell(`cat ${record}`)).toBe('1\n2\n3');
});
