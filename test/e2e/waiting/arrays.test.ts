import { beforeAll, describe, expect, it } from 'vitest';
import { waitFor } from '../../sandbox/index.js';
import { applyCluster } from '../support/clusters.js';
import { applyJob, runJob } from '../support/jobs.js';
import { condition, newNamespace, sandbox } from '../support/kube.js';
import { applyQuota, costly, expectChargedAsAccounted } from '../support/quotas.js';
import { gatedPayload, scratch, shell } from '../support/site.js';

let ns;
beforeAll(async () => {
  ns = await newNamespace('arrays');
});

describe.concurrent('arrays', () => {
  it('has one Slurm job, and a log and a charge for each index', async () => {
    const own = await newNamespace('arrays');
    const job = await applyJob(own, {
      script: '#SBATCH -a 1-9:4%2\nsleep 1; echo "index $HPCJOB_ARRAY_INDEX"',
    });
    const status = await job.settled();
    expect(status).toMatchObject({
      phase: 'Succeeded',
      exitCode: 0,
      array: { total: 3, succeeded: 3, failed: 0 },
      logTail: 'index 1\n',
    });
    expect(await shell(`cd ${status.slurm.workDir}/logs && grep . *`)).toBe(
      '1:index 1\n5:index 5\n9:index 9',
    );
    const entries = await expectChargedAsAccounted(own);
    expect(entries.map(({ arrayIndex }) => arrayIndex).sort()).toEqual([1, 5, 9]);
    expect(status.usage.elapsedSeconds).toBe(entries.reduce((sum, entry) => sum + entry.elapsedSeconds, 0));
  });

  it.each(['charliecloud', 'podman', 'oci'])('runs elements side by side in %s', async (runtime) => {
    const status = await runJob(ns, {
      runtime,
      image: sandbox.image,
      array: { indexes: '0-2' },
      command: [
        'sh',
        '-c',
        'echo $HPCJOB_ARRAY_INDEX > $HPCJOB_RESULTS; exit $((HPCJOB_ARRAY_INDEX == 2 ? 7 : 0))',
      ],
    });
    expect(status).toMatchObject({
      reason: 'NonZeroExit',
      exitCode: 7,
      results: { 0: 0, 1: 1, 2: 2 },
      array: { failedIndexes: '2' },
    });
  });

  it('counts elements as they go, holds the rest for suspend, and cancels them all', async () => {
    const payload = await gatedPayload();
    const job = await applyJob(ns, {
      array: { indexes: '0-5', maxParallel: 2 },
      script: `[ $HPCJOB_ARRAY_INDEX != 0 ] || exit 1; [ $HPCJOB_ARRAY_INDEX != 1 ] || exit 0; ${payload.script}`,
    });
    expect(await job.status(({ array }) => array?.running === 2 && array.pending === 2)).toMatchObject({
      phase: 'Running',
      array: { succeeded: 1, failed: 1, failedIndexes: '0' },
    });
    await job.patch({ spec: { suspend: true } });
    await job.status(({ slurm }) => slurm.reason === 'JobHeldUser');
    await payload.letGo();
    expect(await job.status(({ array }) => array.succeeded === 3)).toMatchObject({
      reason: 'Suspended',
      array: { pending: 2 },
    });
    await job.patch({ spec: { cancel: true } });
    expect(await job.settled()).toMatchObject({
      phase: 'Cancelled',
      array: { succeeded: 3, failed: 3, failedIndexes: '0,4-5' },
    });
  });

  it('ends when the site cancels one waiting element, of which Slurm keeps no record', async () => {
    const payload = await gatedPayload();
    const job = await applyJob(ns, { array: { indexes: '0-3', maxParallel: 1 }, script: payload.script });
    const { slurm } = await job.inPhase('Running');
    await shell(`scancel ${slurm.jobId}_2`);
    await payload.letGo();
    expect(await job.finished()).toMatchObject({
      reason: 'CancelledAtSite',
      array: { succeeded: 3, failedIndexes: '2' },
    });
  });

  it('retries only the elements whose failure spec.retry names, in the same job directory', async () => {
    const own = await newNamespace('arrays');
    const job = await applyJob(own, {
      array: { indexes: '0-3' },
      script:
        'touch ran.$HPCJOB_ARRAY_INDEX.$HPCJOB_ATTEMPT; case $HPCJOB_ARRAY_INDEX.$HPCJOB_ATTEMPT in 1.1) exit 75;; 3.*) exit 1;; esac; echo $HPCJOB_ATTEMPT > $HPCJOB_RESULTS',
      retry: { limit: 3, backoffSeconds: 0, exitCodes: [75] },
      artifacts: { paths: ['ran.*'] },
    });
    await job.finished();
    const status = await job.settled();
    expect(status).toMatchObject({
      reason: 'ElementsFailed',
      array: { succeeded: 3, failedIndexes: '3' },
      results: { 0: 1, 1: 2, 2: 1 },
    });
    expect(status.artifacts.files.map(({ path }) => path)).toEqual([
      'ran.0.1',
      'ran.1.1',
      'ran.1.2',
      'ran.2.1',
      'ran.3.1',
    ]);
    expect(await expectChargedAsAccounted(own)).toHaveLength(5);
  });

  it("keeps an earlier attempt's failed copy in the final condition", async () => {
    const job = await applyJob(ns, {
      array: { indexes: '0-1' },
      script: 'case $HPCJOB_ARRAY_INDEX.$HPCJOB_ATTEMPT in 1.1) exit 75;; 1.2) touch out.1;; esac',
      stageOut: [{ from: 'out.$HPCJOB_ARRAY_INDEX', to: `${await scratch()}/out`, when: 'OnSuccess' }],
      retry: { limit: 1, backoffSeconds: 0, exitCodes: [75] },
    });
    await job.inPhase('Succeeded');
    expect(condition(await job.get(), 'ArtifactsCollected')).toMatchObject({
      reason: 'StageOutFailed',
      message: expect.stringContaining('out.0'),
    });
  });

  it("writes through no link that a container leaves for a hook's step or a later element", async () => {
    const outside = await scratch();
    await shell(`echo untouched | tee ${outside}/hostfile ${outside}/image`);
    const image = sandbox.image;
    const [hooked, linked] = await Promise.all([
      runJob(ns, {
        image,
        command: ['true'],
        hooks: { before: `for name in hostfile image; do ln -sf ${outside}/$name /hpcjob/io/$name; done` },
      }),
      runJob(ns, {
        image,
        array: { indexes: '0-1', maxParallel: 1 },
        command: ['ln', '-s', outside, '/hpcjob/io/1'],
      }),
    ]);
    expect([hooked.phase, linked.reason, linked.array.failedIndexes]).toEqual([
      'Succeeded',
      'LaunchFailed',
      '1',
    ]);
    expect(await shell(`cat ${outside}/*`)).toBe('untouched\nuntouched');
  });

  it('books the whole array under Reserve, and keeps a small status at 10,000 elements', async () => {
    const own = await newNamespace('arrays');
    const perMinute = 10_000 * sandbox.threadsPerCore;
    const quota = await applyQuota(own, { minutes: 2.5 * perMinute, enforcement: 'Reserve' });
    const spec = (timeLimit) => ({
      script: 'true',
      array: { indexes: '0-9999' },
      resources: { timeLimit },
      slurm: { partition: 'parked' },
    });
    expect(await runJob(own, spec(3))).toMatchObject({
      phase: 'Refused',
      message: expect.stringContaining(`needs ${3 * perMinute} compute minutes for its 10000 elements`),
    });
    const job = await applyJob(own, spec(2));
    expect(await job.status(({ slurm }) => slurm?.state === 'PENDING')).toMatchObject({
      array: { pending: 10_000 },
      usage: { reservedMinutes: 2 * perMinute },
    });
    await quota.status(({ reservedMinutes }) => reservedMinutes === 2 * perMinute);
    await job.patch({ spec: { cancel: true } });
    const status = await job.settled();
    expect(status).toMatchObject({
      phase: 'Cancelled',
      array: { failedIndexes: '0-9999' },
      usage: { computeMinutes: 0 },
    });
    expect(JSON.stringify(status).length).toBeLessThan(4096);
    await quota.status(({ reservedMinutes }) => reservedMinutes === 0);
  });

  it('drops the waiting elements when the quota is spent, and lets the running one use the grace', async () => {
    const [own, cluster, payload] = [await newNamespace('arrays'), await costly(), await gatedPayload()];
    await applyQuota(own, { minutes: 2, graceMinutes: 1000 });
    const job = await applyJob(own, {
      cluster,
      array: { indexes: '0-3', maxParallel: 1 },
      script: payload.script,
    });
    const { slurm } = await job.status(({ cancellation }) => cancellation);
    await waitFor(
      'only the running element',
      async () => (await shell(`squeue -h -j ${slurm.jobId} -o %T`)) === 'RUNNING',
    );
    await payload.letGo();
    expect(await job.settled()).toMatchObject({
      phase: 'Dropped',
      reason: 'QuotaExceeded',
      array: { succeeded: 1, failedIndexes: '1-3' },
    });
    expect(await expectChargedAsAccounted(own, () => 60)).toHaveLength(1);
  });

  it("refuses an array that is past the policy's size, or garbled", async () => {
    const cluster = await applyCluster({ policy: { maxArraySize: 5 } });
    const refusal = async (indexes) =>
      (await runJob(ns, { cluster: cluster.name, script: 'true', array: { indexes } })).message;
    expect(await refusal('0-5')).toMatch(/spec.array: 6 elements .* maxArraySize of 5/);
    expect(await refusal('9-1')).toMatch(/spec.array.indexes: write up to 16000/);
  });
});
