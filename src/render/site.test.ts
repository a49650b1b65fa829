import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { aJob, aTarget, ATTEMPT } from '../../test/support/builders.js';
import { writeBundle } from '../../test/support/bundle-files.js';
import { renderBundle } from './bundle.js';
import { resolveInputs } from './inputs.js';
import { planJob } from './plan.js';

const command = ['true'];

it.each([
  [{ resources: { gpus: 0 } }, { SBATCH_GRES: 'gpu:1', SBATCH_GPUS: '2' }, ['SBATCH_GPUS', 'SBATCH_GRES']],
  [{ resources: { gpus: 1 } }, { SBATCH_GRES: 'nvme:1' }, []],
  [{ resources: { memory: '1Gi' } }, { SBATCH_MEM_PER_GPU: '1G', SBATCH_QOS: 'low' }, ['SBATCH_MEM_PER_GPU']],
  [{ slurm: { extraArgs: ['--threads-per-core=2'] } }, { SLURM_HINT: 'nomultithread' }, ['SLURM_HINT']],
])('%j, at a site with %j, overrides %j', (spec, defaults, overridden) => {
  expect(planJob(aJob({ command, ...spec }), { ...aTarget(), defaults }).overridden).toEqual(overridden);
});

it("leaves the number of tasks and the memory to a job's own srunArgs", () => {
  const target = aTarget({ policy: { allowedSrunArgs: ['ntasks', 'mem-per-cpu'] } });
  const launchOf = (srunArgs) => planJob(aJob({ command, srunArgs }), target).processes[0].launch.variables;
  expect(launchOf([])).toMatchObject({ srun_args: ['--mem=0'], tasks_per_node: '1' });
  const own = launchOf(['--ntasks=4', '--mem-per-cpu=1G']);
  expect([own.srun_args, own.tasks_per_node]).toEqual([[], undefined]);
});

it('refuses services with GPUs that would have to share a core', () => {
  const partitions = [{ name: 'p', default: true, largestNode: { cpus: 16, threadsPerCore: 2, gpus: 2 } }];
  const services = ['a', 'b'].map((name) => ({ name, command, resources: { cpusPerTask: 1, gpus: 1 } }));
  const plan = (cpusPerTask) =>
    planJob(aJob({ services, resources: { cpusPerTask, gpus: 2 } }), aTarget({}, partitions));
  expect(() => plan(2)).toThrow(/spec.services\[1\].resources: .* ask for 4 CPUs/);
  expect(plan(4).notes).toEqual([]);
});

it.each([
  ['a file that an earlier element has replaced', 'cp -p /etc/passwd input', 'whole', [0, 0]],
  ['a file that arrived short', ':', 'wh', [1, 1]],
])("an array's elements, given %s, exit with %j", (_, script, arrived, codes) => {
  const plan = planJob(
    aJob({ script, array: { indexes: '0-1' }, files: [{ path: 'input', content: 'whole' }] }),
    aTarget(),
  );
  const inputs = resolveInputs(plan, () => undefined);
  const { directory } = writeBundle(
    (workDir) => renderBundle(plan, inputs, { workDir, attempt: ATTEMPT, name: 'job' }),
    {},
    onTestFinished,
  );
  writeFileSync(`${directory}/job/input`, arrived);
  writeFileSync(`${directory}/submitting`, '');
  const run = (index) => {
    const env = { PATH: process.env.PATH, SLURM_ARRAY_JOB_ID: '7', SLURM_ARRAY_TASK_ID: index };
    return spawnSync('bash', ['-p', `${directory}/run.sh`, 'batch', directory], { env, stdio: 'ignore' })
      .status;
  };
  expect(['0', '1'].map(run)).toEqual(codes);
});

it('leaves its exit record though signals keep coming after the payload has ended', () => {
  // Paced, since bash nests traps until its stack overflows if signals come faster than it can parse one.
  const script = '(while kill -TERM $PPID; do for _ in {1..30}; do :; done; done) & exit 143';
  const plan = planJob(aJob({ script }), aTarget());
  const inputs = resolveInputs(plan, () => undefined);
  const { directory } = writeBundle(
    (workDir) => renderBundle(plan, inputs, { workDir, attempt: ATTEMPT, name: 'job' }),
    {},
    onTestFinished,
  );
  const env = { PATH: process.env.PATH, SLURM_JOB_ID: '7' };
  spawnSync('bash', ['-p', `${directory}/run.sh`, 'batch', directory], { env, stdio: 'ignore' });
  expect(readFileSync(`${directory}/exit`, 'utf8')).toMatch(/^7 143 /);
});
