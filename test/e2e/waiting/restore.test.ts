import { afterEach, expect, it } from 'vitest';
import { waitFor } from '../../sandbox/index.js';
import { restore } from '../support/backups.js';
import { applyCluster } from '../support/clusters.js';
import { applyJob } from '../support/jobs.js';
import { API, newNamespace, read, sandbox } from '../support/kube.js';
import { applyQuota, expectLedgerToMatchSacct, ledgerEntries, MINUTE_A_SECOND } from '../support/quotas.js';
import { accountedRuns, gatedPayload } from '../support/site.js';

afterEach(() => sandbox.startOperator());

const CASES = ['before the backup', 'after the backup', 'after the restore'].flatMap((ends) =>
  [true, false].map((withStatus) => ({ ends, withStatus })),
);

it('after a restore no job runs again or is cancelled, and each is charged once', async () => {
  const ns = await newNamespace('restore');
  const cluster = await applyCluster({ rates: MINUTE_A_SECOND, pollInterval: '2s' });
  const quota = await applyQuota(ns, { minutes: 10_000 });
  const cases = await Promise.all(
    CASES.map(async (one) => {
      const payload = await gatedPayload();
      const spec = { cluster: cluster.name, script: `sleep 1; ${payload.script}` };
      const job = await applyJob(ns, spec, { labels: { 'hpcjob.dev/project': 'vision' } });
      await job.inPhase('Running');
      return { ...one, payload, job };
    }),
  );
  const ending = (when) => cases.filter(({ ends }) => ends === when);
  const finish = (when) =>
    Promise.all(ending(when).map(({ payload, job }) => payload.letGo().then(() => job.settled())));

  await finish('before the backup');
  const jobs = await Promise.all(cases.map(({ job }) => job.get()));
  const terms = await Promise.all([cluster.get(), quota.get()]);
  const ledger = (await read(`${API}/computeusages`)).items;
  await finish('after the backup');

  await sandbox.stopOperator();
  for (const { job } of cases) await job.patch({ metadata: { finalizers: null } });
  await Promise.all([cluster, quota, ...cases.map(({ job }) => job)].map((object) => object.delete()));
  await sandbox.kubectl(['delete', 'computeusages', '--all']);

  for (const object of [...ledger, terms[0], { ...terms[1], status: undefined }]) await restore(object);
  for (const [at, job] of jobs.entries())
    await restore(cases[at].withStatus ? job : { ...job, status: undefined });
  expect(await ledgerEntries(ns)).toHaveLength(2);
  await sandbox.startOperator();

  for (const { job } of cases.filter(({ withStatus }) => !withStatus)) await job.withReason('Restored');
  // By the time these are charged, the operator has seen the two that still run.
  await waitFor('the runs that the backup lacks', async () => (await ledgerEntries(ns)).length >= 4);
  for (const { payload } of ending('after the restore')) await payload.letGo();
  await waitFor('every run to be charged', async () => (await ledgerEntries(ns)).length >= cases.length);

  for (const { job, payload, withStatus } of cases) {
    if (withStatus) expect(await job.settled()).toMatchObject({ phase: 'Succeeded', logTail: 'started\n' });
    else expect((await job.get()).status).toMatchObject({ phase: 'Pending', reason: 'Restored' });
    expect(await payload.runs()).toHaveLength(1);
  }
  const runs = await accountedRuns(`/${ns}/`);
  expect(runs.map(({ state }) => state)).toEqual(cases.map(() => 'COMPLETED'));
  const seconds = await expectLedgerToMatchSacct(ns, cases.length);
  const { projects } = await quota.status(({ usedMinutes }) => usedMinutes === seconds);
  expect(projects).toMatchObject([{ name: 'vision', usedMinutes: seconds }]);
  expect((await ledgerEntries(ns)).map(({ name }) => name).sort()).toEqual(
    cases.map(({ job }) => job.name).sort(),
  );
});
