import { beforeAll, describe, expect, it } from 'vitest';
import { applyCluster } from './support/clusters.js';
import { applyJob, runJob } from './support/jobs.js';
import { condition, newNamespace, sandbox } from './support/kube.js';
import { exists, scratch, shell, wrapCommand } from './support/site.js';

let ns;
beforeAll(async () => {
  ns = await newNamespace('staging');
});

describe.concurrent('staging at the site', () => {
  it.each([
    ['Shared', undefined, 0],
    ['Shared', 'charliecloud', 3],
    ['NodeLocal', 'podman', 0],
    ['NodeLocal', 'oci', 3],
  ])('copies through %s scratch (runtime %s, exit %i), by outcome', async (type, runtime, code) => {
    const site = await scratch();
    await shell(`mkdir "${site}/in put" ${site}/base; echo data > "${site}/in put/a"`);
    const status = await runJob(ns, {
      ...(runtime && { runtime, image: sandbox.image }),
      scratch: { type, basePath: `${site}/base`, cleanup: 'OnSuccess' },
      stageIn: [{ from: `${site}/in put`, to: '$HPCJOB_SCRATCH/in' }],
      script: `cd $HPCJOB_SCRATCH; mkdir out; tr a-z A-Z < in/a > out/a; exit ${code}`,
      stageOut: ['Always', 'OnSuccess', 'OnFailure'].map((when) => ({
        from: '$HPCJOB_SCRATCH/out',
        to: `${site}/results/${when}`,
        when,
      })),
    });
    expect(status.exitCode).toBe(code);
    expect(await shell(`cd ${site}/results; grep -r . | sort`)).toBe(
      `Always/a:DATA\nOn${code ? 'Failure' : 'Success'}/a:DATA`,
    );
    expect(await shell(`ls ${site}/base | wc -l`)).toBe(code ? '1' : '0');
  });

  it("makes node-local scratch on every node, and one for each of an array's elements", async () => {
    const site = await scratch();
    const status = await runJob(ns, {
      array: { indexes: '10-39', maxParallel: 8 },
      resources: { nodes: 2 },
      scratch: { type: 'NodeLocal' },
      command: ['sh', '-c', 'echo $HPCJOB_SCRATCH; touch $HPCJOB_SCRATCH/$SLURMD_NODENAME'],
      stageOut: ['n1'].map((node) => ({
        from: `$HPCJOB_SCRATCH/${node}`,
        to: `${site}/$HPCJOB_ARRAY_INDEX.${node}`,
      })),
    });
    expect(status).toMatchObject({
      phase: 'Succeeded',
      logTail: expect.stringMatching(/^\/tmp\/hpcjob\.\S+\/10\n/),
    });
    expect(await shell(`ls ${site}`)).toBe(Array.from({ length: 30 }, (_, at) => `${at + 10}.n1`).join('\n'));
    expect(await exists(status.logTail.split('\n')[0])).toBe(false);
  });

  it("fails before the payload if an input is missing, or is a link out of the policy's paths", async () => {
    const site = await scratch();
    await shell(`ln -s $HOME ${site}/link`);
    const cluster = await applyCluster({ policy: { allowedMountPaths: [site] } });
    const run = (from) =>
      runJob(ns, { cluster: cluster.name, script: 'echo ran', stageIn: [{ from, to: 'in' }] });
    const [missing, linked, outside] = await Promise.all([`${site}/none`, `${site}/link`, '$HOME'].map(run));
    expect(missing).toMatchObject({
      reason: 'StageInFailed',
      message: expect.stringMatching(/^spec.stageIn\[0\]: .*doesn't exist/),
    });
    expect(linked).toMatchObject({
      reason: 'StageInFailed',
      message: expect.stringContaining('leads outside'),
    });
    expect(missing.logTail + linked.logTail).not.toContain('ran');
    expect(outside).toMatchObject({ phase: 'Refused', reason: 'PolicyViolation' });
  });

  it('keeps the outcome and the files when a copy out fails, and follows no link out of the job directory', async () => {
    const site = await scratch();
    const job = await applyJob(ns, {
      scratch: {},
      script: 'ln -s /etc out; echo kept > $HPCJOB_SCRATCH/file',
      stageOut: [{ from: 'out', to: `${site}/out` }],
      ttlSecondsAfterFinished: 0,
    });
    const { slurm } = await job.inPhase('Succeeded');
    expect(condition(await job.get(), 'ArtifactsCollected')).toMatchObject({
      status: 'False',
      reason: 'StageOutFailed',
      message: expect.stringContaining('leads out of'),
    });
    // Another job's whole life gives the time to live its chance.
    await runJob(ns, { script: 'true' });
    expect([await shell(`cat ${slurm.workDir}/scratch/file`), await exists(`${site}/out`)]).toEqual([
      'kept',
      false,
    ]);
  });

  it('samples the GPUs of each node into a bundle', async () => {
    // No package offers an nvidia-smi that works without a GPU.
    const { setup } = await wrapCommand('nvidia-smi', 'echo "now, 0, $SLURMD_NODENAME"');
    const cluster = await applyCluster({ setup: [setup] });
    const { artifacts, logTail } = await runJob(ns, {
      cluster: cluster.name,
      resources: { nodes: 2, gpusPerNode: 1 },
      gpuSampling: { intervalSeconds: 1 },
      script:
        'until [ "$(cat gpu-samples/*.csv 2>/dev/null | cut -c1-10 | sort -u | wc -l)" = 3 ]; do sleep 0.2; done',
    });
    expect(logTail ?? '').not.toMatch(/error/);
    expect(artifacts.files).toMatchObject([
      { path: 'gpu-samples/n1.csv', bundle: 'gpu-samples' },
      { path: 'gpu-samples/n2.csv' },
    ]);
  });
});
