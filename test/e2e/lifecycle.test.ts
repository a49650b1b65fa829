import { beforeAll, describe, expect, it } from 'vitest';
import { waitFor } from '../sandbox/index.js';
import { applyCluster } from './support/clusters.js';
import { applyJob, Job } from './support/jobs.js';
import { apply, condition, newNamespace, sandbox } from './support/kube.js';
import { asAdministrator } from './support/plugin.js';
import {
  accountedRuns,
  exists,
  gatedPayload,
  queueField,
  scratch,
  shell,
  wrapCommand,
} from './support/site.js';

let ns;
beforeAll(async () => void (ns = await newNamespace('lifecycle')));

const parked = { slurm: { partition: 'parked' } };
const endsAs = (uid, state) =>
  waitFor(`${uid} to be ${state}`, async () => (await accountedRuns(uid))[0]?.state === state, {
    intervalMs: 500,
  });

describe.concurrent('cancel', () => {
  it('stops a running job and keeps its log', async () => {
    const payload = await gatedPayload();
    const job = await applyJob(ns, { script: payload.script });
    await payload.started();
    await job.patch({ spec: { cancel: true } });
    const status = await job.finished();
    expect(status).toMatchObject({ phase: 'Cancelled', reason: 'Cancelled', slurm: { state: 'CANCELLED' } });
    expect(status.logTail).toMatch(/^started\n/);
  });

  it('waits for Slurm, and holds though the edit is undone', async () => {
    const scancel = await wrapCommand(
      'scancel',
      '[ -e $here/work ] && exec $real "$@"; echo "scancel: error: busy" >&2; exit 1',
    );
    const cluster = await applyCluster({ setup: [scancel.setup], pollInterval: '2s' });
    const job = await applyJob(ns, { cluster: cluster.name, script: 'true', ...parked });
    await job.inPhase('Queued');
    await job.patch({ spec: { cancel: true } });
    expect(await job.status((status) => /busy/.test(status.message))).toMatchObject({
      phase: 'Queued',
      reason: 'Cancelling',
    });
    await job.patch({ spec: { cancel: null } });
    await shell(`touch ${scancel.directory}/work`);
    const status = await job.finished();
    expect([status.phase, status.startTime, status.exitCode]).toEqual(['Cancelled', undefined, undefined]);
  });

  it('never submits a job that comes cancelled', async () => {
    const job = await applyJob(ns, { script: 'true', cancel: true });
    expect(await job.inPhase('Cancelled')).not.toHaveProperty('slurm');
    expect(await accountedRuns((await job.get()).metadata.uid)).toEqual([]);
  });
});

describe.concurrent('suspend', () => {
  it('holds a job before it is submitted', async () => {
    const job = await applyJob(ns, { script: 'true', suspend: true });
    expect(await job.withReason('Suspended')).toMatchObject({ phase: 'Pending' });
    await job.patch({ spec: { suspend: false } });
    await job.inPhase('Succeeded');
  });

  it("holds and releases a job in Slurm's queue", async () => {
    const job = await applyJob(ns, { script: 'true', ...parked });
    const { slurm, message } = await job.status((status) => status.slurm?.reason === 'PartitionDown');
    expect(message).toMatch(/its partition is down/);
    await job.patch({ spec: { suspend: true } });
    await job.withReason('Suspended');
    await shell(`scontrol update JobId=${slurm.jobId} Partition=debug`);
    expect(await queueField(slurm.jobId, '%T %r')).toBe('PENDING JobHeldUser');
    await job.patch({ spec: { suspend: false } });
    await job.inPhase('Succeeded');
  });

  it('releases a job that is resumed before any poll has shown its hold', async () => {
    const cluster = await applyCluster({ minPollInterval: '4s' });
    const job = await applyJob(ns, { cluster: cluster.name, script: 'true', ...parked });
    const { slurm } = await job.status((status) => status.slurm?.reason === 'PartitionDown');
    const isHeld = async () => (await queueField(slurm.jobId, '%r')) === 'JobHeldUser';
    await job.patch({ spec: { suspend: true } });
    await waitFor('the hold', isHeld);
    await job.patch({ spec: { suspend: false } });
    await shell(`scontrol update JobId=${slurm.jobId} Partition=debug`);
    await job.inPhase('Succeeded');
  });

  it('leaves a running job alone', async () => {
    const payload = await gatedPayload();
    const job = await applyJob(ns, { script: payload.script });
    await job.inPhase('Running');
    await job.patch({ spec: { suspend: true } });
    expect(await job.status((status) => status.observedGeneration === 2)).toMatchObject({ phase: 'Running' });
    await payload.letGo();
    await job.inPhase('Succeeded');
  });
});

describe.concurrent('delete', () => {
  it('cancels the job, waits for Slurm and removes the directory', async () => {
    const payload = await gatedPayload();
    const job = await applyJob(ns, {
      script: `trap '' TERM; mkdir -p ro/x; chmod 500 ro; ${payload.script}`,
    });
    const { slurm } = await job.inPhase('Running');
    await payload.started();
    await sandbox.kubectl(['delete', '-n', ns, `hpcjob/${job.name}`, '--timeout=60s']);
    expect(await accountedRuns(slurm.workDir)).toMatchObject([{ state: 'CANCELLED' }]);
    expect(await exists(slurm.workDir.replace(/\/1$/, ''))).toBe(false);
  });

  it('keeps the directory, less the variables, where the cluster says so', async () => {
    const cluster = await applyCluster({ keepJobDirectories: true });
    const job = await applyJob(ns, { cluster: cluster.name, script: 'touch kept' });
    const { slurm } = await job.inPhase('Succeeded');
    await job.delete();
    await job.gone();
    expect([await exists(`${slurm.workDir}/job/kept`), await exists(`${slurm.workDir}/io/env`)]).toEqual([
      true,
      false,
    ]);
  });

  it('is preceded, once a job has succeeded, by that of the files which only served to start it', async ({
    expect,
  }) => {
    const run = async (spec, phase) => {
      const job = await applyJob(ns, spec);
      return { name: job.name, ...(await job.inPhase(phase)).slurm };
    };
    const failed = await run({ script: 'false' }, 'Failed');
    const [plain, array] = await Promise.all([
      run({ script: 'true' }, 'Succeeded'),
      run(
        { script: '((HPCJOB_ARRAY_INDEX < 2)) || echo 5 >$HPCJOB_RESULTS', array: { indexes: '0-2' } },
        'Succeeded',
      ),
    ]);
    const filesOf = ({ workDir }) => shell(`cd ${workDir} && find * | LC_ALL=C sort | xargs`);
    await expect.poll(() => filesOf(plain), { timeout: 30_000 }).toBe('claim exit format job log masks');
    await expect
      .poll(() => filesOf(array), { timeout: 30_000 })
      .toBe(
        'claim elements elements/packed.0 ended format io io/2 io/2/results.json job logs logs/0 logs/1 logs/2 masks',
      );
    expect(await filesOf(failed)).toContain('io/script');
    const { stdout } = await asAdministrator('status', '-n', ns, array.name, '-o', 'csv');
    expect(stdout).toMatch(/^2,"Succeeded",,0,,1,\d+,,5\s/m);
  });

  it('comes by itself after ttlSecondsAfterFinished', async () => {
    const job = await applyJob(ns, { script: 'true' });
    const { slurm } = await job.inPhase('Succeeded');
    await job.patch({ spec: { ttlSecondsAfterFinished: 2 } });
    await job.gone();
    expect(await exists(slurm.workDir)).toBe(false);
  });

  it('goes through with a namespace', async () => {
    const doomed = await newNamespace('doomed');
    const job = await applyJob(doomed, { script: 'sleep 600' });
    const { metadata } = await job.until((status) => status.phase === 'Running');
    await sandbox.kubectl(['delete', 'namespace', doomed, '--timeout=90s']);
    await endsAs(metadata.uid, 'CANCELLED');
  });

  it('names a way out when the cluster is gone, and the way out works', async () => {
    const cluster = await applyCluster();
    const job = await applyJob(ns, { cluster: cluster.name, script: 'true' });
    await job.inPhase('Succeeded');
    await cluster.delete();
    await job.delete();
    const waiting = await job.until((_, object) => condition(object, 'CleanedUp'));
    expect(condition(waiting, 'CleanedUp').message).toContain('hpcjob.dev/abandon=true');
    expect(waiting.status).toMatchObject({ phase: 'Succeeded', reason: 'Completed' });
    await sandbox.kubectl(['annotate', '-n', ns, `hpcjob/${job.name}`, 'hpcjob.dev/abandon=true']);
    await job.gone();
  });
});

describe.concurrent('Slurm jobs with no object', () => {
  async function strip(job) {
    await sandbox.kubectl(['annotate', '-n', ns, `hpcjob/${job.name}`, 'hpcjob.dev/abandon=true']);
    await job.delete();
    await job.gone();
  }

  it("are cancelled if ours, and left alone if a stranger's or another installation's", async () => {
    const job = await applyJob(ns, { script: 'true', ...parked });
    const { metadata, status } = await job.until((now) => now.phase === 'Queued');
    const elsewhere = `${await scratch()}/0123456789/sandbox/${ns}/${crypto.randomUUID()}/1`;
    const others = [
      await shell(`sbatch --parsable -p parked --chdir=${elsewhere} --wrap true`),
      await shell(
        `sbatch --parsable -p parked --array=1-9%2 -J $'a|b\\nc' --chdir=$'/tmp/x|\\ny' --wrap true`,
      ),
    ];
    await strip(job);
    await waitFor(
      'the orphan to be cancelled',
      async () => (await queueField(status.slurm.jobId, '%T')) === 'CANCELLED',
    );
    expect(await shell(`squeue -h -o %T -j ${others}`)).toBe('PENDING\nPENDING');
    await shell(`scancel ${others.join(' ')}`);
    await endsAs(metadata.uid, 'CANCELLED');
  });

  it('are spared while a restored object names them, which is held and not run again', async () => {
    const payload = await gatedPayload();
    const cluster = await applyCluster({ pollInterval: '1s' });
    const job = await applyJob(ns, { cluster: cluster.name, script: payload.script });
    const { metadata, spec, apiVersion, kind } = await job.until((status) => status.phase === 'Running');
    const restored = new Job(ns, `${job.name}-restored`);
    const { annotations, finalizers } = metadata;
    await apply({
      apiVersion,
      kind,
      spec,
      metadata: { name: restored.name, namespace: ns, annotations, finalizers },
    });
    await strip(job);
    expect(await restored.withReason('Restored')).toMatchObject({ phase: 'Pending' });

    // Another job's whole life takes several polls, each of which saw the first one's Slurm job.
    await (await applyJob(ns, { cluster: cluster.name, script: 'true' })).inPhase('Succeeded');
    await payload.letGo();
    await endsAs(metadata.uid, 'COMPLETED');
    expect(await payload.runs()).toHaveLength(1);

    await sandbox.kubectl(['annotate', '-n', ns, `hpcjob/${restored.name}`, 'hpcjob.dev/uid-']);
    await restored.inPhase('Succeeded');
    expect(await payload.runs()).toHaveLength(2);
  });
});
