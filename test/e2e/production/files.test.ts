import { describe, expect, it } from 'vitest';
import { applyCluster } from '../support/clusters.js';
import { applyJob, runJob } from '../support/jobs.js';
import { condition, newNamespace, sandbox, unique } from '../support/kube.js';
import { newTenant } from '../support/plugin.js';
import { gatedPayload, shell, wrapCommand } from '../support/site.js';

const cluster = 'production';
const ns = await newNamespace('files');

/** Has the login node remember these names as they are now, missing or short, as NFS does. */
const remember = (directory, names) =>
  sandbox.exec(['bash', '-c', `cd ${directory}; stat ${names}`], {
    user: sandbox.user,
    cached: true,
    check: false,
  });

const WORK = 'echo done; echo 42 > $HPCJOB_RESULTS; echo data > out$SLURM_ARRAY_TASK_ID';

async function lateJob(names, spec = {}) {
  const payload = await gatedPayload();
  const job = await applyJob(ns, {
    cluster,
    script: `${payload.script}; ${WORK}`,
    artifacts: { paths: ['out*'] },
    ...spec,
  });
  const { slurm } = await job.inPhase('Running');
  await payload.started();
  await remember(slurm.workDir, names);
  await payload.letGo();
  return job;
}

describe.concurrent('a shared file system', () => {
  it.each([
    ['everything', 'exit log io/results.json job/out'],
    ['only the results', 'io/results.json'],
    ['only an artifact', 'job/out'],
  ])('that shows %s late loses nothing, also for a dependent job', async (_, names) => {
    const job = await lateJob(names);
    const script = `cat $HPCJOB_DEPENDENCIES/${job.name}/results.json`;
    const next = await applyJob(ns, { cluster, script, dependsOn: [{ name: job.name }] });
    expect(await job.finished()).toMatchObject({
      phase: 'Succeeded',
      logTail: 'started\ndone\n',
      results: 42,
      artifacts: { totalBytes: 5 },
    });
    expect((await next.finished()).logTail).toBe('42\n');
  });

  it("that shows an element's results late loses none", async () => {
    const job = await lateJob('io/1/results.json', { array: { indexes: '0-1' } });
    expect((await job.finished()).results).toEqual({ 0: 42, 1: 42 });
  });

  it('costs a job nothing, though its log was followed from the queue on', async () => {
    const tenant = await newTenant('follow');
    const { code, stdout } = await tenant.hpc(
      'run',
      '--slurm-cluster',
      cluster,
      '--name',
      'quick',
      '--',
      'echo',
      'hello',
    );
    expect([code, stdout]).toEqual([0, 'hello\n']);
    const events = await sandbox.kubectl([
      'get',
      'events',
      '-n',
      tenant.ns,
      '-o',
      'jsonpath={.items[*].reason}',
    ]);
    expect(events.stdout).toContain('WaitingInQueue');
    expect(events.stdout).not.toContain('AwaitingFiles');
  });

  it('that was purged by age has the image pulled again', async () => {
    const site = await applyCluster();
    const spec = {
      cluster: site.name,
      image: sandbox.image,
      runtime: 'charliecloud',
      command: ['echo', 'ran'],
    };
    const { slurm } = await runJob(ns, spec);
    // What the pull itself wrote is new. The image's own files have the dates of its build.
    const purged = await shell(
      `cd ${slurm.workDir}/../../../.images && find . -path '*/image/bin/*' -type f -print -delete`,
    );
    expect(purged).toContain('busybox');
    expect(await runJob(ns, spec)).toMatchObject({
      phase: 'Succeeded',
      logTail: expect.stringContaining('ran\n'),
    });
  });

  it.each([
    ['plan', 0],
    ['plan', 200],
    ['io/script', 0],
    ['job/input', 2],
    ['run.sh', 4096],
  ])('that cuts %s to %i bytes gives LaunchFailed', async (file, bytes) => {
    const { setup } = await wrapCommand(
      'sbatch',
      `[[ $1 == --version ]] || truncate -s ${bytes} "\${@: -1}/${file}"; exec $real "$@"`,
    );
    const site = await applyCluster({ setup: [setup], pollInterval: '2s' });
    const job = await applyJob(ns, {
      cluster: site.name,
      script: 'true',
      files: [{ path: 'input', content: 'whole' }],
    });
    expect(await job.finished(30_000)).toMatchObject({ phase: 'Failed', reason: 'LaunchFailed' });
  });

  // It waits out the whole limit.
  it.runIf(process.env.HPCJOB_MATRIX)('that never shows a file leaves the condition false', async () => {
    const name = unique('site');
    const lose = `for job in $SCRATCH/hpcjob/*/${name}/*/*/1; do ls -N $job | grep -qx exit && rm -f $job/io/results.json; done`;
    const { setup } = await wrapCommand('squeue', `$real "$@" || exit; { ${lose}; } 2>/dev/null; true`);
    await applyCluster({ setup: [setup] }, { name });
    const job = await applyJob(ns, { cluster: name, script: 'echo 1 > $HPCJOB_RESULTS' });
    await job.withReason('AwaitingFiles');
    await job.finished(120_000);
    expect(condition(await job.get(), 'ArtifactsCollected')).toMatchObject({
      status: 'False',
      reason: 'FilesMissing',
    });
  });
});
