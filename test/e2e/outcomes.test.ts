import { createHash } from 'node:crypto';
import { beforeAll, describe, expect, it } from 'vitest';
import { waitFor } from '../sandbox/index.js';
import { applyJob, runJob } from './support/jobs.js';
import { condition, newNamespace, sandbox } from './support/kube.js';
import { accountedRuns, gatedPayload, shell } from './support/site.js';

let ns;
beforeAll(async () => void (ns = await newNamespace('outcomes')));

describe.concurrent('a job on the host', () => {
  it('completes for kubectl wait, with the times that Slurm has', async () => {
    const job = await applyJob(ns, { script: 'hostname' });
    await sandbox.kubectl([
      'wait',
      '-n',
      ns,
      '--for=condition=Complete',
      `hpcjob/${job.name}`,
      '--timeout=60s',
    ]);

    const { status, metadata } = await job.get();
    expect(status).toMatchObject({
      phase: 'Succeeded',
      exitCode: 0,
      logTail: 'sandbox\n',
      cluster: 'sandbox',
      observedGeneration: 1,
    });
    expect(status.usage.allocated).toMatchObject({ nodes: 1, cpus: sandbox.threadsPerCore });
    await job.settled();
    const [run] = await accountedRuns(metadata.uid);
    expect([
      status.slurm.jobId,
      Date.parse(status.startTime) / 1000,
      Date.parse(status.completionTime) / 1000,
    ]).toEqual([run.slurmId, run.start, run.end]);
    expect(status.conditions.map(({ type }) => type)).toEqual([
      'Admitted',
      'Submitted',
      'Complete',
      'Finished',
      'ArtifactsCollected',
    ]);
    expect(await shell(`stat -c %a ${status.slurm.workDir}`)).toBe(
      sandbox.site === 'production' ? '2700' : '700',
    );
    await waitFor('its Event', async () => (await job.events()).some(({ reason }) => reason === 'Completed'));
    expect((await sandbox.kubectl(['get', 'hpc', '-n', ns])).stdout).toMatch(
      new RegExp(`${job.name} +Succeeded +Completed +sandbox +\\d+ +0`),
    );
  });

  it.each([
    { spec: { script: 'exit 3' }, exitCode: 3 },
    { spec: { script: 'exit 137' }, exitCode: 137 },
    { spec: { command: ['sh', '-c', 'exit 3'] }, exitCode: 3 },
    { spec: { command: ['sh', '-c', 'exit 137'] }, exitCode: 137 },
    { spec: { script: 'kill -9 $$' }, exitCode: 137, signal: 9 },
    { spec: { command: ['sh', '-c', 'kill -SEGV $$'] }, exitCode: 139, signal: 11 },
    { spec: { command: ['no-such-program'] }, exitCode: 127 },
  ])('fails with the code of $spec', async ({ spec, exitCode, signal }) => {
    const status = await runJob(ns, spec);
    expect([status.phase, status.reason, status.exitCode, status.signal]).toEqual([
      'Failed',
      'NonZeroExit',
      exitCode,
      signal,
    ]);
    expect(condition({ status }, 'Failed').status).toBe('True');
  });

  it('runs a command once for each task on two nodes', async () => {
    const status = await runJob(ns, {
      command: ['sh', '-c', 'echo $SLURMD_NODENAME $SLURM_PROCID $SLURM_CPUS_PER_TASK'],
      resources: { nodes: 2, tasksPerNode: 2, cpusPerTask: 2, memory: '0.5Gi', timeLimit: '1h30m' },
    });
    expect(status.logTail.trim().split('\n').sort()).toEqual(['n1 0 2', 'n1 1 2', 'n2 2 2', 'n2 3 2']);
    expect(status.slurm).toMatchObject({ nodeList: 'n[1-2]', timeLimitMinutes: 90 });
    expect(status.usage.allocated).toMatchObject({ nodes: 2, cpus: 8, memoryMi: 1024 });
  });

  it('ends when one rank fails and the other hangs', async () => {
    const command = ['sh', '-c', '[ $SLURM_PROCID = 1 ] && exit 3; sleep 600'];
    expect(await runJob(ns, { command, resources: { tasks: 2 } })).toMatchObject({
      phase: 'Failed',
      exitCode: 3,
    });
  });

  it('gets GPUs, an account and a QOS', async () => {
    const status = await runJob(ns, {
      script: 'echo $SLURM_JOB_ACCOUNT $SLURM_GPUS_ON_NODE',
      resources: { gpusPerNode: 2, gpuType: 'a100' },
      slurm: { partition: 'gpu', account: 'other', qos: 'high', extraArgs: ['--nice=10'] },
    });
    expect(status).toMatchObject({
      logTail: 'other 2\n',
      slurm: { partition: 'gpu', qos: 'high' },
      usage: { allocated: { gpus: 2 } },
    });
  });

  it('runs a batch script saved on Windows, with its #SBATCH lines', async () => {
    const lines = [
      '#!/bin/bash -e',
      '#SBATCH -N2 --mem=256 # megabytes',
      '#SBATCH --job-name="my run"',
      '#SBATCH -o out-%j.txt',
      'cd $SLURM_SUBMIT_DIR',
      'echo "$SLURM_JOB_NAME"',
      'srun echo "$1"',
      '[ $PWD = $HPCJOB_DIR ]',
      '',
    ];
    const status = await runJob(ns, { script: `\uFEFF${lines.join('\r\n')}`, args: ['first'] });
    expect(status).toMatchObject({
      phase: 'Succeeded',
      logTail: 'my run\nfirst\nfirst\n',
      usage: { allocated: { nodes: 2, memoryMi: 512 } },
    });
    const { workDir, jobId } = status.slurm;
    expect(await shell(`cat ${workDir}/job/out-${jobId}.txt`)).toBe('my run\nfirst\nfirst');
  });

  it('has its results and artifacts in the same write as its final phase', async () => {
    const status = await runJob(ns, {
      script: `mkdir -p out/deep; printf abc > out/a.txt; printf '' > 'out/deep/b c'; ln -s /etc/passwd out/link; ln -s /etc out/dir
        echo '{"loss": 0.5, "tags": ["a"]}' > $HPCJOB_RESULTS; seq 5000`,
      artifacts: { paths: ['out/**', 'out/dir/*', '*.png'] },
    });
    const sha256 = (text) => createHash('sha256').update(text).digest('hex');
    expect(status.results).toEqual({ loss: 0.5, tags: ['a'] });
    expect(status.artifacts).toEqual({
      directory: `${status.slurm.workDir}/job`,
      files: [
        { path: 'out/a.txt', size: 3, sha256: sha256('abc') },
        { path: 'out/deep/b c', size: 0, sha256: sha256('') },
      ],
      totalFiles: 2,
      totalBytes: 3,
      unmatched: ['out/dir/*', '*.png'],
    });
    expect(status.logTail).toHaveLength(4096);
    expect(status.logTail).toMatch(/\n5000\n$/);
  });

  it('keeps its outcome when its results are not JSON', async () => {
    const status = await runJob(ns, { script: 'echo "{loss: NaN}" > $HPCJOB_RESULTS' });
    expect(status.phase).toBe('Succeeded');
    expect(condition({ status }, 'ArtifactsCollected')).toMatchObject({
      status: 'False',
      reason: 'ResultsInvalid',
    });
  });

  it('is told from one that somebody cancelled at the site', async () => {
    const job = await applyJob(ns, { script: 'sleep 600' });
    await shell(`scancel ${(await job.inPhase('Running')).slurm.jobId}`, 'root');
    expect(await job.finished()).toMatchObject({ phase: 'Cancelled', reason: 'CancelledAtSite' });
  });

  it('reaches its time limit', async () => {
    const job = await applyJob(ns, { script: 'sleep 600', resources: { timeLimit: 5 } });
    const { slurm } = await job.inPhase('Running');
    await shell(`scontrol update JobId=${slurm.jobId} EndTime=now+2`, 'root');
    expect(await job.finished()).toMatchObject({
      phase: 'Failed',
      reason: 'TimeLimit',
      slurm: { state: 'TIMEOUT' },
    });
  });

  it('goes back to Queued when Slurm requeues it, and keeps the log of both runs', async () => {
    const payload = await gatedPayload();
    const job = await applyJob(ns, { script: payload.script, slurm: { requeue: true } });
    const { slurm } = await job.inPhase('Running');
    await payload.started();
    await shell(`scontrol requeue ${slurm.jobId}`);
    await job.status((status) => status.phase === 'Queued' && status.slurm.restarts === 1);
    await payload.letGo();
    await shell(`scontrol update JobId=${slurm.jobId} StartTime=now`, 'root');
    const status = await job.finished();
    expect(status.phase).toBe('Succeeded');
    expect(status.logTail.match(/^started$/gm)).toHaveLength(2);
  });
});
