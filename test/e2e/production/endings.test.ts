import { describe, expect, it } from 'vitest';
import { applyCluster } from '../support/clusters.js';
import { applyJob, runJob } from '../support/jobs.js';
import { newNamespace, sandbox } from '../support/kube.js';
import { gatedPayload, scratch, shell } from '../support/site.js';

const ns = await newNamespace('endings');
const { name: cluster } = await applyCluster({ pollInterval: '2s' });

/** A script that writes over the user's model, if it succeeds, after `work`. */
async function training(work, spec = {}) {
  const site = await scratch();
  await shell(`echo good > ${site}/model`);
  const job = await applyJob(ns, {
    cluster,
    script: `echo partial > $HPCJOB_SCRATCH/model; ${work}; echo done`,
    scratch: { cleanup: 'OnSuccess' },
    stageOut: [{ from: '$HPCJOB_SCRATCH/model', to: `${site}/model`, when: 'OnSuccess' }],
    ...spec,
  });
  return async (before = async () => undefined) => {
    await before(job);
    const { reason, slurm } = await job.finished();
    const files = await shell(`cat ${site}/model ${slurm.workDir}/scratch/model 2>&1 || true`);
    return { reason, files, record: await shell(`cat ${slurm.workDir}/exit || true`) };
  };
}

describe.concurrent(
  "a script that exits with 0 and didn't succeed does nothing that is for OnSuccess",
  () => {
    // Whether the script or Slurm's signal to it comes first is a race, so it is run several times.
    it.each([1, 2, 3, 4])('when its step is cancelled (%i)', async () => {
      const payload = await gatedPayload();
      const end = await training(`srun -n1 sh -c 'touch ${payload.directory}/runs; exec sleep 100'`);
      await payload.started();
      const cancel = (job) => job.inPhase('Running').then(() => job.patch({ spec: { cancel: true } }));
      expect(await end(cancel)).toMatchObject({
        reason: 'Cancelled',
        files: 'good\npartial',
      });
    });

    it.runIf(sandbox.limitsMemory)('when a program of its own runs out of memory', async () => {
      const end = await training(`python3 -c 'b"1" * (300 << 20)'`, { resources: { memory: '100Mi' } });
      expect(await end()).toMatchObject({ reason: 'OutOfMemory', files: 'good\npartial' });
    });
  },
);

it("a script whose own step is preempted says so in its record, which outlasts Slurm's queue", async () => {
  const payload = await gatedPayload();
  const end = await training(`srun -n1 sh -c 'trap "exit 0" TERM; ${payload.script}'`, {
    slurm: { partition: 'scavenger', exclusive: true, nodeList: 'n2' },
  });
  await payload.started();
  expect(await end(() => shell('sbatch --exclusive -w n2 -o /dev/null --wrap true'))).toEqual({
    reason: 'Preempted',
    files: 'good\npartial',
    record: expect.stringContaining('\nterminated'),
  });
});

describe.concurrent('endings', () => {
  it("a service is stopped on the federation's sibling too", async () => {
    const status = await runJob(ns, {
      cluster,
      slurm: { partition: 'annex' },
      services: [
        {
          name: 'side',
          command: ['sh', '-c', 'trap "echo stopped; exit" TERM; echo began; sleep 60 & wait; echo ran on'],
        },
      ],
      command: ['sleep', '3'],
    });
    const { logTail } = status.services.find(({ name }) => name === 'side');
    // There the signal can't be sent, and the service is killed after its grace.
    const stopped = sandbox.slurmVersion === '22.05' ? ['began'] : ['began', 'stopped'];
    expect([status.phase, logTail.match(/^(began|stopped|ran on)$/gm)]).toEqual(['Succeeded', stopped]);
  });

  it("a script's own srun lets the other tasks run on when one ends early", async () => {
    const script = `srun bash -c '[ $SLURM_PROCID = 0 ] || sleep 5; echo $SLURM_PROCID' | sort`;
    expect(await runJob(ns, { cluster, script, resources: { tasks: 2 } })).toMatchObject({
      logTail: '0\n1\n',
    });
  });

  it('a copy out has the data of a link into the scratch, which is about to go', async () => {
    const site = await scratch();
    const script = `cd $HPCJOB_SCRATCH; mkdir out work; echo result | tee work/a > out/b; ln -s $PWD/work/a work/nested
      ln -s $PWD/work/a out/absolute; ln -s ../work out/relative; ln -s $PWD/out/b out/inside; ln -s /etc/hosts out/foreign`;
    const stageOut = [{ from: '$HPCJOB_SCRATCH/out', to: site }];
    expect((await runJob(ns, { cluster, script, scratch: {}, stageOut })).phase).toBe('Succeeded');
    expect(
      await shell(`cd ${site}; cat absolute relative/{a,nested} inside | uniq -c; readlink inside foreign`),
    ).toMatch(/^4 result\nb\n\/etc\/hosts$/);
  });
});
