import { describe, expect, it } from 'vitest';
import { applyCluster } from '../support/clusters.js';
import { applyJob, runJob } from '../support/jobs.js';
import { newNamespace, sandbox } from '../support/kube.js';
import { asAdministrator, start } from '../support/plugin.js';
import { applyQuota } from '../support/quotas.js';

const cluster = 'production';
const ns = await newNamespace('charges');
const byGpu = (await applyCluster({ rates: [{ weights: { cpu: 0, gpu: 10 } }] })).name;
const settled = async (spec, namespace = ns) =>
  (await applyJob(namespace, { cluster, script: 'true', ...spec })).settled();

async function underReserve(minutes) {
  const namespace = await newNamespace('reserve');
  await applyQuota(namespace, { minutes, enforcement: 'Reserve' });
  return namespace;
}

describe.concurrent('charges and estimates', () => {
  it.each([
    ['pernode', 14, 0],
    ['pernode', 16, 1],
    ['free', 8, 0],
  ])("the rate in %s with %i CPUs is Slurm's billing, %i", async (partition, cpusPerTask, rate) => {
    const { usage } = await settled({ resources: { tasks: 1, cpusPerTask }, slurm: { partition } });
    expect(usage).toMatchObject({ rate, requested: { billing: rate } });
  });

  it.each([
    ['shards', { gres: 'shard:2' }, {}, 5],
    ['--ntasks-per-gpu', { tasks: 2 }, { extraArgs: ['--ntasks-per-gpu=1'] }, 20],
    ['exclusive', {}, { exclusive: true }, 20],
    ['a whole-node partition', {}, { partition: 'whole' }, 20],
  ])('GPUs by %s are booked and charged', async (_, resources, slurm, rate) => {
    const spec = { cluster: byGpu, resources: { timeLimit: '2m', ...resources }, slurm };
    expect(await runJob(await underReserve(0), { ...spec, script: 'true' })).toMatchObject({
      phase: 'Refused',
      message: expect.stringContaining(`needs ${2 * rate} compute minutes`),
    });
    expect((await settled(spec)).usage.rate).toBe(rate);
  });

  it('books what Slurm bills under MAX_TRES, and in a hidden partition', async () => {
    const namespace = await underReserve(150);
    const resources = { tasks: 1, cpusPerTask: 8, memory: '16Gi', gpus: 1, timeLimit: '10m' };
    expect(await settled({ resources, slurm: { partition: 'maxtres' } }, namespace)).toMatchObject({
      phase: 'Succeeded',
      usage: { rate: 8 },
    });
    const hidden = {
      cluster,
      script: 'true',
      resources: { cpusPerTask: 2, timeLimit: '10m' },
      slurm: { partition: 'hidden' },
    };
    expect((await runJob(namespace, hidden)).message).toContain('needs 1000 compute minutes');
  });

  it('charges a GPU of no named type as the dearest, and warns of rates that match nothing', async () => {
    const rates = [
      { partition: 'gpus', weights: { cpu: 1, gpu: 60 } },
      { partition: 'debug', weights: { cpu: 0.5, gpuTypes: { a100: 60 } } },
    ];
    const site = await applyCluster({ rates });
    expect((await settled({ cluster: site.name, resources: { gpus: 1 } })).usage.rate).toBe(61);

    const warning = 'spec.rates[0].partition: "gpus" matches no partition';
    expect((await site.get()).status.warnings[0]).toContain(warning);
    const { stdout: manifest } = await sandbox.kubectl(['get', 'slurmcluster', site.name, '-o', 'yaml']);
    expect((await start(['kubectl', 'hpc', 'validate', '-f', '-'], manifest).done).stdout).toContain(warning);
    expect((await asAdministrator('doctor', site.name, '--no-jobs', '-n', ns)).stdout).toContain(warning);
  });
});
