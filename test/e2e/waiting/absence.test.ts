import { beforeAll, describe, expect, it } from 'vitest';
import { waitFor } from '../../sandbox/index.js';
import { sharedAbsence } from '../support/absence.js';
import { applyCluster, NO_ACCOUNTING } from '../support/clusters.js';
import { applyJob, runningJob } from '../support/jobs.js';
import { newNamespace } from '../support/kube.js';
import { applyQuota, costly, expectLedgerToMatchSacct, ledgerEntries } from '../support/quotas.js';
import {
  accountedRuns,
  appears,
  gatedPayload,
  leavesQueue,
  queueField,
  shell,
  wrapCommand,
} from '../support/site.js';

let ns;
beforeAll(async () => void (ns = await newNamespace('absence')));

describe.concurrent('after kill -9 of the operator', () => {
  const join = sharedAbsence();

  it('jobs that ended and left the queue meanwhile have their outcomes told', async (context) => {
    const whileDead = join(context);
    const bare = await applyCluster({ setup: [NO_ACCOUNTING], lostAfter: '3s', pollInterval: '2s' });
    const [accounted, unaccounted, killed] = await Promise.all([
      runningJob(ns, {}, 'exit 137'),
      runningJob(ns, { cluster: bare.name }, 'echo 7 > $HPCJOB_RESULTS; exit 3'),
      runningJob(ns, { cluster: bare.name }, 'kill -9 0'),
    ]);
    await whileDead(async () => {
      await Promise.all([accounted, unaccounted, killed].map(({ payload }) => payload.letGo()));
      await Promise.all([
        leavesQueue(accounted.slurm.jobId),
        ...[unaccounted, killed].map(({ slurm }) => leavesQueue(slurm.jobId, NO_ACCOUNTING)),
      ]);
    });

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

  it('between sbatch and the status write, each payload has run once', async (context) => {
    const whileDead = join(context);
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
    await whileDead(async () => {
      for (const { job, sbatch, payload, answer, purge } of cases) {
        const { status, metadata } = await job.get();
        expect(status.slurm).toBeUndefined();
        await shell(`echo '${answer}' > ${sbatch.directory}/answer`);
        await payload.letGo();
        if (!purge) continue;
        await leavesQueue(await shell(`cat ${sbatch.directory}/id`));
        await shell(`rm -r $SCRATCH/hpcjob/*/*/${ns}/${metadata.uid}`);
      }
    });

    for (const { job, payload } of cases) {
      const { slurm } = await job.inPhase('Succeeded');
      await job.settled();
      expect(await payload.runs()).toEqual([slurm.jobId]);
      expect(await accountedRuns(slurm.workDir)).toHaveLength(1);
    }
  });

  it("a job in doubt is found under its cluster's former workDir, with no accounting", async (context) => {
    const whileDead = join(context);
    const payload = await gatedPayload();
    const sbatch = await wrapCommand(
      'sbatch',
      '[ "$1" = --version ] && exec $real "$@"; id=$($real "$@"); until [ -e $here/go ]; do sleep 0.1; done; echo $id',
    );
    const cluster = await applyCluster({ setup: [NO_ACCOUNTING, sbatch.setup] });
    const job = await applyJob(ns, { cluster: cluster.name, script: payload.script });
    await payload.started();
    await whileDead(async () => {
      await Promise.all([payload.letGo(), shell(`touch ${sbatch.directory}/go`)]);
      await leavesQueue((await payload.runs())[0], NO_ACCOUNTING);
      await cluster.patch({ spec: { workDir: '$SCRATCH/moved' } });
    });

    const { slurm } = await job.inPhase('Succeeded');
    expect(slurm.workDir).toContain('/scratch/hpc/hpcjob/');
    expect(await payload.runs()).toEqual([slurm.jobId]);
  });

  it("stripping jobs' finalizers meanwhile refunds nothing", async (context) => {
    const whileDead = join(context);
    const own = await newNamespace('stripped');
    const cluster = await costly();
    const quota = await applyQuota(own, { minutes: 1000 });
    const [ends, runsOn] = [await gatedPayload(), await gatedPayload()];
    const jobs = await Promise.all(
      [ends, runsOn].map(({ script }) => applyJob(own, { cluster, script: `sleep 1; ${script}` })),
    );
    const [{ slurm }] = await Promise.all(jobs.map((job) => job.inPhase('Running')));
    // A hold hides an element that is running from sacct's usual query by time.
    const element = await gatedPayload();
    const array = { indexes: '0-1', maxParallel: 1 };
    const held = await applyJob(own, { cluster, array, script: `sleep 1; ${element.script}` });
    await element.started();
    await held.patch({ spec: { suspend: true } });
    const arrayId = (await held.status((status) => status.slurm?.held)).slurm.jobId;
    await waitFor('the hold', async () => (await queueField(`${arrayId}_0`, '%Q')) === '0');
    await whileDead(async () => {
      for (const job of [...jobs, held]) {
        await job.patch({ metadata: { finalizers: null } });
        await job.delete();
      }
      await Promise.all([ends.letGo(), element.letGo(), shell(`scancel ${arrayId}_1`)]);
      await Promise.all([slurm.jobId, `${arrayId}_.*`].map((id) => leavesQueue(id)));
    });

    const seconds = await expectLedgerToMatchSacct(own, 3);
    const runs = (await accountedRuns(own)).filter(({ elapsed }) => elapsed > 0);
    expect(runs.map(({ state }) => state).sort()).toEqual(['CANCELLED', 'COMPLETED', 'COMPLETED']);
    await quota.status(({ usedMinutes }) => usedMinutes === seconds);
  });

  it('the charge of a job that ended unseen, with no accounting, is marked as an estimate', async (context) => {
    const whileDead = join(context);
    const own = await newNamespace('estimate');
    const payload = await gatedPayload();
    const job = await applyJob(own, {
      cluster: await costly({ setup: [NO_ACCOUNTING] }),
      script: `sleep 2; ${payload.script}`,
    });
    const { slurm } = await job.inPhase('Running');
    await whileDead(async () => {
      await payload.letGo();
      await leavesQueue(slurm.jobId, NO_ACCOUNTING);
    });

    const { usage } = await job.inPhase('Succeeded');
    expect(usage).toMatchObject({ estimated: true, settled: true });
    expect(usage.computeMinutes).toBeGreaterThanOrEqual(2);
    expect(await ledgerEntries(own)).toMatchObject([{ estimated: true, minutes: usage.computeMinutes }]);
  });

  it('the elements that ended meanwhile are told and charged, with and without accounting', async (context) => {
    const whileDead = join(context);
    const [counted, uncounted] = [await newNamespace('arrays'), await newNamespace('arrays')];
    const payload = await gatedPayload();
    const spec = {
      array: { indexes: '0-2', maxParallel: 1 },
      script: `${payload.script}; sleep 1; exit $((HPCJOB_ARRAY_INDEX == 1))`,
    };
    const jobs = [
      await applyJob(counted, { ...spec, cluster: await costly() }),
      await applyJob(uncounted, { ...spec, cluster: await costly({ setup: [NO_ACCOUNTING] }) }),
    ];
    const [first, second] = await Promise.all(jobs.map((job) => job.inPhase('Running')));
    await whileDead(async () => {
      await payload.letGo();
      await Promise.all([
        leavesQueue(`${first.slurm.jobId}_[^ ]*`),
        leavesQueue(`${second.slurm.jobId}_[^ ]*`, NO_ACCOUNTING),
      ]);
    });

    const ending = { reason: 'NonZeroExit', array: { succeeded: 2, failedIndexes: '1' } };
    expect(await jobs[0].settled()).toMatchObject(ending);
    expect(await jobs[1].settled()).toMatchObject({
      ...ending,
      unverified: true,
      usage: { estimated: true },
    });
    await expectLedgerToMatchSacct(counted, 3);
    expect((await ledgerEntries(uncounted)).map(({ arrayIndex }) => arrayIndex).sort()).toEqual([0, 1, 2]);
  });
});
