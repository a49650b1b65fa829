import { describe, expect, it } from 'vitest';
import { applyJob } from '../support/jobs.js';
import { newNamespace } from '../support/kube.js';
import { applyQuota, ledgerEntries } from '../support/quotas.js';
import { gatedPayload } from '../support/site.js';

async function remove(job) {
  await job.delete();
  await job.gone();
}

describe.concurrent('a job with a onceKey', () => {
  it('that comes back has the earlier outcome, costs nothing and stays; a new key runs', async () => {
    const [ns, payload] = await Promise.all([newNamespace('once'), gatedPayload()]);
    const spec = {
      script: `${payload.script}; echo [7] >$HPCJOB_RESULTS`,
      onceKey: 'v1',
      ttlSecondsAfterFinished: 0,
    };
    const create = (more?) => applyJob(ns, { ...spec, ...more }, { name: 'train' });
    const job = await create();
    const { uid } = (await job.get()).metadata;
    await payload.letGo();
    await job.gone();

    await create();
    expect(await job.finished()).toMatchObject({
      phase: 'Succeeded',
      results: [7],
      earlierRun: { uid, owner: 'admin' },
      usage: { computeMinutes: 0 },
    });
    const after = await applyJob(ns, { script: 'true', dependsOn: [{ name: 'train' }] });
    await after.inPhase('Succeeded');
    expect([await payload.runs(), await job.get()]).toMatchObject([
      { length: 1 },
      { status: { phase: 'Succeeded' } },
    ]);
    expect((await ledgerEntries(ns)).filter(({ name }) => name === 'train')).toHaveLength(1);

    await remove(job);
    await (await create({ onceKey: 'v2' })).gone();
    expect(await payload.runs()).toHaveLength(2);
  });

  it("that was deleted by force as it ran isn't run again", async () => {
    const [ns, payload] = await Promise.all([newNamespace('once'), gatedPayload()]);
    const create = () => applyJob(ns, { script: payload.script, onceKey: 'v1' }, { name: 'train' });
    const job = await create();
    await payload.started();
    await job.delete();
    await job.patch({ metadata: { finalizers: null } }).catch(() => undefined);
    await job.gone();
    expect(await (await create()).finished()).toMatchObject({
      earlierRun: {},
      reason: expect.stringMatching(/^(Lost|Cancelled)$/),
    });
    expect(await payload.runs()).toHaveLength(1);
  });

  it('that was refused, or cancelled in the queue, has not used its key', async () => {
    const ns = await newNamespace('once');
    const create = (more?) => applyJob(ns, { script: 'exit 3', onceKey: 'v1', ...more }, { name: 'train' });
    const queued = await create({ slurm: { extraArgs: ['--begin=now+1day'] } });
    await queued.inPhase('Queued');
    await remove(queued);
    const quota = await applyQuota(ns, { minutes: 0 });
    await (await create()).inPhase('Refused');
    await Promise.all([remove(queued), quota.patch({ spec: { minutes: 100 } })]);
    expect(await (await create()).settled()).toMatchObject({ exitCode: 3, slurm: {} });
    await remove(queued);
    expect(await (await create()).finished()).toMatchObject({ phase: 'Failed', exitCode: 3, earlierRun: {} });
  });
});
