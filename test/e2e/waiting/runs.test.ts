import { describe, expect, it } from 'vitest';
import { applyCluster } from '../support/clusters.js';
import { applyJob, Job, manifest, runJob } from '../support/jobs.js';
import { API, client, condition, newNamespace, sandbox, unique } from '../support/kube.js';
import { asAdministrator } from '../support/plugin.js';
import { applyQuota, costly, ledgerEntries } from '../support/quotas.js';
import { exists, gatedPayload, scratch, shell, wrapCommand } from '../support/site.js';

const ns = await newNamespace('runs');
const retry = { limit: 1, backoffSeconds: 0, exitCodes: [75] };
const failsOnce = (index) => `[ $HPCJOB_ARRAY_INDEX.$HPCJOB_ATTEMPT != ${index}.1 ] || exit 75`;
const SHAPE =
  'echo "\\"$SLURM_ARRAY_TASK_COUNT $SLURM_ARRAY_TASK_MIN $SLURM_ARRAY_TASK_MAX $SLURM_ARRAY_TASK_STEP\\"" > $HPCJOB_RESULTS';
const collected = async (job) => condition(await job.get(), 'ArtifactsCollected');

/** A cluster at which a second attempt stays in the queue. */
async function delayingRetries() {
  const { setup } = await wrapCommand(
    'sbatch',
    '[[ ${!#} != */2 ]] || set -- --begin=now+1hour "$@"; exec $real "$@"',
  );
  return (await applyCluster({ setup: [setup] })).name;
}

describe.concurrent("an array's runs", () => {
  it.each([
    ['a script', (script) => ({ script })],
    ['a container', (script) => ({ image: sandbox.image, command: ['sh', '-c', script] })],
    ['a service', (script) => ({ services: [{ name: 'work', script }] })],
  ])('an element that is retried sees the whole array, in %s', async (_, spec) => {
    const array = { indexes: '2-8:3' };
    const own = { ...retry, reasons: ['ServiceFailed'] };
    expect(await runJob(ns, { array, retry: own, ...spec(`${failsOnce(5)}; ${SHAPE}`) })).toMatchObject({
      results: { 2: '3 2 8 3', 5: '3 2 8 3', 8: '3 2 8 3' },
      attempts: [{}, { reason: 'Completed' }],
    });
  });

  it('and so does one that rerun --failed runs', async () => {
    const job = await applyJob(ns, { script: `#SBATCH --array=0-3\n${SHAPE}; [ $HPCJOB_ARRAY_INDEX != 2 ]` });
    await job.inPhase('Failed');
    const name = unique('again');
    expect(
      await asAdministrator('rerun', '-n', ns, job.name, '--failed', '--detach', '--name', name),
    ).toMatchObject({ code: 0 });
    expect((await new Job(ns, name).finished()).results).toEqual({ 2: '4 0 3 1' });
  });

  it("one element's broken results cost no other its own", async () => {
    const job = await applyJob(ns, {
      array: { indexes: '0-2' },
      retry,
      script: `echo '{"cut' > $HPCJOB_RESULTS; ${failsOnce(1)}; [ $HPCJOB_ARRAY_INDEX = 2 ] || echo $HPCJOB_ATTEMPT > $HPCJOB_RESULTS`,
    });
    expect((await job.inPhase('Succeeded')).results).toEqual({ 0: 1, 1: 2 });
    expect(await collected(job)).toMatchObject({
      status: 'False',
      message: expect.stringContaining('index 2'),
    });
  });

  it('results past 16 KiB are kept as far as they fit, and the rest are named', async () => {
    const script = `${failsOnce(0)}; printf '"%06000d"' 0 > $HPCJOB_RESULTS`;
    const job = await applyJob(ns, { array: { indexes: '0-3' }, retry, script, ttlSecondsAfterFinished: 0 });
    const { results, slurm } = await job.inPhase('Succeeded');
    expect(Object.keys(results)).toEqual(['1', '2']);
    expect(await collected(job)).toMatchObject({
      status: 'False',
      reason: 'ResultsLeftOut',
      message: expect.stringMatching(/lacks indexes 3,.*lacks indexes 0,/),
    });
    // Another job's whole life gives the time to live its chance.
    await runJob(ns, { script: 'true' });
    expect(await exists(`${slurm.workDir}/io/0/results.json`)).toBe(true);
  });

  it("each element's cause is kept, also through a retry", async () => {
    const script = `${failsOnce(0)}; case $HPCJOB_ARRAY_INDEX in 1) exit 3 ;; 2) kill -SEGV $$ ;; esac`;
    const status = await runJob(ns, { array: { indexes: '0-3' }, retry, script: `echo noise; ${script}` });
    expect([status.exitCode, status.logTail, status.message]).toEqual([
      3,
      undefined,
      expect.stringMatching(/logs \S+ --index 1$/),
    ]);
    expect(status.array.failures).toEqual([
      { reason: 'NonZeroExit', exitCode: 3, count: 1, indexes: '1' },
      { reason: 'NonZeroExit', exitCode: 139, signal: 11, count: 1, indexes: '2' },
    ]);
  });

  it('a time to live keeps the files of an array whose retry a quota refuses', async () => {
    const [own, cluster, payload] = await Promise.all([newNamespace('runs'), costly(), gatedPayload()]);
    const job = await applyJob(own, {
      cluster,
      array: { indexes: '0-1' },
      retry,
      script: `touch out.$HPCJOB_ARRAY_INDEX; ${payload.script}; ${failsOnce(1)}`,
      artifacts: { paths: ['out.*'], configMap: true },
      ttlSecondsAfterFinished: 0,
    });
    await job.status(({ array }) => array?.running === 2);
    await (
      await applyQuota(own, { minutes: 0, graceMinutes: 10_000 })
    ).status(({ limitMinutes }) => limitMinutes === 0);
    await payload.letGo();
    const { reason, array, attempts } = await job.finished();
    expect([reason, array]).toMatchObject(['QuotaExceeded', { succeeded: 1, failed: 1, pending: 0 }]);
    // Another job's whole life gives the time to live its chance.
    await runJob(ns, { script: 'true' });
    expect([(await collected(job))?.reason, await exists(`${attempts[0].workDir}/job/out.0`)]).toEqual([
      'NotCollected',
      true,
    ]);
  });

  it('under Reserve, the waiting elements stay booked at the dearest partition that they may get', async () => {
    const rates = [
      { partition: 'debug', factor: 1 },
      { partition: 'parked', factor: 10 },
    ];
    const [own, cluster, payload] = await Promise.all([
      newNamespace('runs'),
      applyCluster({ rates }),
      gatedPayload(),
    ]);
    await applyQuota(own, { minutes: 450, enforcement: 'Reserve' });
    const spec = { cluster: cluster.name, script: payload.script, resources: { timeLimit: '10m' } };
    const job = await applyJob(own, {
      ...spec,
      array: { indexes: '0-3', maxParallel: 1 },
      slurm: { partition: 'debug,parked' },
    });
    await job.inPhase('Running');
    const other = await applyJob(own, { ...spec, array: { indexes: '0-1' }, slurm: { partition: 'parked' } });
    expect(await other.status(({ reason, slurm }) => slurm ?? reason === 'WaitingForQuota')).toMatchObject({
      phase: 'Pending',
    });
    await Promise.all([job.delete(), other.delete()]);
    await job.gone();
  });

  it('each element is charged at the rates in force when it started', async () => {
    const [own, cluster, payload] = await Promise.all([
      newNamespace('runs'),
      applyCluster({ rates: [{ factor: 1 }] }),
      gatedPayload(),
    ]);
    const script = `[ $HPCJOB_ARRAY_INDEX != 1 ] || { ${payload.script}; }; sleep 1`;
    const job = await applyJob(own, {
      cluster: cluster.name,
      script,
      array: { indexes: '0-2', maxParallel: 1 },
    });
    await payload.started();
    // Slurm counts whole seconds.
    await shell('sleep 1');
    await cluster.patch({ spec: { rates: [{ factor: 100 }] } });
    await cluster.withReason('Ready');
    await payload.letGo();
    await job.settled();
    expect(
      Object.fromEntries((await ledgerEntries(own)).map(({ arrayIndex, rate }) => [arrayIndex, rate])),
    ).toEqual({ 0: 1, 1: 1, 2: 100 });
  });
});

describe.concurrent('a job', () => {
  describe.each([
    ['in its back-off', 500, 'Pending'],
    ["in Slurm's queue", 0, 'Queued'],
  ])('whose retry is cancelled %s', (_, backoffSeconds, phase) => {
    it.each([
      ['outlives its time to live, if it left results', undefined, 'io/results.json'],
      ['and so does an array', { indexes: '0-1' }, 'io/0/results.json'],
    ])('%s', async (_what, array, path) => {
      const job = await applyJob(ns, {
        cluster: await delayingRetries(),
        array,
        script: 'echo 0.93 > $HPCJOB_RESULTS; [ "$HPCJOB_ARRAY_INDEX" = 1 ] || exit 75',
        retry: { ...retry, backoffSeconds },
        ttlSecondsAfterFinished: 0,
      });
      const { attempts } = await job.status((status) => status.phase === phase && status.retry);
      await job.patch({ spec: { cancel: true } });
      await job.inPhase('Cancelled');
      expect((await collected(job))?.reason).toBe('ResultsLeftOut');
      expect(await shell(`cat ${attempts[0].workDir}/${path}`)).toBe('0.93');
    });
  });

  it('whose directory is purged while it waits says so', async () => {
    const { setup } = await wrapCommand('sbatch', 'exec $real --hold "$@"');
    const job = await applyJob(ns, {
      cluster: (await applyCluster({ setup: [setup] })).name,
      script: 'true',
    });
    const { slurm } = await job.inPhase('Queued');
    await shell(`find ${slurm.workDir} -mindepth 1 -delete; scontrol release ${slurm.jobId}`);
    expect(await job.finished()).toMatchObject({
      reason: 'LaunchFailed',
      message: expect.stringContaining('purged'),
    });
  });

  it('whose retry is cancelled outlives its time to live, if a copy out had failed', async () => {
    const job = await applyJob(ns, {
      script: 'echo kept > $HPCJOB_SCRATCH/out; exit 75',
      scratch: {},
      stageOut: [{ from: '$HPCJOB_SCRATCH/out', to: '/scratch/hpc2/denied/out', when: 'Always' }],
      retry: { ...retry, backoffSeconds: 500 },
      ttlSecondsAfterFinished: 0,
    });
    const { attempts } = await job.withReason('Retrying');
    await job.patch({ spec: { cancel: true } });
    await job.inPhase('Cancelled');
    expect(await collected(job)).toMatchObject({
      reason: 'StageOutFailed',
      message: expect.stringMatching(/^attempt 1: /),
    });
    expect(await shell(`cat ${attempts[0].workDir}/scratch/out`)).toBe('kept');
  });

  it.each([
    ['Always', 'StageOutFailed'],
    ['OnSuccess', 'Collected'],
  ])('that is killed before a copy out for %s has begun says %s', async (when, reason) => {
    const payload = await gatedPayload();
    const job = await applyJob(ns, {
      script: `echo kept > out; trap '' TERM; ${payload.script}`,
      stageOut: [{ from: 'out', to: `${await scratch()}/out`, when }],
    });
    await payload.started();
    await job.patch({ spec: { cancel: true } });
    await job.inPhase('Cancelled');
    expect((await collected(job)).reason).toBe(reason);
  });

  it('that is cancelled while it waits after a requeue has started, and has its files collected', async () => {
    const payload = await gatedPayload();
    const job = await applyJob(ns, {
      script: `echo $HPCJOB_ATTEMPT | tee out; [ $HPCJOB_ATTEMPT = 2 ] || exit 75; ${payload.script}`,
      slurm: { requeue: true },
      retry,
      artifacts: { paths: ['out'], configMap: true },
    });
    await payload.started();
    const { slurm } = await job.status(({ phase, retry: again }) => phase === 'Running' && again);
    await shell(`scontrol requeue ${slurm.jobId}`);
    await job.inPhase('Queued');
    await job.patch({ spec: { cancel: true } });
    expect((await job.inPhase('Cancelled')).logTail).toMatch(/^2\n/);
    expect((await collected(job)).reason).toBe('Collected');
  });

  it('gets the files of a dependency that ended between two attempts', async () => {
    const first = await applyJob(ns, {
      script: 'echo kept > out; exit 75',
      retry: { ...retry, backoffSeconds: 500 },
    });
    await first.withReason('Retrying');
    await first.patch({ spec: { cancel: true } });
    const dependsOn = [{ name: first.name, condition: 'Finished' }];
    const script = `cat $HPCJOB_DEPENDENCIES/${first.name}/files/out`;
    expect(await runJob(ns, { dependsOn, script })).toMatchObject({ phase: 'Succeeded', logTail: 'kept\n' });
  });

  it("whose retry is cancelled in Slurm's queue keeps the files of the attempt that ran", async () => {
    const job = await applyJob(ns, {
      cluster: await delayingRetries(),
      script: 'echo kept > out; exit 75',
      retry,
      artifacts: { paths: ['out'], configMap: true },
      ttlSecondsAfterFinished: 0,
    });
    const { attempts } = await job.status(({ phase, retry: again }) => phase === 'Queued' && again);
    await job.patch({ spec: { cancel: true } });
    await job.inPhase('Cancelled');
    expect((await collected(job)).reason).toBe('NotCollected');
    expect(await shell(`cat ${attempts[0].workDir}/job/out`)).toBe('kept');
  });

  it('keeps its checkpoint when workDir is edited between attempts, and leaves nothing under either', async () => {
    const [before, after, payload] = await Promise.all([scratch(), scratch(), gatedPayload()]);
    const cluster = await applyCluster({ workDir: before });
    const script = `cd $HPCJOB_CHECKPOINT_DIR; [ ! -e saved ] || exec cat saved; echo 42 > saved; ${payload.script}; exit 75`;
    const job = await applyJob(ns, { cluster: cluster.name, script, retry });
    await payload.started();
    await cluster.patch({ spec: { workDir: after } });
    await cluster.withReason('Ready');
    await payload.letGo();
    expect(await job.finished()).toMatchObject({ phase: 'Succeeded', logTail: '42\n' });
    await job.delete();
    await job.gone();
    expect(await shell(`find ${before} ${after} -type f ! -path '*/.wake/*'`)).toBe('');
  });

  /** A job that is about `spare` bytes under etcd's limit. */
  async function nearTheLimit(spare, script) {
    const comment = `#${'x'.repeat(500_000)}\n`;
    const content = 'x'.repeat(1536 * 1024 - spare - comment.length - 100_000);
    const body = manifest(ns, {
      script: comment + script,
      files: [{ path: 'a', content }],
      args: ['x'.repeat(100_000)],
    });
    await client.request({ method: 'POST', path: `${API}/namespaces/${ns}/hpcjobs`, body });
    return new Job(ns, body.metadata.name);
  }

  it("is refused if its spec leaves no room for a status under etcd's limit", async () => {
    const job = await nearTheLimit(10_000, `printf '%05000d'; printf '"%010000d"' > $HPCJOB_RESULTS`);
    expect(await job.finished()).toMatchObject({
      phase: 'Refused',
      message: expect.stringContaining('room for a status'),
    });
    await job.delete();
  });

  it('ends, and says what its status leaves out, where there is little room', async () => {
    const job = await nearTheLimit(40_000, `printf '<%.0s' {1..5000}; printf '"%015000d"' > $HPCJOB_RESULTS`);
    expect(await job.finished()).toMatchObject({
      phase: 'Succeeded',
      results: '0'.repeat(15_000),
      notes: [expect.stringContaining('status.logTail is left out')],
    });
    await job.delete();
  });

  it('keeps a large integer of its results whole, with a note', async () => {
    expect(
      await runJob(ns, { script: `echo '{"id": 1797733047123456789}' > $HPCJOB_RESULTS` }),
    ).toMatchObject({
      results: { id: '1797733047123456789' },
      notes: [expect.stringContaining('as a string')],
    });
  });
});
