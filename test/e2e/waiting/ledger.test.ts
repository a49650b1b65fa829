import { afterEach, expect, it } from 'vitest';
import { waitFor } from '../../sandbox/index.js';
import { applyCluster, NO_ACCOUNTING } from '../support/clusters.js';
import { applyJob, applyMany, statusesIn } from '../support/jobs.js';
import { killOperator, newNamespace, sandbox, unique } from '../support/kube.js';
import { applyQuota, ledgerEntries, MINUTE_A_SECOND } from '../support/quotas.js';
import { accountedRuns, gatedPayload, leavesQueue } from '../support/site.js';

afterEach(() => sandbox.startOperator());

const costly = async (spec = {}) => (await applyCluster({ rates: MINUTE_A_SECOND, ...spec })).name;

/** Waits for the ledger to have `count` entries, compares each with sacct, and gives their seconds. */
async function expectLedgerToMatchSacct(namespace, count) {
  await waitFor(`${count} entries`, async () => (await ledgerEntries(namespace)).length >= count, {
    timeoutMs: 120_000,
    intervalMs: 500,
  });
  const stored = (await ledgerEntries(namespace)).map(({ slurmId, start, elapsedSeconds, minutes }) => [
    slurmId,
    Date.parse(start) / 1000,
    elapsedSeconds,
    minutes,
  ]);
  const runs = await accountedRuns(`/${namespace}/`);
  expect(stored.sort()).toEqual(runs.map(({ id, start, elapsed }) => [id, start, elapsed, elapsed]).sort());
  const seconds = runs.reduce((total, { elapsed }) => total + elapsed, 0);
  expect(seconds).toBeGreaterThan(0);
  return seconds;
}

it('deleting the jobs, the quota or the namespace refunds nothing', async () => {
  const lab = unique('lab');
  const ns = await newNamespace('refund', { lab });
  const cluster = await costly();
  const shared = () =>
    applyQuota('hpcjob-system', { minutes: 1000, namespaceSelector: { matchLabels: { lab } } }, lab);
  const [own, spanning] = [await applyQuota(ns, { minutes: 1000 }), await shared()];
  const payload = await gatedPayload();
  const finished = await applyJob(ns, { cluster, script: 'sleep 1' });
  await applyJob(ns, { cluster, script: `sleep 1; ${payload.script}` });
  await Promise.all([finished.inPhase('Succeeded'), payload.started()]);

  await sandbox.kubectl(['delete', 'hpcjobs', '--all', '-n', ns]);
  const seconds = await expectLedgerToMatchSacct(ns, 2);
  const hasUsed = (quota) => quota.status(({ usedMinutes }) => usedMinutes === seconds);
  await Promise.all([hasUsed(own), hasUsed(spanning)]);

  await sandbox.kubectl(['delete', 'namespace', ns, '--timeout=90s']);
  await spanning.delete();
  await hasUsed(await shared());
  await sandbox.kubectl(['create', 'namespace', ns]);
  await hasUsed(await applyQuota(ns, { minutes: 1000 }));
  await spanning.delete();
});

it("nor does stripping jobs' finalizers while the operator is down", async () => {
  const ns = await newNamespace('stripped');
  const cluster = await costly();
  const quota = await applyQuota(ns, { minutes: 1000 });
  const [ends, runsOn] = [await gatedPayload(), await gatedPayload()];
  const jobs = await Promise.all(
    [ends, runsOn].map(({ script }) => applyJob(ns, { cluster, script: `sleep 1; ${script}` })),
  );
  const [{ slurm }] = await Promise.all(jobs.map((job) => job.inPhase('Running')));

  await sandbox.stopOperator();
  for (const job of jobs) {
    await job.patch({ metadata: { finalizers: null } });
    await job.delete();
  }
  await ends.letGo();
  await leavesQueue(slurm.jobId);
  await sandbox.startOperator();

  const seconds = await expectLedgerToMatchSacct(ns, 2);
  expect((await accountedRuns(ns)).map(({ state }) => state).sort()).toEqual(['CANCELLED', 'COMPLETED']);
  await quota.status(({ usedMinutes }) => usedMinutes === seconds);
});

it('matches sacct to the second after kill -9 in mid-settlement', async () => {
  const ns = await newNamespace('killed');
  const cluster = await costly();
  const quota = await applyQuota(ns, { minutes: 100_000 });
  await applyMany(ns, 60, { cluster, script: 'sleep $((1 + SLURM_JOB_ID % 4))' });
  await waitFor('the first entry', async () => (await ledgerEntries(ns)).length > 0, { intervalMs: 5 });
  await killOperator();
  expect((await statusesIn(ns)).filter(({ usage }) => !usage?.settled).length).toBeGreaterThan(0);
  await sandbox.startOperator();

  await waitFor(
    'every job to settle',
    async () => (await statusesIn(ns)).every(({ usage }) => usage?.settled),
    { timeoutMs: 120_000, intervalMs: 500 },
  );
  const seconds = await expectLedgerToMatchSacct(ns, 60);
  expect((await statusesIn(ns)).reduce((total, { usage }) => total + usage.computeMinutes, 0)).toBe(seconds);
  await quota.status(({ usedMinutes }) => usedMinutes === seconds);
});

it('settles later a job that ends while accounting is down, and its deletion waits for that', async () => {
  const ns = await newNamespace('late');
  const payload = await gatedPayload();
  const job = await applyJob(ns, {
    cluster: await costly({ pollInterval: '2s' }),
    script: `sleep 1; ${payload.script}`,
  });
  await payload.started();
  await sandbox.stopService('slurmdbd');
  try {
    await payload.letGo();
    expect((await job.inPhase('Succeeded')).usage.settled).toBe(false);
    await job.delete();
    await job.status(({ conditions }) => conditions.some(({ reason }) => reason === 'AwaitingOutcome'));
    expect(await ledgerEntries(ns)).toEqual([]);
  } finally {
    await sandbox.startService('slurmdbd');
  }
  await expectLedgerToMatchSacct(ns, 1);
  await job.gone();
});

it('marks as an estimate the charge of a job that ended unseen, with no accounting', async () => {
  const ns = await newNamespace('estimate');
  const payload = await gatedPayload();
  const job = await applyJob(ns, {
    cluster: await costly({ setup: [NO_ACCOUNTING] }),
    script: `sleep 2; ${payload.script}`,
  });
  const { slurm } = await job.inPhase('Running');
  await sandbox.stopOperator();
  await payload.letGo();
  await leavesQueue(slurm.jobId, NO_ACCOUNTING);
  await sandbox.startOperator();

  const { usage } = await job.inPhase('Succeeded');
  expect(usage).toMatchObject({ estimated: true, settled: true });
  expect(usage.computeMinutes).toBeGreaterThanOrEqual(2);
  expect(await ledgerEntries(ns)).toMatchObject([{ estimated: true, minutes: usage.computeMinutes }]);
});
