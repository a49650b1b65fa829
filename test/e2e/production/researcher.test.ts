import { describe, expect, it } from 'vitest';
import { newFolder, writeTree } from '../../support/folders.js';
import { runningJob } from '../support/jobs.js';
import { newTenant } from '../support/plugin.js';

const cluster = 'production';

describe.concurrent('at a production site', () => {
  it.for([
    ['GPUs', { resources: { gpus: 2, tasks: 1 } }, 'echo $CUDA_VISIBLE_DEVICES', '0,1\n'],
    [
      'GPUs on two nodes',
      { resources: { gpus: 3, nodes: 2 } },
      'echo ${CUDA_VISIBLE_DEVICES:+some}',
      'some\n',
    ],
    [
      'GPUs for each task',
      { resources: { gpusPerTask: 1, tasks: 2, nodes: 1 } },
      'echo $CUDA_VISIBLE_DEVICES',
      '0,1\n',
    ],
    ['a typed gres', { resources: { gres: 'gpu:a100:2' } }, 'echo $CUDA_VISIBLE_DEVICES', '0,1\n'],
    ["the federation's sibling", { slurm: { partition: 'annex' } }, 'echo $SLURMD_NODENAME', 'x1\n'],
    ['modules', {}, 'module load solver && module is-loaded solver && echo loaded', 'loaded\n'],
  ])('exec reaches a job with %s', async ([, spec, line, stdout]) => {
    const { ns, hpc } = await newTenant('exec');
    const { job, payload } = await runningJob(ns, { cluster, ...spec });
    expect(await hpc('exec', job.name, '--', 'bash', '-c', line)).toMatchObject({ code: 0, stdout });
    await payload.letGo();
    await job.inPhase('Succeeded');
  });

  it("a folder is sent, and sent again, through the login node's cache", async ({ onTestFinished }) => {
    const { hpc } = await newTenant('folder');
    const folder = newFolder({ 'job.sh': '#SBATCH -o out\ncat value', value: 'first' }, onTestFinished);
    const run = () => hpc('run', '--slurm-cluster', cluster, '--dir', folder, 'job.sh');
    expect(await run()).toMatchObject({ code: 0, stdout: 'first' });
    writeTree(folder, { value: 'second' });
    expect(await run()).toMatchObject({
      code: 0,
      stdout: 'second',
      stderr: expect.stringContaining('sent 1 (6 B)'),
    });
  });

  it.for([
    ['--qos=nope', /QOS.* are: .*small/],
    ['--account=nope', /ask the platform team which accounts/],
  ])('run %s names the way out', async ([flag, words]) => {
    const { hpc } = await newTenant('choices');
    expect((await hpc('run', '--slurm-cluster', cluster, flag, '--', 'true')).stderr).toMatch(words);
  });

  it("sites shows the QOS limits and Slurm's own rates", async () => {
    const { stdout } = await (await newTenant('sites')).hpc('sites', cluster);
    expect(stdout).toMatch(/^maxtres .* a100 \d\/4 +1\/CPU 8\/GPU 0.5\/GiB \(Slurm's billing\)$/m);
    expect(stdout).toMatch(/^QOS +TIME/m);
  });
});
