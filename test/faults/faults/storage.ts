import { WORK_DIR } from '../rig/site.js';

const FILLER = `${WORK_DIR}/filler`;

export const STORAGE_FAULTS = [
  {
    name: 'workDir full',
    needs: ['workDir'],
    async strike(rig) {
      const starve = () => rig.users.unfinished().forEach((job) => (job.starved = true));
      const findsNoSpace = await rig.listenFor(/No space left/);
      starve();
      await rig.lure('the operator to find no space', async () => {
        await rig.site.shell(`mountpoint -q ${WORK_DIR}; cat /dev/zero >> ${FILLER} || true`);
        return findsNoSpace();
      });
      await rig.site.shell(`rm ${FILLER}`);
      starve();
    },
  },
  {
    name: 'a job directory purged',
    needs: ['workDir'],
    strike: (rig, random) =>
      rig.lure('a job to purge', async () => {
        const live = [...rig.users.jobs.values()].filter(
          ({ gone, status }) => !gone && ['Queued', 'Running'].includes(status?.phase),
        );
        if (live.length === 0) return false;
        const job = random.pick(live);
        job.purged = true;
        const { workDir } = job.status.slurm;
        return (
          (await rig.site.shell(
            `mv ${workDir} ${WORK_DIR}/purged && echo moved; rm -rf ${WORK_DIR}/purged || true`,
          )) === 'moved'
        );
      }),
  },
];
