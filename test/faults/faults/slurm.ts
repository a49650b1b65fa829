import { setTimeout as sleep } from 'node:timers/promises';

async function withStopped({ site: { sandbox } }, service, meanwhile) {
  await sandbox.stopService(service);
  await meanwhile();
  await sandbox.startService(service);
}

const running = async (rig) => (await rig.site.queue())?.find(({ state }) => state === 'RUNNING');

/** In the controller's saved state, the last id given out follows a version string, a version and a time. */
const REWIND_IDS = `printf '\\0\\0\\0\\1' | dd of=$(sed -n 's/^StateSaveLocation=//p' /etc/slurm/slurm.conf)/job_state bs=1 seek=31 conv=notrunc status=none`;

/** A federation keeps its cluster's number in the top bits. */
const isFirstId = (id) => Number(id) % 2 ** 26 === 1;

export const SBATCH_TIMES_OUT = {
  name: 'sbatch times out yet submits',
  needs: ['sbatch'],
  async strike(rig) {
    const release = await rig.lure('an sbatch', rig.site.arm('timeout-sbatch'));
    release();
  },
};

/** The worst that a crash can do: the attempt gets two Slurm jobs, and only the claim keeps it from running twice. */
const LATE_SBATCH = {
  name: "a killed leader's sbatch arrives after its successor's",
  needs: ['operator', 'sbatch'],
  async strike(rig) {
    const { site, users, replicas } = rig;
    for (let doubled = false; !doubled;) {
      const release = await rig.lure('an sbatch', site.arm('before-sbatch'));
      await replicas.depose(await rig.until('a leader', () => replicas.leader), 'SIGKILL');
      const [job, workDir] = await rig.until('the job of that sbatch', () => {
        const held = site.held('before-sbatch');
        const owner = [...users.jobs.values()].find(({ uid }) => held.includes(uid));
        return owner && [owner, held];
      });
      const isSubmitted = () => job.status?.slurm?.workDir === workDir;
      await rig.until('the successor to submit it', () => isSubmitted() || !users.unfinished().includes(job));
      // A job that was stopped meanwhile has no first submit to double.
      doubled = isSubmitted() && !job.gone;
      release();
    }
  },
};

export const SLURM_FAULTS = [
  SBATCH_TIMES_OUT,
  LATE_SBATCH,
  {
    name: 'slurmctld restarted',
    needs: ['slurmctld'],
    strike: (rig) => withStopped(rig, 'slurmctld', () => {}),
  },
  {
    name: 'slurmctld down',
    needs: ['slurmctld'],
    // Slurm's commands try again for 9 s by themselves, so a shorter outage is only a slow answer.
    strike: (rig, random) => withStopped(rig, 'slurmctld', () => sleep(random.between(10_000, 12_000))),
  },
  {
    name: 'slurmdbd down past MinJobAge',
    needs: ['slurmdbd'],
    strike: (rig) =>
      withStopped(rig, 'slurmdbd', async () => {
        const ran = new Set();
        await rig.lure('a job to end and leave the queue', async () => {
          const queue = await rig.site.queue();
          for (const { state, workDir } of queue ?? []) if (state === 'RUNNING') ran.add(workDir);
          return queue && [...ran].some((workDir) => queue.every((row) => row.workDir !== workDir));
        });
      }),
  },
  {
    name: 'a node lost',
    needs: ['slurmctld'],
    strike: (rig) =>
      rig.lure('a job to fail with its node', async () => {
        const victim = await running(rig);
        if (!victim) return false;
        await rig.site.shell(`scontrol update nodename=${victim.node} state=down reason=fault`);
        const queue = await rig.site.queue();
        await sleep(1000);
        await rig.site.shell(`scontrol update nodename=${victim.node} state=resume || true`);
        return queue?.some(({ state }) => state === 'NODE_FAIL');
      }),
  },
  {
    name: 'job ids reused',
    needs: ['slurmctld'],
    async strike(rig) {
      const given = () => [...rig.users.jobs.values()].flatMap(({ status }) => status?.slurm ?? []);
      // An id is free again only once its job has left the queue.
      await rig.lure('a job to leave the queue', async () => {
        const queue = await rig.site.queue();
        return (
          queue &&
          given().some(({ jobId }) => !isFirstId(jobId) && queue.every(({ id }) => id !== Number(jobId)))
        );
      });
      await withStopped(rig, 'slurmctld', () => rig.site.shell(REWIND_IDS));
      const before = given();
      const [ids, directories] = ['jobId', 'workDir'].map(
        (field) => new Set(before.map((one) => one[field])),
      );
      await rig.lure('an id to be given twice', () =>
        given().some(({ jobId, workDir }) => ids.has(jobId) && !directories.has(workDir)),
      );
    },
  },
];
