import { beforeAll, describe, expect, it } from 'vitest';
import { waitFor } from '../sandbox/index.js';
import { applyCluster, Cluster, NO_ACCOUNTING } from './support/clusters.js';
import { applyJob, runJob } from './support/jobs.js';
import { newNamespace, sandbox } from './support/kube.js';
import { applyQuota } from './support/quotas.js';
import { accountedRuns, gatedPayload, scratch, shell, wrapCommand } from './support/site.js';

let ns;
beforeAll(async () => void (ns = await newNamespace('sites')));

describe.concurrent('a site', () => {
  it('is described in status', async () => {
    const { status } = await new Cluster('sandbox').get();
    expect(status).toMatchObject({
      accounting: 'Available',
      runtimes: expect.arrayContaining([
        { name: 'host' },
        {
          name: 'charliecloud',
          version: expect.stringMatching(sandbox.slurmVersion === '26.05' ? /^0\.4/ : /^0\.3/),
        },
      ]),
    });
    expect(status.slurmVersion).toContain(sandbox.slurmVersion);
    expect(status.partitions).toContainEqual(
      expect.objectContaining({ name: 'debug', default: true, state: 'UP', maxTimeMinutes: 1440 }),
    );
  });

  it('may have no accounting', async () => {
    const cluster = await applyCluster({ setup: [NO_ACCOUNTING] });
    const status = await runJob(ns, { cluster: cluster.name, script: 'exit 137' });
    expect(status).toMatchObject({ phase: 'Failed', exitCode: 137, slurm: { nodeList: 'm1' } });
    expect(status.unverified).toBeUndefined();
    expect((await cluster.get()).status.accounting).toBe('Disabled');
  });

  it("gives its defaults and setup to jobs, and its environment can't hide them or hang sbatch", async () => {
    const cluster = await applyCluster({
      setup: [
        'export FROM_SETUP=yes SBATCH_WAIT=1 SQUEUE_PARTITION=none SBATCH_EXPORT=NONE SLURM_TIME_FORMAT=relative TZ=Asia/Tokyo',
        'set -eu',
      ],
      defaults: { resources: { memory: '200M', timeLimit: '10m' }, slurm: { partition: 'gpu' } },
    });
    const status = await runJob(ns, {
      cluster: cluster.name,
      script: '#SBATCH -t 7\necho $FROM_SETUP $TZ $SLURM_TIME_FORMAT',
    });
    expect(status).toMatchObject({
      logTail: 'yes Asia/Tokyo relative\n',
      slurm: { partition: 'gpu', timeLimitMinutes: 7 },
      usage: { allocated: { memoryMi: 200 } },
    });
    const start = await waitFor(
      'its start',
      async () => (await accountedRuns(status.slurm.workDir))[0]?.start || undefined,
    );
    expect(Date.parse(status.startTime) / 1000).toBe(start);
  });

  it.each([
    ['WorkDirUnusable', { workDir: '/etc/hpcjob' }, /can't write in \/etc\/hpcjob.*Permission denied/],
    [
      'ClusterMisconfigured',
      { setup: ['true', 'spack load slurm'] },
      /setup\[1\] exited with 127.*spack: command not found/,
    ],
    [
      'ClusterMisconfigured',
      { setup: ['mkdir -p ~/bare; ln -sf /usr/bin/{id,timeout} ~/bare; PATH=~/bare'] },
      /sbatch is not on the login node's PATH/,
    ],
  ])('says %s, holds its jobs, and recovers when the spec is fixed (%#)', async (reason, spec, message) => {
    const cluster = await applyCluster(spec);
    const job = await applyJob(ns, { cluster: cluster.name, script: 'true' });
    expect(await job.withReason(reason)).toMatchObject({
      phase: 'Pending',
      message: expect.stringMatching(message),
    });
    await cluster.patch({ spec: { workDir: '$SCRATCH/hpcjob', setup: null } });
    await job.inPhase('Succeeded');
  });
});

describe.concurrent('an sbatch that', () => {
  const TIMED_OUT =
    'echo "sbatch: error: Batch job submission failed: Socket timed out on send/recv operation" >&2; exit 1';
  const once = (fault) =>
    `[ "$1" = --version ] || ! mkdir $here/done 2>/dev/null && exec $real "$@"\n${fault}`;

  it.each([
    ['times out yet submits', `$real "$@" >/dev/null; ${TIMED_OUT}`],
    ['times out and does not submit', TIMED_OUT],
    ['submits and then fails in a wrapper', '$real "$@" >/dev/null; echo "site filter: oops" >&2; exit 1'],
    ['prints a banner that looks like an id', 'echo 1; $real "$@"'],
    [
      'meets a limit on submitted jobs',
      'printf "sbatch: error: %s\\n" AssocMaxSubmitJobLimit "Job violates accounting/QOS policy" >&2; exit 1',
    ],
  ])('%s leads to one Slurm job', async (_, fault) => {
    const payload = await gatedPayload();
    await payload.letGo();
    const cluster = await applyCluster({
      setup: [(await wrapCommand('sbatch', once(fault))).setup],
      pollInterval: '2s',
    });
    const status = await (await applyJob(ns, { cluster: cluster.name, script: payload.script })).settled();
    expect(status.phase).toBe('Succeeded');
    expect(await payload.runs()).toEqual([status.slurm.jobId]);
    expect(await accountedRuns(status.slurm.workDir)).toHaveLength(1);
  });

  /** A job whose first sbatch is lost until `arrive`, and whose later ones meet a limit. */
  async function givenUpForLost(spec = {}) {
    const [namespace, payload] = [await newNamespace('late'), await gatedPayload()];
    await payload.letGo();
    const sbatch = await wrapCommand(
      'sbatch',
      `[ "$1" != --version ] || exec $real "$@"
      if [ -e $here/lost ]; then echo "sbatch: error: AssocMaxSubmitJobLimit" >&2; exit 1; fi
      printf '%q ' $real "$@" >$here/lost; ${TIMED_OUT}`,
    );
    const cluster = await applyCluster({ setup: [sbatch.setup], pollInterval: '2s', ...spec });
    const job = await applyJob(namespace, { cluster: cluster.name, script: payload.script });
    await job.withReason('SubmitLimit');
    return { namespace, cluster, job, payload, arrive: () => shell(`bash ${sbatch.directory}/lost`) };
  }

  it('arrives after a quota has refused the job runs nothing', async () => {
    const { namespace, job, payload, arrive } = await givenUpForLost();
    await applyQuota(namespace, { minutes: 0 });
    expect(await job.finished()).toMatchObject({ phase: 'Refused', reason: 'QuotaExceeded' });
    await arrive();
    await waitFor('its end', async () => (await accountedRuns(`/${namespace}/`)).some(({ end }) => end > 0));
    expect(await shell(`readlink $SCRATCH/hpcjob/*/*/${namespace}/*/1/claim`)).toBe('nobody');
    expect(await payload.runs()).toEqual([]);
  });

  it('was for a workDir that has since gone leaves no directory of the job there', async () => {
    const [before, after] = await Promise.all([scratch(), scratch()]);
    const { cluster, job, namespace } = await givenUpForLost({ workDir: `${before}/jobs` });
    await cluster.patch({ spec: { suspend: true } });
    await job.withReason('ClusterSuspended');
    await shell(`mv ${before}/jobs ${before}/moved`);
    await cluster.patch({ spec: { workDir: after, suspend: false, setup: [] } });
    await job.inPhase('Succeeded');
    expect(await shell(`find ${before} -path '${before}/jobs/*/${namespace}/*'`)).toBe('');
  });

  it('arrives while the job waits is followed', async () => {
    const { cluster, job, payload, arrive } = await givenUpForLost();
    await cluster.patch({ spec: { suspend: true } });
    await job.withReason('ClusterSuspended');
    await arrive();
    const { slurm } = await job.inPhase('Succeeded');
    expect(await payload.runs()).toEqual([slurm.jobId]);
  });

  it('submits twice runs the payload once, and the job that ran it decides', async () => {
    const payload = await gatedPayload();
    // The id that the operator is given is the one that can never start.
    const sbatch = await wrapCommand(
      'sbatch',
      once('$real "$@" >/dev/null; $real "$@" >/dev/null; $real --partition=parked "$@"'),
    );
    const cluster = await applyCluster({ setup: [sbatch.setup] });
    const job = await applyJob(ns, { cluster: cluster.name, script: `${payload.script}; exit 3` });
    await job.inPhase('Running');
    await payload.letGo();
    const status = await job.finished();
    expect(status).toMatchObject({ phase: 'Failed', exitCode: 3 });
    expect(await payload.runs()).toEqual([status.slurm.jobId]);
    expect(await shell(`squeue -h -t PD,R -O WorkDir:300 | grep -c ${status.slurm.workDir} || true`)).toBe(
      '0',
    );
  });
});
