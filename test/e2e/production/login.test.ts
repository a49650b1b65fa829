import { describe, expect, it } from 'vitest';
import { applyCluster } from '../support/clusters.js';
import { applyJob, runJob } from '../support/jobs.js';
import { apply, newNamespace, sandbox, unique } from '../support/kube.js';
import { exists, shell } from '../support/site.js';

const ns = await newNamespace('login');
const run = (spec) => runJob(ns, { cluster: 'production', ...spec });

describe.concurrent("the login's environment", () => {
  it('deletes nothing of a home whose cd is a function, when .wake goes missing', async () => {
    const workDir = `/home/${sandbox.user}/${unique('work')}`;
    const { name } = await applyCluster({ workDir });
    // The operator looks for markers twice a second.
    const script = 'wake=../../../../.wake; mv $wake ../wake; sleep 2; [ -e $wake ] || mv ../wake $wake';
    const job = await applyJob(ns, { cluster: name, script });
    const { slurm } = await job.inPhase('Succeeded');
    await job.delete();
    await job.gone();
    expect([await shell('/opt/sandbox/canaries.sh missing', 'root'), await exists(slurm.workDir)]).toEqual([
      '',
      false,
    ]);
  });

  it("gives a script Lmod and the site's variables, but none of the login session's", async () => {
    const script =
      'module load solver; echo "$SOLVER_VERSION $TAR_OPTIONS [$XDG_RUNTIME_DIR$SSH_CONNECTION]"; srun printenv MINE';
    const status = await run({ script, env: [{ name: 'MINE', value: 'mine' }], resources: { tasks: 1 } });
    expect(status).toMatchObject({ phase: 'Succeeded', logTail: '1.0 --verbose []\nmine\n' });
  });

  it.each(['charliecloud', 'oci', 'podman'])(
    "makes temporary files in %s, whose image lacks the site's TMPDIR",
    async (runtime) => {
      const status = await run({
        runtime,
        image: sandbox.image,
        command: ['sh', '-c', 'mktemp >/dev/null && echo made'],
      });
      expect(status).toMatchObject({ phase: 'Succeeded', logTail: expect.stringContaining('made\n') });
    },
  );

  it('starts in Podman an image that oci has unpacked under the default ACL', async () => {
    const { name: cluster } = await applyCluster();
    for (const runtime of ['oci', 'podman'])
      expect((await run({ cluster, runtime, image: sandbox.image, command: ['true'] })).phase).toBe(
        'Succeeded',
      );
  });

  it('lets the other tasks run on when one ends early, whatever WaitTime says', async () => {
    const command = ['sh', '-c', '[ $SLURM_PROCID = 0 ] || { sleep 5; echo late; }'];
    expect(await run({ command, resources: { tasks: 2 } })).toMatchObject({
      phase: 'Succeeded',
      logTail: 'late\n',
    });
  });

  it("lets a job's own request win over SBATCH_* and SLURM_* defaults", async () => {
    const setup = [
      'export SBATCH_GPUS_PER_NODE=2 SBATCH_EXCLUSIVE= SLURM_LABELIO=1 SLURM_STDOUTMODE=/dev/null',
    ];
    const { name: cluster } = await applyCluster({ setup });
    const spec = { cluster, command: ['echo', 'seen'] };
    const [own, usual] = await Promise.all([
      run({ ...spec, resources: { gpus: 0, memory: '100Mi' }, slurm: { exclusive: false } }),
      run(spec),
    ]);
    expect(own).toMatchObject({
      logTail: 'seen\n',
      usage: { allocated: { cpus: 2, gpus: 0, memoryMi: 100 } },
    });
    expect(usual.usage).toMatchObject({ requested: { cpus: 16, gpus: 2 }, allocated: { cpus: 16, gpus: 2 } });
  });

  it('keeps its files private under a default ACL', async () => {
    // In the home directory, since the cache in front of /scratch applies the umask by itself.
    const workDir = `/home/${sandbox.user}/${unique('acl')}`;
    await shell(`mkdir ${workDir} && setfacl -d -m g::rwx ${workDir}`);
    await apply({
      apiVersion: 'v1',
      kind: 'Secret',
      metadata: { name: 'token', namespace: ns },
      stringData: { token: 'hush' },
    });
    const { logTail } = await run({
      cluster: (await applyCluster({ workDir })).name,
      script: 'cd ..; stat -c %a .. . io "$HPCJOB_SCRATCH" io/env masks plan run.sh | xargs',
      scratch: {},
      env: [{ name: 'TOKEN', valueFrom: { secretKeyRef: { name: 'token', key: 'token' } } }],
    });
    expect(logTail).toBe('700 700 700 700 600 600 600 600\n');
  });

  it('copies out to a setgid project by the umask', async () => {
    const project = `/scratch/${sandbox.user}/${unique('project')}`;
    await shell(`mkdir -m 2775 ${project}`);
    await run({
      script: 'echo > $HPCJOB_SCRATCH/result',
      scratch: { type: 'NodeLocal' },
      stageOut: [{ from: '$HPCJOB_SCRATCH', to: `${project}/copy` }],
    });
    expect(await shell(`stat -c %a ${project}/copy ${project}/copy/result | xargs`)).toBe('2775 664');
  });
});
