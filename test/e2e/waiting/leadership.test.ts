import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { waitFor } from '../../sandbox/index.js';
import { LEASE } from '../../support/operator-probe.js';
import { applyCluster } from '../support/clusters.js';
import { applyMany, statusesIn } from '../support/jobs.js';
import { newNamespace, read, sandbox } from '../support/kube.js';
import { applyQuota, ledgerEntries } from '../support/quotas.js';
import { startReplica } from '../support/replica.js';
import { scratch, shell } from '../support/site.js';

beforeAll(() => sandbox.stopOperator());
afterAll(() => sandbox.startOperator());

const JOBS = 80;
const lease = async () => (await read(LEASE)).spec;

async function startTwo() {
  const leader = await startReplica();
  onTestFinished(leader.stop);
  await waitFor('the first to lead', leader.leads);
  const standby = await startReplica();
  onTestFinished(standby.stop);
  expect(await standby.leads()).toBe(false);
  return { leader, standby };
}

/** Starts a burst, calls `strike` when part of it is in Slurm, and checks that each job ran and was charged once. */
async function burstWith(strike) {
  const [ns, directory] = [await newNamespace('burst'), await scratch()];
  const cluster = await applyCluster({ maxSubmitsPerSecond: 10 });
  await applyQuota(ns, { minutes: 10_000 });
  const jobs = await applyMany(ns, JOBS, {
    cluster: cluster.name,
    script: `echo $HPCJOB_NAME $SLURM_JOB_ID >> ${directory}/runs`,
  });
  const submitted = async () => (await statusesIn(ns)).filter(({ slurm }) => slurm).length;
  await waitFor('some submits', async () => (await submitted()) > 0, { intervalMs: 10 });
  await strike(async () => expect(await submitted()).toBeLessThan(JOBS));

  await waitFor('all to settle', async () => (await statusesIn(ns)).every(({ usage }) => usage?.settled), {
    timeoutMs: 120_000,
    intervalMs: 500,
  });
  const statuses = await Promise.all(jobs.map((job) => job.inPhase('Succeeded')));
  const runs = (await shell(`cat ${directory}/runs`)).split('\n');
  expect(runs.sort()).toEqual(jobs.map(({ name }, index) => `${name} ${statuses[index].slurm.jobId}`).sort());
  expect((await ledgerEntries(ns)).map(({ name, slurmId }) => `${name} ${slurmId}`).sort()).toEqual(runs);
}

it('killing the leader in mid-burst loses and repeats nothing', async () => {
  const { leader } = await startTwo();
  await burstWith(async (isMidBurst) => {
    leader.child.kill('SIGKILL');
    await isMidBurst();
  });
});

it.runIf(process.env.HPCJOB_MATRIX)(
  'nor does freezing it past its lease; it exits when it thaws',
  async () => {
    const { leader, standby } = await startTwo();
    await burstWith(async (isMidBurst) => {
      leader.child.kill('SIGSTOP');
      await isMidBurst();
      await waitFor('the standby to lead', standby.leads, { intervalMs: 10 });
      leader.child.kill('SIGCONT');
      expect(await leader.exited).toEqual([1, null]);
    });
  },
);

it('a clean stop hands over before the lease would have lapsed', async () => {
  const { leader, standby } = await startTwo();
  const before = await lease();
  leader.child.kill('SIGTERM');
  expect(await leader.exited).toEqual([0, null]);
  expect((await lease()).holderIdentity).not.toBe(before.holderIdentity);
  await waitFor('the standby to lead', standby.leads);
  expect((await lease()).leaseTransitions).toBe(before.leaseTransitions + 1);
});
