import { describe, expect, it } from 'vitest';
import { applyCluster } from '../support/clusters.js';
import { applyJob, runJob } from '../support/jobs.js';
import { newNamespace } from '../support/kube.js';
import { gatedPayload, shell, wrapCommand } from '../support/site.js';

const ns = await newNamespace('rules');

async function wrapped(command, body, spec = {}) {
  const { setup, directory } = await wrapCommand(command, body);
  return Object.assign(await applyCluster({ setup: [setup], pollInterval: '2s', ...spec }), { directory });
}

describe.concurrent("the site's limits and rules", () => {
  it('fails an array that can never pass MaxSubmitJobs, holds one that can, and lets small jobs by', async () => {
    const cluster = (await applyCluster({ pollInterval: '3s' })).name;
    const spec = { cluster, script: 'true', slurm: { qos: 'small' } };
    const payload = await gatedPayload();
    await (await applyJob(ns, { ...spec, script: payload.script })).inPhase('Running');
    expect(await runJob(ns, { ...spec, array: { indexes: '0-9' } })).toMatchObject({
      reason: 'SubmitRejected',
      message: expect.stringMatching(/10 elements can never pass .* 5 .*MaxSubmitJobsPerUser of QOS "small"/),
    });
    const fits = await applyJob(ns, { ...spec, array: { indexes: '0-4' } });
    await fits.withReason('SubmitLimit');
    expect((await runJob(ns, spec)).phase).toBe('Succeeded');
    await payload.letGo();
    await fits.inPhase('Succeeded');
  });

  it('settles a job in doubt that is older than MaxQueryTimeRange allows a query to be, and its neighbour', async () => {
    const cluster = (await applyCluster({ pollInterval: '2s' })).name;
    // The finalizer stands for a crash before sbatch. The operator looks a day further back than the job's creation.
    const jobs = await Promise.all([
      applyJob(
        ns,
        { cluster, script: 'true' },
        { finalizers: ['hpcjob.dev/slurm-job'], annotations: { 'hpcjob.dev/cluster': cluster } },
      ),
      applyJob(ns, {
        cluster,
        script: '[ $HPCJOB_ATTEMPT = 2 ]',
        retry: { limit: 1, backoffSeconds: 1, exitCodes: [1] },
      }),
    ]);
    expect(await Promise.all(jobs.map((job) => job.settled()))).toMatchObject([
      { phase: 'Succeeded' },
      { phase: 'Succeeded' },
    ]);
    expect(await shell('sacct -S now-2days 2>&1 || true')).toContain('Too wide');
  });

  it('is Ready where PrivateData hides the partitions, and says what it cannot know', async () => {
    const cluster = await applyCluster({ setup: ['export SLURM_CONF=/etc/slurm-annex/slurm.conf'] });
    expect(
      (await runJob(ns, { cluster: cluster.name, script: 'true', slurm: { partition: 'annex' } })).phase,
    ).toBe('Succeeded');
    expect((await cluster.get()).status.warnings).toEqual([
      expect.stringContaining("doesn't show its partitions"),
    ]);
  });

  it('is Ready where SLURM_CLUSTERS names two clusters, and runs and cancels jobs there', async () => {
    const cluster = await applyCluster({ setup: ['export SLURM_CLUSTERS=production,annex'] });
    expect(await runJob(ns, { cluster: cluster.name, command: ['echo', 'ran'] })).toMatchObject({
      phase: 'Succeeded',
      logTail: 'ran\n',
      slurm: { cluster: 'production' },
    });
    const job = await applyJob(ns, { cluster: cluster.name, script: 'sleep 600' });
    await job.inPhase('Running');
    await job.patch({ spec: { cancel: true } });
    expect(await job.settled()).toMatchObject({ phase: 'Cancelled' });
  });

  it('is Ready with no scontrol, and still knows the partitions and the nodes', async () => {
    const cluster = await wrapped('scontrol', 'exit 127');
    const status = await runJob(ns, {
      cluster: cluster.name,
      script: 'echo $HPCJOB_NODELIST',
      resources: { nodes: 2 },
    });
    expect(status).toMatchObject({ phase: 'Succeeded', logTail: 'n1,n2\n' });
    expect((await cluster.get()).status.partitions).toContainEqual(
      expect.objectContaining({ name: 'debug', default: true, state: 'UP', maxTimeMinutes: 1440 }),
    );
  });

  it('retries and deletes jobs with accounting: None, where sacct always fails', async () => {
    const cluster = await wrapped('sacct', 'echo >> $here/calls; exit 1', { accounting: 'None' });
    const retry = { limit: 1, backoffSeconds: 1, exitCodes: [3] };
    const job = await applyJob(ns, {
      cluster: cluster.name,
      script: '[ $HPCJOB_ATTEMPT = 2 ] || exit 3',
      retry,
    });
    expect(await job.settled()).toMatchObject({
      phase: 'Succeeded',
      attempts: [{ exitCode: 3 }, { exitCode: 0 }],
    });
    await job.delete();
    await job.gone();
    expect(await shell(`ls ${cluster.directory}`)).toBe('sacct');
  });

  it("waits for accounting that is some polls behind the queue, since only it has the job's steps", async () => {
    const behind = `[[ $* =~ --jobs=[0-9]{2} ]] && echo >> $here/calls && (($(wc -l < $here/calls) <= 4)) || exec $real "$@"`;
    const { name: cluster } = await wrapped('sacct', behind);
    expect((await runJob(ns, { cluster, script: 'true' })).usage).toMatchObject({
      settled: true,
      cpuSeconds: expect.any(Number),
    });
  });

  it('gives Slurm the names that a filter demands', async () => {
    const filter = `[[ $1 == --version || $* == *--job-name=p123-*:* ]] && exec $real "$@"
      echo "sbatch: error: name it ACCOUNT-PROJECT:TEXT" >&2; exit 1`;
    const { name: cluster } = await wrapped('sbatch', filter, { jobNamePrefix: 'p123-' });
    const script = 'squeue -h -j $SLURM_JOB_ID -p debug -o %j';
    const names = await Promise.all(
      [
        { script, slurm: { jobName: 'p123-vision:train' } },
        { script: `#SBATCH --job-name="vision:$(id) it's"\n${script}` },
      ].map(async (spec) => (await runJob(ns, { cluster, ...spec })).logTail),
    );
    expect(names).toEqual(['p123-vision:train\n', "p123-vision:$(id) it's\n"]);
  });

  const once = (words) => `[[ $1 == --version ]] || ! mkdir $here/said 2>/dev/null && exec $real "$@"
    printf 'sbatch: error: %s\\n' ${words} >&2; exit 1`;

  it.each(['Rate limit exceeded, please retry later', 'Requested nodes are busy'])(
    'tries again after "%s"',
    async (words) => {
      const cluster = await wrapped('sbatch', once(`'Batch job submission failed: ${words}'`));
      expect((await runJob(ns, { cluster: cluster.name, script: 'true' })).phase).toBe('Succeeded');
    },
  );

  it("fails a job that a cli_filter refuses, whatever the filter's words", async () => {
    const cluster = await wrapped(
      'sbatch',
      once("'no connection to a project: set --comment' 'cli_filter plugin terminated with error'"),
    );
    expect(await runJob(ns, { cluster: cluster.name, script: 'true' })).toMatchObject({
      reason: 'SubmitRejected',
      message: expect.stringContaining('set --comment'),
    });
  });
});
