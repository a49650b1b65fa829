import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { waitFor } from '../../sandbox/index.js';
import { applyCluster, NO_ACCOUNTING } from '../support/clusters.js';
import { applyJob, applyMany, runJob, statusesIn } from '../support/jobs.js';
import { apply, condition, metric, newNamespace, read, sandbox, unique } from '../support/kube.js';
import { applyQuota, costly, ledgerEntries } from '../support/quotas.js';
import { accountedRuns, gatedPayload, shell } from '../support/site.js';

const parked = { script: 'true', slurm: { partition: 'parked' } };

describe.concurrent('a job is charged', () => {
  it("Slurm's elapsed time, at the rate of what it was given, less the tenant's discount", async () => {
    const ns = await newNamespace('cost');
    const rates = [{ partition: 'gpu', weights: { cpu: 6, memoryGi: 12, gpu: 1, gpuTypes: { a100: 48 } } }];
    const cluster = await applyCluster({ rates, tenants: [{ namespaces: [ns], costFactor: 0.5 }] });
    const quota = await applyQuota(ns, { minutes: 100, period: 'Yearly', timeZone: 'Asia/Tokyo' });
    const resources = { cpusPerTask: 2, memory: '1Gi', gpus: 2, gpuType: 'a100' };
    const spec = { cluster: cluster.name, script: 'sleep 2', resources, slurm: { partition: 'gpu' } };
    const job = await applyJob(ns, spec, { labels: { 'hpcjob.dev/project': 'vision' } });
    const { usage } = await job.settled();

    const [{ elapsed }] = await accountedRuns(ns);
    expect(usage).toMatchObject({ rate: 60, elapsedSeconds: elapsed, computeMinutes: elapsed });
    expect(await ledgerEntries(ns)).toMatchObject([
      { name: job.name, project: 'vision', elapsedSeconds: elapsed, minutes: elapsed },
    ]);
    const status = await quota.status(({ usedMinutes }) => usedMinutes === elapsed);
    expect(status).toMatchObject({
      remainingMinutes: 100 - elapsed,
      projects: [{ name: 'vision', usedMinutes: elapsed }],
    });
    const table = (await sandbox.kubectl(['get', 'computequota', '-n', ns])).stdout;
    expect(table).toMatch(
      new RegExp(
        `LIMIT +USED +REMAINING +RESETS.*\nbudget +100 +${elapsed} +${100 - elapsed} +\\d+-12-31T15:00:00Z`,
      ),
    );
  });

  it.each([
    ['with accounting', []],
    ['without', [NO_ACCOUNTING]],
  ])('for each run of a requeue, %s, and nothing for the queue', async (_, setup) => {
    const ns = await newNamespace('requeue');
    const payload = await gatedPayload();
    const job = await applyJob(ns, {
      cluster: await costly({ setup, pollInterval: '1s' }),
      script: `sleep 4; ${payload.script}`,
      slurm: { requeue: true },
    });
    const { slurm } = await job.inPhase('Running');
    await payload.started();
    const scontrol = (line) => shell([...setup, `scontrol ${line}`].join('; '), 'root');
    await scontrol(`requeue ${slurm.jobId}`);
    await job.status((status) => status.phase === 'Queued');
    await payload.letGo();
    await scontrol(`update JobId=${slurm.jobId} StartTime=now`);
    const { usage } = await job.settled();

    const seconds = (await ledgerEntries(ns)).map(({ elapsedSeconds }) => elapsedSeconds);
    expect(seconds).toHaveLength(2);
    expect(usage.computeMinutes).toBe(seconds[0] + seconds[1]);
    if (setup.length === 0) expect(seconds).toEqual((await accountedRuns(ns)).map(({ elapsed }) => elapsed));
  });
});

describe.concurrent('Drop', () => {
  it('drops queued jobs and refuses new ones at zero, and stops a running one at the grace', async () => {
    const ns = await newNamespace('drop');
    // No poll is due while the job runs, so only working the moment out can stop it in time.
    const cluster = await costly({ pollInterval: '10m' });
    const quota = await applyQuota(ns, { minutes: 4, graceMinutes: 6 });
    const queued = await applyJob(ns, { cluster, ...parked });
    await queued.inPhase('Queued');
    const running = await applyJob(ns, {
      cluster,
      script: 'echo begun | tee out; sleep 600',
      artifacts: { paths: ['out'] },
    });

    expect(await queued.finished()).toMatchObject({
      phase: 'Dropped',
      reason: 'QuotaExceeded',
      usage: { computeMinutes: 0 },
    });
    const refused = await runJob(ns, { cluster, script: 'true' });
    expect(refused).toMatchObject({
      phase: 'Refused',
      reason: 'QuotaExceeded',
      message: expect.stringMatching(/\(\d+ used of 4\)/),
    });

    const status = await running.finished();
    expect(status).toMatchObject({
      phase: 'Dropped',
      logTail: expect.stringMatching(/^begun/),
      artifacts: { totalFiles: 1 },
    });
    // In Slurm's own seconds: the grace ends at 10.
    expect(status.usage.elapsedSeconds).toBeGreaterThanOrEqual(10);
    expect(status.usage.elapsedSeconds).toBeLessThanOrEqual(15);
    const spent = await quota.until(({ usedMinutes }) => usedMinutes === status.usage.elapsedSeconds);
    expect([spent.status.remainingMinutes, condition(spent, 'Exhausted').status]).toEqual([0, 'True']);
  });

  it('with Wait, holds a job until a pack is added', async () => {
    const ns = await newNamespace('wait');
    const quota = await applyQuota(ns, { minutes: 0, whenExhausted: 'Wait' });
    const job = await applyJob(ns, { cluster: await costly(), script: 'sleep 1' });
    await job.status(
      ({ reason, message }) => reason === 'WaitingForQuota' && message.includes('until a pack is added'),
    );
    await quota.patch({ spec: { packs: [{ name: 'extra', minutes: 50 }] } });
    const { usage } = await job.inPhase('Succeeded');
    await quota.status(({ packs }) => packs[0]?.remainingMinutes === 50 - usage.computeMinutes);
  });

  it.each([
    ['Warn', { enforcement: 'Warn' }, 1],
    ['an unmetered tenant', {}, 0],
  ])('is not applied under %s', async (_, spec, costFactor) => {
    const ns = await newNamespace('free');
    await applyQuota(ns, { minutes: 0, graceMinutes: 0, ...spec });
    const cluster = await costly({ tenants: [{ namespaces: [ns], costFactor }] });
    const { phase, usage } = await runJob(ns, { cluster, script: 'sleep 2' });
    expect([phase, usage.computeMinutes]).toEqual(['Succeeded', usage.elapsedSeconds * costFactor]);
  });
});

describe('Reserve', () => {
  it('admits exactly 10 of 200 against room for 10, also after a restart, and the next when one ends', async () => {
    const ns = await newNamespace('reserve');
    const quota = await applyQuota(ns, { minutes: 600, enforcement: 'Reserve' });
    const jobs = await applyMany(ns, 200, {
      ...parked,
      resources: { cpusPerTask: 2, timeLimit: 30 },
      slurm: { partition: 'parked', requeue: true },
    });
    const inSlurm = async () =>
      (await shell(`squeue -h -t PD -O JobID,Requeue,WorkDir:300 | grep ${ns} || true`)).split('\n');
    const settlesAt = (waiting) =>
      waitFor(
        `${waiting} jobs to wait`,
        async () => {
          const statuses = await statusesIn(ns);
          const count = (holds) => statuses.filter(holds).length;
          return (
            count(({ message }) => /other jobs end early/.test(message)) === waiting &&
            count(({ phase }) => phase === 'Queued') === 10
          );
        },
        { intervalMs: 500 },
      );

    await settlesAt(190);
    expect((await inSlurm()).map((row) => row.split(/ +/)[1])).toEqual(Array(10).fill('0'));
    await quota.status(
      ({ reservedMinutes, remainingMinutes }) => reservedMinutes === 600 && remainingMinutes === 0,
    );

    await sandbox.stopOperator();
    await sandbox.startOperator();
    const first =
      jobs[
        (await Promise.all(jobs.map((job) => job.get()))).findIndex(({ status }) => status.phase === 'Queued')
      ];
    await first.patch({ spec: { cancel: true } });
    // Until then it would count as queued, in place of the next, which may be on its way to sbatch.
    await first.inPhase('Cancelled');
    await settlesAt(189);
    expect(await inSlurm()).toHaveLength(10);

    const tooBig = await runJob(ns, { script: 'true' });
    expect(tooBig.message).toMatch(
      new RegExp(`^needs ${1440 * sandbox.threadsPerCore} compute minutes, but quota "budget" has 600 left`),
    );
    await sandbox.kubectl(['delete', 'namespace', ns, '--wait=false']);
  });

  it('corrects a booking to what Slurm gave', async () => {
    const ns = await newNamespace('correct');
    const cluster = await applyCluster({ rates: [{ partition: 'parked', factor: 1 }, { factor: 5 }] });
    await applyQuota(ns, { minutes: 1000, enforcement: 'Reserve' });
    const job = await applyJob(ns, {
      ...parked,
      cluster: cluster.name,
      script: 'sleep 600',
      resources: { timeLimit: 10 },
    });
    const { slurm, usage } = await job.inPhase('Queued');
    expect(usage.reservedMinutes).toBe(10);
    await shell(`scontrol update JobId=${slurm.jobId} Partition=debug`);
    expect((await job.inPhase('Running')).usage.reservedMinutes).toBe(50);
    await job.delete();
    await job.gone();
  });
});

describe.concurrent('a quota', () => {
  it('that is invalid says so, and holds its jobs until it is fixed', async () => {
    const ns = await newNamespace('invalid');
    const quota = await applyQuota(ns, { minutes: 100, timeZone: 'Mars/Olympus', enforcement: 'Warn' });
    const job = await applyJob(ns, { script: 'true' });
    expect(await job.withReason('QuotaInvalid')).toMatchObject({
      phase: 'Pending',
      message: expect.stringContaining('Mars/Olympus'),
    });
    await quota.until((_, object) => condition(object, 'Ready')?.status === 'False');
    await quota.patch({ spec: { timeZone: 'UTC' } });
    await job.inPhase('Succeeded');
  });

  it('may be required, and must cover the cluster', async () => {
    const ns = await newNamespace('required');
    const cluster = await costly({ policy: { requireQuota: true } });
    await applyQuota(ns, { minutes: 100, clusters: ['elsewhere'] });
    expect(await runJob(ns, { cluster, script: 'true' })).toMatchObject({
      phase: 'Refused',
      message: expect.stringContaining('requires a ComputeQuota'),
    });
    await applyQuota(ns, { minutes: 100, clusters: [cluster] }, 'second');
    expect(await runJob(ns, { cluster, script: 'true' })).toMatchObject({ phase: 'Succeeded' });
  });

  it('warns once at each threshold, with an Event, a condition, a metric and a webhook that is retried', async ({
    expect,
    onTestFinished,
  }) => {
    const posts = [];
    let requests = 0;
    const server = createServer(async (request, response) => {
      const body = await json(request);
      if (++requests > 1) posts.push(body);
      response.writeHead(requests > 1 ? 200 : 503).end();
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => server.close().closeAllConnections());
    const [ns, name] = [await newNamespace('warn'), unique('hook')];
    const stringData = { url: `http://127.0.0.1:${server.address().port}/hook` };
    await apply({
      apiVersion: 'v1',
      kind: 'Secret',
      metadata: { name, namespace: 'hpcjob-system' },
      stringData,
    });
    const quota = await applyQuota(ns, { minutes: 1000, warnings: { webhook: { secretRef: { name } } } });
    const used = (await runJob(ns, { cluster: await costly(), script: 'sleep 2' })).usage.computeMinutes;

    for (const [minutes, thresholds] of [
      [used * 1.25, [30]],
      [1000, [30]],
      [used * 1.25, [30]],
      [used, [30, 5, 0]],
    ]) {
      await quota.patch({ spec: { minutes } });
      const { warnings } = await quota.status(
        (status) => status.limitMinutes === minutes && status.warnings.every((one) => !one.undelivered),
      );
      expect(warnings.map(({ threshold }) => threshold)).toEqual(thresholds);
    }
    expect(posts).toMatchObject(
      [30, 5, 0].map((threshold) => ({ namespace: ns, quota: 'budget', threshold, usedMinutes: used })),
    );
    expect(condition(await quota.get(), 'Low').status).toBe('True');
    expect(await metric('hpcjob_quota_warning', ns)).toBe(3);
    const reasons = async () =>
      (
        await read(`/api/v1/namespaces/${ns}/events?fieldSelector=involvedObject.kind=ComputeQuota`)
      ).items.map(({ reason }) => reason);
    await expect
      .poll(async () => (await reasons()).sort(), { timeout: 30_000 })
      .toEqual(['QuotaExhausted', 'QuotaLow', 'QuotaLow', 'WebhookFailed']);
  });
});

it('maxActiveJobs releases jobs in fair order, and maxTimeLimit caps them', async () => {
  const [busy, quiet] = [await newNamespace('busy'), await newNamespace('quiet')];
  const tenants = [{ namespaces: [busy] }, { namespaces: [quiet], maxActiveJobs: 1 }];
  const cluster = (await applyCluster({ policy: { maxActiveJobs: 3, maxTimeLimit: '30m' }, tenants })).name;
  const spec = { ...parked, cluster, resources: { timeLimit: '2h' } };
  const active = await applyMany(busy, 3, spec);
  for (const job of active) await job.inPhase('Queued');
  const [older] = await applyMany(busy, 1, spec);
  await older.withReason('WaitingForSlot');
  const newer = await applyMany(quiet, 2, spec);
  for (const job of newer) await job.withReason('WaitingForSlot');
  const queuedIn = async (ns) => (await statusesIn(ns)).filter(({ phase }) => phase === 'Queued').length;

  await active[0].patch({ spec: { cancel: true } });
  await waitFor('the quiet namespace to go first', async () => (await queuedIn(quiet)) === 1);
  expect((await older.get()).status.reason).toBe('WaitingForSlot');
  await active[1].patch({ spec: { cancel: true } });
  const status = await older.status(({ slurm }) => slurm?.timeLimitMinutes);
  expect(await queuedIn(quiet)).toBe(1);
  expect(status).toMatchObject({
    slurm: { timeLimitMinutes: 30 },
    notes: [expect.stringContaining('capped at 30m')],
  });
  await sandbox.kubectl(['delete', 'hpcjobs', '--all', '-n', quiet]);
  await sandbox.kubectl(['delete', 'hpcjobs', '--all', '-n', busy]);
});
