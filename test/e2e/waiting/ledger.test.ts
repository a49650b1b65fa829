import { afterEach, expect, it } from 'vitest';
import { waitFor } from '../../sandbox/index.js';
import { applyJob, applyMany, statusesIn } from '../support/jobs.js';
import { killOperator, newNamespace, sandbox, unique } from '../support/kube.js';
import { applyQuota, costly, expectLedgerToMatchSacct, ledgerEntries } from '../support/quotas.js';
import { accountedRuns, gatedPayload } from '../support/site.js';

afterEach(() => sandbox.startOperator());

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

it.runIf(process.env.HPCJOB_MATRIX)(
  'matches sacct to the second after kill -9 in mid-settlement',
  async () => {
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
    expect((await statusesIn(ns)).reduce((total, { usage }) => total + usage.computeMinutes, 0)).toBe(
      seconds,
    );
    await quota.status(({ usedMinutes }) => usedMinutes === seconds);
  },
);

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

it('arrays that end while accounting is down are counted as ended, and a restart books none again', async () => {
  const ns = await newNamespace('ended');
  const [cluster, payload] = await Promise.all([costly({ pollInterval: '2s' }), gatedPayload()]);
  const quota = await applyQuota(ns, { minutes: 1_000_000, enforcement: 'Reserve' });
  const spec = { cluster, array: { indexes: '0-1' }, resources: { timeLimit: 10 } };
  const [over, retried] = await Promise.all([
    applyJob(ns, { ...spec, script: payload.script }),
    applyJob(ns, {
      ...spec,
      script: `${payload.script}; exit 75`,
      retry: { limit: 1, backoffSeconds: 500, exitCodes: [75] },
    }),
  ]);
  const [, { usage }] = await Promise.all(
    [over, retried].map((job) => job.status(({ array }) => array?.running === 2)),
  );
  await quota.status(({ usedMinutes }) => usedMinutes > 0);
  await sandbox.stopService('slurmdbd');
  try {
    await payload.letGo();
    await over.inPhase('Succeeded');
    const { array } = await retried.status(({ message }) => message.includes('is retried once'));
    expect.soft(array).toMatchObject({ running: 0, failed: 2 });
    await killOperator();
    await sandbox.startOperator();
    await quota.patch({ spec: { minutes: 2_000_000 } });
    const { reservedMinutes } = await quota.status(({ limitMinutes }) => limitMinutes === 2_000_000);
    expect(reservedMinutes).toBeLessThanOrEqual(usage.reservedMinutes);
  } finally {
    await sandbox.startService('slurmdbd');
  }
  await over.status((status) => status.usage.settled, 120_000);
  await retried.status(({ retry }) => retry, 120_000);
  const seconds = (await accountedRuns(`/${ns}/`)).reduce((total, { elapsed }) => total + elapsed, 0);
  await quota.status(({ usedMinutes }) => usedMinutes === seconds);
});
