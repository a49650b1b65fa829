import { beforeAll, describe, expect, it } from 'vitest';
import { choosePorts } from '../../sandbox/host/ports.js';
import { waitFor } from '../../sandbox/index.js';
import { applyCluster } from '../support/clusters.js';
import { applyJob, runJob } from '../support/jobs.js';
import { apply, newNamespace, sandbox } from '../support/kube.js';
import { gatedPayload, scratch, shell } from '../support/site.js';

let ns;
beforeAll(async () => {
  ns = await newNamespace('services');
});

const where = ['sh', '-c', 'echo $SLURM_PROCID@$SLURMD_NODENAME'];
const lines = (text) => text.trim().split('\n').sort();
const named = ({ services }) => Object.fromEntries(services.map((service) => [service.name, service]));

describe.concurrent('services', () => {
  it('places each on its nodes, and with no main ends when all have', async () => {
    const status = await runJob(ns, {
      resources: { nodes: 2, tasksPerNode: 2, cpusPerTask: 2 },
      services: [
        { name: 'usual', command: where },
        { name: 'second', command: where, placement: { nodes: 1 }, resources: { tasks: 2 } },
        {
          name: 'beside',
          script: 'echo $SLURMD_NODENAME $HPCJOB_SERVICE_NODELIST $HPCJOB_NODELIST; echo 5 > $HPCJOB_RESULTS',
          placement: { sameAs: 'second' },
        },
        { name: 'all', command: where, placement: { percent: 100 } },
      ],
    });
    expect(status).toMatchObject({ phase: 'Succeeded', results: 5 });
    expect(
      status.services.map(({ name, state, nodes, logTail }) => [name, state, nodes, lines(logTail)]),
    ).toEqual([
      ['usual', 'Succeeded', 'n1', ['0@n1']],
      ['second', 'Succeeded', 'n2', ['0@n2', '1@n2']],
      ['beside', 'Succeeded', 'n2', ['n2 n2 n1,n2']],
      ['all', 'Succeeded', 'n1,n2', ['0@n1', '1@n2']],
    ]);
  });

  it('gives services that state GPUs different ones', async () => {
    const service = (name) => ({
      name,
      script: `echo $CUDA_VISIBLE_DEVICES; touch ${name}; until [ -e a ] && [ -e b ]; do sleep 0.1; done`,
      resources: { gpus: 1, cpusPerTask: 1 },
    });
    const { services } = await runJob(ns, {
      resources: { cpusPerTask: 2 * sandbox.threadsPerCore, gpus: 2 },
      services: [service('a'), service('b')],
    });
    expect(services.map(({ logTail }) => logTail).sort()).toEqual(['0\n', '1\n']);
  });

  it('shows states while the job runs, lets a script call srun beside a service, and stops the service gently', async () => {
    const [payload, { port }] = [await gatedPayload(), await choosePorts(['port'])];
    const job = await applyJob(ns, {
      script: `srun echo step; ${payload.script}`,
      startAfter: [{ service: 'db' }, { service: 'seed', condition: 'Completed' }],
      services: [
        { name: 'seed', command: ['true'], startAfter: [{ service: 'db', condition: 'Started' }] },
        {
          name: 'db',
          script: `trap 'echo bye; exit 0' TERM; busybox httpd -f -p 127.0.0.1:${port} & wait; sleep 5`,
          readinessProbe: { tcpSocket: { port } },
          hooks: { after: 'echo after $HPCJOB_EXIT_CODE' },
        },
      ],
    });
    await job.status(
      ({ services }) => services?.map(({ state }) => state).join() === 'Running,Succeeded,Running',
    );
    await payload.letGo();
    const status = await job.finished();
    expect(status).toMatchObject({ phase: 'Succeeded', logTail: 'step\nstarted\n' });
    expect(named(status).db).toMatchObject({
      state: 'Stopped',
      logTail: expect.stringMatching(/bye\n(.*\n)*after 0\n$/),
    });
  });

  it.each(['charliecloud', 'podman', 'oci'])(
    'restarts a %s service with its hooks in the image, then fails the job',
    async (runtime) => {
      const secret = `token-${runtime}`;
      await apply({
        apiVersion: 'v1',
        kind: 'Secret',
        metadata: { name: runtime, namespace: ns },
        stringData: { secret },
      });
      const status = await runJob(ns, {
        script: 'sleep 600',
        services: [
          {
            name: 'flaky',
            runtime,
            image: sandbox.image,
            command: ['sh', '-c', 'echo run $HPCJOB_RESTARTS $TOKEN; exit 4'],
            env: [{ name: 'TOKEN', valueFrom: { secretKeyRef: { name: runtime, key: 'secret' } } }],
            hooks: { before: 'echo before $GREETING', after: 'echo after $HPCJOB_EXIT_CODE' },
            failurePolicy: { action: 'Restart', limit: 1, backoffSeconds: 0 },
          },
        ],
      });
      expect(status).toMatchObject({
        reason: 'ServiceFailed',
        exitCode: 4,
        message: expect.stringContaining('service "flaky" exited with code 4'),
      });
      const { main, flaky } = named(status);
      expect([main.state, flaky.state, flaky.restarts]).toEqual(['Stopped', 'Failed', 1]);
      expect(flaky.logTail).toContain('run 1 ***');
      expect(
        (await shell(`cat ${status.slurm.workDir}/logs/flaky`)).match(/^(before|run|after).*/gm),
      ).toEqual([0, 1].flatMap((life) => ['before from-image', `run ${life} ${secret}`, 'after 4']));
    },
  );

  it("gives a service's failed pull as the job's reason", async () => {
    const status = await runJob(ns, {
      script: 'sleep 600',
      services: [{ name: 'web', image: `${sandbox.image}-absent` }],
    });
    expect(status).toMatchObject({
      reason: 'ImagePullFailed',
      message: expect.stringMatching(/^service "web": can't pull/),
    });
  });

  it('runs the services of each element of an array, and is cancelled whole', async () => {
    const payload = await gatedPayload();
    const job = await applyJob(ns, {
      array: { indexes: '0-1' },
      startAfter: [{ service: 'side' }],
      script: payload.script,
      services: [
        {
          name: 'side',
          script: 'echo up $HPCJOB_ARRAY_INDEX; sleep 600',
          readinessProbe: { logPattern: '^up [0-9]+$' },
        },
      ],
    });
    await waitFor('both elements', async () => (await payload.runs()).length === 2);
    await job.patch({ spec: { cancel: true } });
    const status = await job.finished();
    expect(status).toMatchObject({
      phase: 'Cancelled',
      services: [{ state: 'Stopped' }, { state: 'Stopped' }],
    });
    expect(await shell(`cd ${status.slurm.workDir}/logs && grep ^up *.side`)).toBe(
      '0.side:up 0\n1.side:up 1',
    );
  });
});

describe.concurrent('launching', () => {
  it('tells the payload its nodes, and passes on binding and allowed srun options', async () => {
    const status = await runJob(ns, {
      resources: { nodes: 2, tasksPerNode: 2 },
      mpi: { type: 'pmi2', distribution: 'cyclic' },
      srunArgs: ['--label'],
      command: [
        'sh',
        '-c',
        'echo $SLURMD_NODENAME $PMI_SIZE $HPCJOB_PRIMARY_NODE $HPCJOB_NODE_COUNT $(cat $HPCJOB_HOSTFILE)',
      ],
    });
    expect(lines(status.logTail)).toEqual(
      ['n1', 'n2', 'n1', 'n2'].map((node, rank) => `${rank}: ${node} 4 n1 2 n1 slots=2 n2 slots=2`),
    );
  });

  it("has a script's own srun inherit spec.mpi", async () => {
    expect((await runJob(ns, { mpi: { type: 'pmi2' }, script: 'srun printenv PMI_RANK' })).logTail).toBe(
      '0\n',
    );
  });

  it("binds the site's MPI into a container, outside the paths that the job itself may mount", async () => {
    const libraries = await scratch();
    await shell(`echo library > ${libraries}/libmpi.so`);
    const cluster = await applyCluster({
      policy: { allowedMountPaths: [] },
      mpi: {
        type: 'pmi2',
        mounts: [{ hostPath: libraries, mountPath: '/opt/mpi', readOnly: true }],
        env: [{ name: 'MPI_HOME', value: '/opt/mpi' }],
      },
    });
    const status = await runJob(ns, {
      cluster: cluster.name,
      image: sandbox.image,
      mpi: { useHost: true },
      command: ['sh', '-c', 'echo $PMI_RANK $(cat $MPI_HOME/libmpi.so)'],
    });
    expect(status.logTail).toBe('0 library\n');
  });

  it('gives Slurm the scheduling fields, and burst-buffer lines where the policy allows', async () => {
    const cluster = await applyCluster({ policy: { allowedBurstBuffer: ['#DW jobdw'] } });
    const job = await applyJob(ns, {
      cluster: cluster.name,
      script: '#DW jobdw capacity=1GB\ntrue',
      resources: { timeLimit: 5, gpus: 1, cpusPerGpu: 3, memoryPerGpu: '1Gi' },
      slurm: {
        partition: 'parked',
        begin: '2036-01-01T08:00',
        deadline: '2036-01-02T08:00',
        licenses: 'solver:2',
        nodeList: 'n1',
        exclude: 'n2',
        exclusive: true,
        mail: { to: 'team@example.org', events: ['Begin', 'TimeLimit90'] },
      },
    });
    const { slurm, notes } = await job.inPhase('Queued');
    const shown = await shell(`scontrol show job ${slurm.jobId}`);
    const expected = `EligibleTime=2036-01-01T08:00:00 Deadline=2036-01-02T08:00:00 Licenses=solver:2 ReqNodeList=n1 ExcNodeList=n2 OverSubscribe=NO
      MailUser=team@example.org MailType=BEGIN,TIME_LIMIT_90 CpusPerTres=gres.gpu:3 MemPerTres=gres.gpu:1024`;
    for (const setting of expected.split(/\s+/)) expect(shown).toMatch(new RegExp(setting));
    expect(await shell(`scontrol write batch_script ${slurm.jobId} - | head -2`)).toBe(
      '#!/bin/bash -p\n#DW jobdw capacity=1GB',
    );
    expect(notes).toBeUndefined();
    await job.delete();
    await job.gone();
  });
});
