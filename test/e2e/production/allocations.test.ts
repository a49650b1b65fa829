import { describe, expect, it } from 'vitest';
import { applyJob, runJob } from '../support/jobs.js';
import { newNamespace, sandbox } from '../support/kube.js';
import { ledgerEntries } from '../support/quotas.js';
import { gatedPayload, resumeNodes, shell } from '../support/site.js';

const cluster = 'production';
const ns = await newNamespace('allocations');
const run = (spec) => runJob(ns, { cluster, ...spec });
const retry = { limit: 1, backoffSeconds: 1 };

describe.concurrent('where Slurm gives more or other than was asked', () => {
  it.each([
    ['two threads a core', { cpusPerTask: 1 }, {}, 1],
    ['a whole-node partition', { cpusPerTask: 4 }, { partition: 'whole' }, 1],
    ['exclusive', { cpusPerTask: 4, nodes: 2 }, { exclusive: true }, 2],
    ['MaxMemPerCPU', { cpusPerTask: 2, memory: '8Gi' }, { partition: 'capped' }, 1],
    ['tasksPerNode alone', { cpusPerTask: 2, tasksPerNode: 2 }, { partition: 'whole' }, 2],
    ['--ntasks-per-gpu', { gpus: 2 }, { extraArgs: ['--ntasks-per-gpu=2'] }, 4],
  ])('a command runs as often as was asked, with %s', async (_, resources, slurm, copies) => {
    const { logTail } = await run({ command: ['printenv', 'SLURM_NTASKS'], resources, slurm });
    expect(logTail).toBe(`${copies}\n`.repeat(copies));
  });

  it("the step has all of the job's memory when MaxMemPerCPU raises the CPUs", async () => {
    const { logTail, usage } = await run({
      command: ['sh', '-c', 'scontrol -o show step $SLURM_JOB_ID.$SLURM_STEP_ID | grep -o "mem=[^,]*"'],
      resources: { tasks: 1, cpusPerTask: 2, memoryPerCpu: '4Gi' },
      slurm: { partition: 'capped' },
    });
    expect([logTail, usage.requested.cpus, usage.allocated.cpus]).toEqual(['mem=8200M\n', 10, 10]);
  });

  it('mpi.hint gives each task a core of its own, as expected', async () => {
    const { phase, usage } = await run({
      command: ['true'],
      resources: { tasks: 2 },
      mpi: { hint: 'nomultithread' },
    });
    expect([phase, usage.requested.cpus, usage.allocated.cpus]).toEqual(['Succeeded', 4, 4]);
  });

  it('memoryPerGpu raises no CPUs, as expected', async () => {
    const resources = { gpus: 1, memoryPerGpu: '5Gi' };
    const { usage } = await run({ command: ['true'], resources, slurm: { partition: 'capped' } });
    expect([usage.requested.cpus, usage.allocated.cpus]).toEqual([2, 2]);
  });

  it('two services of one CPU both run on one core', async () => {
    const service = (name, other) => ({
      name,
      command: ['sh', '-c', `touch ${name}; until [ -e ${other} ]; do sleep 0.1; done`],
      resources: { cpusPerTask: 1 },
    });
    const spec = {
      resources: { tasks: 1, cpusPerTask: 2 },
      services: [service('a', 'b'), service('b', 'a')],
    };
    expect(await run(spec)).toMatchObject({
      phase: 'Succeeded',
      notes: [expect.stringContaining('so they share')],
    });
  });

  it("a job that the federation's sibling runs is followed and charged", async () => {
    const own = await newNamespace('federation');
    const payload = await gatedPayload();
    const job = await applyJob(own, {
      cluster,
      script: `${payload.script}; sleep 2; echo $SLURM_CLUSTER_NAME`,
      slurm: { partition: 'annex' },
    });
    expect((await job.inPhase('Running')).slurm.nodeList).toBe('x1');
    await payload.letGo();
    const { phase, logTail, unverified, usage } = await job.settled();
    expect([phase, logTail, unverified, usage.estimated]).toEqual([
      'Succeeded',
      'started\nannex\n',
      undefined,
      undefined,
    ]);
    const seconds = await shell(
      `sacct -M annex -a -nPX -o ElapsedRaw,WorkDir | grep /${own}/ | cut -d'|' -f1`,
      'root',
    );
    expect(await ledgerEntries(own)).toMatchObject([{ elapsedSeconds: Number(seconds), rate: 2 }]);
  });

  it('a job on the sibling can be cancelled', async () => {
    const job = await applyJob(ns, { cluster, script: 'sleep 600', slurm: { partition: 'annex' } });
    await job.inPhase('Running');
    await job.patch({ spec: { cancel: true } });
    expect(await job.finished()).toMatchObject({ phase: 'Cancelled', slurm: { state: 'CANCELLED' } });
  });

  it.runIf(sandbox.limitsMemory)(
    'a step that runs out of memory fails a command, and is a note on a script that goes on',
    async () => {
      const hog = ['python3', '-c', 'bytearray(300 << 20)'];
      const resources = { tasks: 1, memory: '100Mi' };
      const [command, script] = await Promise.all([
        run({ command: hog, resources }),
        run({ script: 'srun "$@"; true', args: hog, resources }),
      ]);
      expect(command).toMatchObject({ phase: 'Failed', reason: 'OutOfMemory' });
      expect(script).toMatchObject({
        phase: 'Succeeded',
        notes: [expect.stringContaining('ran out of memory')],
      });
    },
  );

  const SAVES = 'trap "echo saved; exit 0" TERM';
  const first = (payload, start = ':') => [
    'bash',
    '-c',
    `[ $HPCJOB_ATTEMPT = 2 ] && exit; ${start}; ${payload.script}`,
  ];

  it.each([
    ['a command that dies of it', (payload) => ({ command: first(payload) })],
    ['a command that saves and exits with 0', (payload) => ({ command: first(payload, SAVES) })],
    [
      'a container',
      (payload) => ({
        command: ['sh', ...first(payload, SAVES).slice(1)],
        image: sandbox.image,
        mounts: [{ hostPath: payload.directory, mountPath: payload.directory }],
      }),
    ],
    ['an element', (payload) => ({ command: first(payload, SAVES), array: { indexes: '3' } })],
    [
      'a job with services',
      (payload) => ({
        command: first(payload, SAVES),
        services: [{ name: 'side', command: ['sleep', '600'] }],
      }),
    ],
  ])("preemption's SIGTERM to %s is Preempted, and retried", async (_, spec) => {
    const payload = await gatedPayload();
    const job = await applyJob(ns, { cluster, retry, ...spec(payload) });
    await payload.started();
    await shell(`scancel --signal=TERM ${(await payload.runs())[0]}`);
    expect(await job.finished()).toMatchObject({
      phase: 'Succeeded',
      attempts: [{ reason: 'Preempted' }, { reason: 'Completed' }],
    });
  });

  it.each([
    ['host', 'command'],
    ['host', 'script'],
    ['charliecloud', 'command'],
    ['oci', 'command'],
    ['podman', 'command'],
  ])("a cancel's SIGTERM reaches a payload, once: %s, %s", async (runtime, form) => {
    const payload = await gatedPayload();
    const { directory } = payload;
    // It stays for a second copy, but not until SIGKILL: Slurm 24.11's extern step then may hang, and drain the node.
    const script = `trap 'echo >> ${directory}/signals; touch ${directory}/go' TERM; ${payload.script}; sleep 0.3; sleep 0.3`;
    const job = await applyJob(ns, {
      cluster,
      runtime,
      ...(form === 'script' ? { script } : { command: ['sh', '-c', script] }),
      ...(runtime !== 'host' && {
        image: sandbox.image,
        mounts: [{ hostPath: directory, mountPath: directory }],
      }),
    });
    await payload.started();
    await job.patch({ spec: { cancel: true } });
    await job.inPhase('Cancelled');
    const count = Number(await shell(`wc -l < ${directory}/signals`));
    // Podman passes on its own copy too.
    expect(runtime === 'podman' ? Math.min(count, 1) : count).toBe(1);
  });

  it('a rank that fails is no preemption, though srun ends the others with SIGTERM', async () => {
    const command = ['sh', '-c', '[ $SLURM_PROCID = 0 ] && exec sleep 600; sleep 1; exit 3'];
    expect(await run({ command, resources: { tasks: 2 }, retry })).toMatchObject({
      reason: 'NonZeroExit',
      exitCode: 3,
      attempts: [{}],
    });
  });

  it("a payload's own kill 0 is no preemption", async () => {
    const script = 'trap : TERM; sleep 600 & kill 0; wait; true';
    for (const spec of [{ script }, { command: ['bash', '-c', script] }])
      expect(await run(spec)).toMatchObject({ phase: 'Succeeded' });
  });
});

it('Podman starts again after Slurm has killed a container and its helpers', async () => {
  const { directory, script, started } = await gatedPayload();
  const spec = { cluster, runtime: 'podman', image: sandbox.image };
  const mounts = [{ hostPath: directory, mountPath: directory }];
  const killed = await applyJob(ns, { ...spec, mounts, command: ['sh', '-c', script] });
  const [{ slurm }] = await Promise.all([killed.inPhase('Running'), started()]);
  await shell(`scancel --signal=KILL ${slurm.jobId}.0`);
  await killed.inPhase('Failed');
  expect(await run({ ...spec, command: ['echo', 'ran'] })).toMatchObject({ phase: 'Succeeded' });
});

it('real preemption with GraceTime is Preempted, though the job saves and exits with 0', async () => {
  const payload = await gatedPayload();
  const job = await applyJob(ns, {
    cluster,
    command: ['bash', '-c', `trap "exit 0" TERM; ${payload.script}`],
    slurm: { partition: 'scavenger', exclusive: true, nodeList: 'n2' },
  });
  await payload.started();
  await shell('sbatch --exclusive -w n2 -o /dev/null --wrap true');
  expect(await job.finished()).toMatchObject({ phase: 'Failed', reason: 'Preempted' });
});

it("a Prolog that fails is the node's failure, and the job is retried", async ({ onTestFinished }) => {
  onTestFinished(resumeNodes);
  // Held behind another job, so that its id is known before it starts.
  const blocker = await shell('sbatch --parsable --exclusive -N2 -o /dev/null --wrap "sleep 600"');
  const job = await applyJob(ns, { cluster, command: ['echo', 'ran'], retry });
  const { slurm } = await job.inPhase('Queued');
  await shell(`touch /run/production/bad-node.${slurm.jobId}; scancel ${blocker}`, 'root');
  const status = await job.finished();
  expect(status).toMatchObject({
    phase: 'Succeeded',
    logTail: 'ran\n',
    attempts: [{ reason: 'NodeFailure' }, {}],
  });
  expect(status.attempts[0].exitCode).toBeUndefined();
});
