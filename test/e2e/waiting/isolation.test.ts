import { describe, expect, it } from 'vitest';
import { waitFor } from '../../sandbox/index.js';
import { HANGS, MANY_STEPS, pipeline, SLOW_TAR } from '../../support/heavy-tenants.js';
import { applyCluster } from '../support/clusters.js';
import { applyJob, Job, runJob, runningJob } from '../support/jobs.js';
import { API, client, condition, newNamespace, sandbox } from '../support/kube.js';
import { expectChargedAsAccounted } from '../support/quotas.js';
import { appears, exists, gatedPayload, shell, shellAsOperator, wrapCommand } from '../support/site.js';

async function wrapped(command, body) {
  const { setup, directory } = await wrapCommand(command, body);
  return { cluster: (await applyCluster({ setup: [setup] })).name, directory };
}

const twoTenants = () => Promise.all([newNamespace('heavy'), newNamespace('bystander')]);

describe.concurrent('one tenant stops no other', () => {
  it("with more steps than sacct's reply may hold", async () => {
    const [{ cluster, directory }, [heavy, other], payload] = await Promise.all([
      wrapped('sacct', MANY_STEPS),
      twoTenants(),
      gatedPayload(),
    ]);
    const jobs = [
      await applyJob(heavy, { cluster, script: payload.script, array: { indexes: '0-1' } }),
      await applyJob(other, { cluster, script: payload.script }),
    ];
    const [{ slurm }] = await Promise.all(jobs.map((job) => job.inPhase('Running')));
    await shellAsOperator(`touch ${directory}/${slurm.jobId}`);
    await payload.letGo();
    const [array, bystander] = await Promise.all(jobs.map((job) => job.settled()));
    expect(array).toMatchObject({ phase: 'Succeeded', notes: [expect.stringContaining('more steps')] });
    expect([bystander.phase, bystander.notes, bystander.usage.cpuSeconds]).toEqual([
      'Succeeded',
      undefined,
      expect.any(Number),
    ]);
    expect(await expectChargedAsAccounted(heavy)).toHaveLength(2);
  });

  it('and an sacct that hangs holds up no cancel', async () => {
    const [{ cluster, directory }, namespace] = await Promise.all([
      wrapped('sacct', HANGS),
      newNamespace('hang'),
    ]);
    const [ending, cancelled] = await Promise.all([1, 2].map(() => runningJob(namespace, { cluster })));
    await shellAsOperator(`touch ${directory}/hang`);
    await ending.payload.letGo();
    await appears(`${directory}/hanging`);
    await cancelled.job.patch({ spec: { cancel: true } });
    await cancelled.job.inPhase('Cancelled');
    expect(await exists(`${directory}/timed-out`)).toBe(false);
    await shellAsOperator(`rm ${directory}/hang`);
    await Promise.all([ending.job.settled(), cancelled.job.settled()]);
    expect(await expectChargedAsAccounted(namespace)).toHaveLength(2);
  });

  it('with transfers that take every place', async () => {
    const [{ cluster, directory }, [heavy, other]] = await Promise.all([
      wrapped('tar', SLOW_TAR),
      twoTenants(),
    ]);
    const spec = (script) => ({ cluster, script, artifacts: { paths: ['out'], configMap: true } });
    const slow = await Promise.all([1, 2, 3, 4, 5].map(() => applyJob(heavy, spec('touch out slow'))));
    const statuses = await Promise.all(slow.map((job) => job.withReason('StoringArtifacts')));
    await waitFor(
      'the transfers',
      async () => Number(await shell(`ls ${directory} | grep -c sending || true`)) >= 3,
    );
    expect((await runJob(other, spec('touch out'))).artifacts.bundles).toMatchObject([
      { location: expect.any(String) },
    ]);
    await shell(`rm ${statuses.map(({ slurm }) => `${slurm.workDir}/job/slow`).join(' ')}`);
    for (const job of slow)
      expect(
        condition(await job.until(({ phase }) => phase === 'Succeeded'), 'ArtifactsCollected').status,
      ).toBe('True');
  });
});

// Storing and deleting the jobs takes minutes.
it.runIf(process.env.HPCJOB_MATRIX && sandbox.site === 'production')(
  'nor with a pipeline of 2,000 jobs',
  { timeout: 600_000 },
  async () => {
    const [heavy, other] = await twoTenants();
    const path = `${API}/namespaces/${heavy}/hpcjobs`;
    await sandbox.stopOperator();
    const create = ({ name, spec }) =>
      client.request({
        method: 'POST',
        path,
        body: { apiVersion: 'hpcjob.dev/v1alpha1', kind: 'HpcJob', metadata: { name }, spec },
      });
    await Promise.all(pipeline().map(create));
    await sandbox.startOperator();
    const pid = sandbox.operatorPid();
    expect((await runJob(other, { script: 'true' })).phase).toBe('Succeeded');
    await new Job(heavy, 'g9-99').status(({ reason }) => reason === 'WaitingForDependency', 300_000);
    expect(sandbox.operatorPid()).toBe(pid);
    await sandbox.kubectl(['delete', '--raw', path]);
  },
);
