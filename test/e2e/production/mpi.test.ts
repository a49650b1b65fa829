import { describe, expect, it } from 'vitest';
import { attach, waitFor } from '../../sandbox/index.js';
import { applyCluster } from '../support/clusters.js';
import { applyJob, runJob } from '../support/jobs.js';
import { newNamespace, sandbox } from '../support/kube.js';
import { installPodmanHpc } from '../support/podman-hpc.js';
import { gatedPayload, scratch, shell } from '../support/site.js';

const ns = await newNamespace('mpi');
const image = sandbox.image.replace('busybox', 'mpi');
if (sandbox.hasPmix) await sandbox.exec(['/opt/sandbox/mpi-image.sh', image]);

// Each rank sends 4 MiB to the next, which within a node Open MPI copies straight from process to process.
const RING = `
import os
from mpi4py import MPI
world = MPI.COMM_WORLD
sent, got = bytearray([world.rank]) * (4 << 20), bytearray(4 << 20)
world.Sendrecv(sent, (world.rank + 1) % world.size, recvbuf=got)
ranks = world.gather((os.environ["SLURMD_NODENAME"], got[-1], os.path.exists("/etc/debian_version")))
if world.rank == 0: print(">", *ranks)`;

describe.concurrent('Charliecloud', () => {
  it.runIf(sandbox.hasPmix)(
    'runs a real MPI program across two nodes, with shared memory within each',
    async () => {
      const status = await runJob(ns, {
        cluster: 'production',
        runtime: 'charliecloud',
        image,
        command: ['python3', '-c', RING],
        env: [{ name: 'UCX_TLS', value: 'self,posix,cma,tcp' }],
        mpi: { type: 'pmix' },
        mounts: [{ hostPath: await scratch(), mountPath: '/data', readOnly: true }],
        resources: { nodes: 2, tasksPerNode: 2 },
      });
      expect(status).toMatchObject({
        phase: 'Succeeded',
        logTail: expect.stringContaining(
          "> ('n1', 3, False) ('n1', 0, False) ('n2', 1, False) ('n2', 2, False)\n",
        ),
      });
    },
  );

  it.runIf(sandbox.hasPmix)(
    'takes MPI_Abort for a failure of the program, and not for preemption',
    async () => {
      const code =
        'from mpi4py import MPI\nworld = MPI.COMM_WORLD\nworld.Abort(3) if world.rank else world.Barrier()';
      const spec = {
        cluster: 'production',
        runtime: 'charliecloud',
        image,
        mpi: { type: 'pmix' },
        resources: { tasks: 2 },
      };
      const status = await runJob(ns, { ...spec, command: ['python3', '-c', code], retry: { limit: 1 } });
      expect(status).toMatchObject({ reason: 'NonZeroExit', attempts: [{}] });
    },
  );

  it("puts a node's ranks in one user namespace, even with a read-only mount and a rank that ends at once", async () => {
    const script =
      '[ $SLURM_PROCID = 0 ] || ! touch /data/file 2>/dev/null && echo "> $(readlink /proc/self/ns/user)"';
    const { phase, logTail } = await runJob(ns, {
      cluster: 'production',
      runtime: 'charliecloud',
      image: sandbox.image,
      command: ['sh', '-c', script],
      mounts: [{ hostPath: await scratch(), mountPath: '/data', readOnly: true }],
      resources: { nodes: 1, tasks: 3 },
    });
    const spaces = logTail.match(/^> .*/gm);
    expect([phase, spaces.length, new Set(spaces).size]).toEqual(['Succeeded', 3, 1]);
  });
});

// On the plain site, where no cgroup ends what Slurm has lost sight of.
describe('podman-hpc', async () => {
  const settings = await installPodmanHpc();
  const ssh = { port: attach('plain').ssh.port };
  const clusterWith = async (extraArgs) =>
    (await applyCluster({ ssh, runtimes: { 'podman-hpc': { ...settings, extraArgs } } })).name;
  const spec = { runtime: 'podman-hpc', image: sandbox.image };

  it('runs the ranks of a node in one container with --mpi, each with its own rank and exit code', async () => {
    const command = [
      'sh',
      '-c',
      'echo "> $SLURM_PROCID $(readlink /proc/self/ns/mnt)"; sleep 1; [ $SLURM_PROCID = 0 ] || exit 3',
    ];
    const status = await runJob(ns, {
      ...spec,
      cluster: await clusterWith(['--mpi']),
      command,
      resources: { nodes: 1, tasks: 2 },
    });
    expect(status).toMatchObject({ reason: 'NonZeroExit', exitCode: 3 });
    const [first, second] = status.logTail.match(/^> .*/gm).sort();
    expect(second).toBe(first.replace('> 0', '> 1'));
  });

  it.concurrent.each([[[]], [['--mpi']]])(
    'leaves no container when a job with %j is cancelled',
    async (extraArgs) => {
      const payload = await gatedPayload();
      const job = await applyJob(ns, {
        ...spec,
        cluster: await clusterWith(extraArgs),
        command: ['sh', '-c', payload.script],
        mounts: [{ hostPath: payload.directory, mountPath: payload.directory }],
      });
      await payload.started();
      const pattern = payload.directory.replace(/.$/, '[$&]');
      const left = () => shell(`grep -las '${pattern}' /proc/[0-9]*/{mountinfo,cmdline} || true`, 'root');
      expect(await left()).not.toBe('');
      await job.patch({ spec: { cancel: true } });
      await job.inPhase('Cancelled');
      await waitFor('its processes to end', async () => (await left()) === '', {
        timeoutMs: 20_000,
        intervalMs: 500,
      });
    },
  );
});
