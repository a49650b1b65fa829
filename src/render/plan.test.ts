import { describe, expect, it } from 'vitest';
import { aJob, aTarget } from '../../test/support/builders.js';
import { resolveInputs } from './inputs.js';
import { planJob } from './plan.js';
import { sbatchArguments } from './request.js';

const plan = (spec, cluster?) => planJob(aJob({ script: 'true', ...spec }), aTarget(cluster));

function options(spec, cluster?) {
  const { request, extra } = plan(spec, cluster);
  return sbatchArguments(request, extra).join(' ');
}

describe('sbatch is given', () => {
  it.each([
    ['only what was asked for', {}, {}, '--no-requeue'],
    [
      'the spec, then #SBATCH lines, then the defaults',
      { script: '#SBATCH -N3 -t 20\ntrue', resources: { nodes: 2 } },
      { defaults: { resources: { nodes: 1, timeLimit: 10 }, slurm: { account: 123 } } },
      '--nodes=2 --time=20 --account=123 --no-requeue',
    ],
    [
      'one way to ask for memory',
      { resources: { memoryPerCpu: '1.5Gi' } },
      { defaults: { resources: { memory: '4G' } } },
      '--mem-per-cpu=1536M --no-requeue',
    ],
    [
      'no default GPU when the job wants none',
      { resources: { gpus: 0 } },
      { defaults: { resources: { gres: 'gpu:1,nvme:9' } } },
      '--gres=nvme:9 --no-requeue',
    ],
    [
      "the spec's GPUs in place of the script's",
      { script: '#SBATCH --gres=gpu:a100:4', resources: { gpusPerNode: 1 } },
      {},
      '--gpus-per-node=a100:1 --no-requeue',
    ],
    [
      "both of a script's GPU options",
      { script: '#SBATCH --gres=gpu:4 --gpus-per-task=1' },
      {},
      '--gpus-per-task=1 --gres=gpu:4 --no-requeue',
    ],
    [
      "no default task count beside the job's",
      { resources: { tasksPerNode: 4 } },
      { defaults: { resources: { tasks: 1 } } },
      '--ntasks-per-node=4 --no-requeue',
    ],
    [
      "Slurm's own meanings for a script",
      { script: '#SBATCH --mem=4096 -N 2-4 -t 0 --requeue' },
      {},
      '--nodes=2-4 --mem=4096M --time=UNLIMITED --requeue',
    ],
    [
      'extraArgs in full',
      { slurm: { extraArgs: ['-w', 'n1', '--comm=a b'] } },
      {},
      '--nodelist=n1 --comment=a b --no-requeue',
    ],
    [
      "a plugin's option that policy names",
      { slurm: { extraArgs: ['--uenv=x'] } },
      { policy: { allowedExtraArgs: ['--uenv'] } },
      '--uenv=x --no-requeue',
    ],
  ])('%s', (_, spec, cluster, expected) => {
    expect(options(spec, cluster)).toBe(expected);
  });
});

it.each([
  [
    { slurm: { extraArgs: ['--wra=id'] } },
    { policy: { allowedExtraArgs: ['wra', 'wrap'] } },
    /--wrap can't be used/,
  ],
  [
    { slurm: { extraArgs: ['-OD/tmp'] } },
    { policy: { allowedExtraArgs: ['overcommit'] } },
    /--chdir can't be used/,
  ],
  [{ slurm: { extraArgs: ['--cpus-per-t=64'] } }, {}, /use resources.cpusPerTask/],
  [{ slurm: { extraArgs: ['/tmp/other.sh'] } }, {}, /not an option/],
  [
    { slurm: { extraArgs: ['--nice'] } },
    { policy: { allowedExtraArgs: [] } },
    /not allowed on cluster "site"/,
  ],
  [{ script: '#SBATCH --export=A=1' }, {}, /line 1: --export.*spec.env/],
  [{ args: ['a\0b'] }, {}, /spec.args\[0\] holds a NUL/],
  [{ resources: { gres: 'gpu:a100:1,gpu:v100:3' } }, {}, /"gpu:v100:3" can't be counted/],
  [{ resources: { gpuType: 'a100' } }, {}, /gpuType needs a count/],
  [{ image: 'a' }, { runtimes: { default: 'host' } }, /set spec.runtime/],
])('refuses %j', (spec, cluster, message) => {
  expect(() => plan(spec, cluster)).toThrow(message);
});

it('resolves site paths with no shell', () => {
  const mounts = ['~/a/../b', '$SCRATCH/$USER', '/${USER}x/$(id)/$USERS'].map((hostPath) => ({
    hostPath,
    mountPath: '/m',
  }));
  expect(plan({ image: '$HOME/image', mounts }).processes[0].container).toMatchObject({
    image: { path: '/home/svc/image' },
    mounts: [{ source: '/home/svc/b' }, { source: '/scratch/svc/svc' }, { source: '/svcx/$(id)/$USERS' }],
  });
});

it.each([
  [{ env: [{ name: 'UID', value: '1' }] }, /UID belongs to the shell/],
  [{ env: [{ name: 'HPCJOB_DIR' }] }, /set by the operator/],
  [{ env: [{ name: 'A', value: 'é'.repeat(70_000) }] }, /more than 131000 bytes/],
  [{ args: Array(9).fill('x'.repeat(130_000)) }, /more than 1 MiB/],
  [
    {
      files: [
        { path: 'a', content: '' },
        { path: './a/b', content: '' },
      ],
    },
    /"a" is given twice, or is also a directory/,
  ],
  [
    { env: [{ name: 'A', valueFrom: { configMapKeyRef: { name: 'c', key: 'k' } } }] },
    /ConfigMap "c" has no key "k"/,
  ],
])('refuses inputs %#', (spec, message) => {
  expect(() => resolveInputs(plan(spec), () => new Map())).toThrow(message);
});

it.each([
  [true, 600, 60],
  [true, 30, 30],
  [undefined, 600, 600],
])(
  'with capTimeLimit %s, %i minutes in a partition of an hour become %i',
  (capTimeLimit, timeLimit, minutes) => {
    const target = aTarget({}, [{ name: 'debug', default: true, maxTimeMinutes: 60 }]);
    const job = aJob({ script: 'true', capTimeLimit, resources: { timeLimit } });
    expect(planJob(job, target).request.timeLimitMinutes).toBe(minutes);
  },
);

it('with capTimeLimit, a job that may run in several partitions gets what the longest allows', () => {
  const target = aTarget({}, [
    { name: 'short', maxTimeMinutes: 60 },
    { name: 'long', maxTimeMinutes: 300 },
  ]);
  const job = aJob({
    script: 'true',
    capTimeLimit: true,
    resources: { timeLimit: 600 },
    slurm: { partition: 'short,long' },
  });
  expect(planJob(job, target).request.timeLimitMinutes).toBe(300);
});

describe('maxTimeLimit', () => {
  it.each([
    ['24h', '2h', 120, []],
    [undefined, '2h', 120, []],
    ['30m', '2h', 30, [expect.stringContaining('capped at 30m')]],
    ['30m', undefined, 30, [expect.stringContaining('capped at 30m')]],
  ])('of %s gives a job that asks for %s %i minutes', (maxTimeLimit, timeLimit, minutes, notes) => {
    expect(plan({ resources: { timeLimit } }, { policy: { maxTimeLimit } })).toMatchObject({
      request: { timeLimitMinutes: minutes },
      notes,
    });
  });

  it("doesn't raise a job above its partition's own limit", () => {
    const target = aTarget({ policy: { maxTimeLimit: '24h' } }, [
      { name: 'debug', default: true, maxTimeMinutes: 60 },
    ]);
    expect(planJob(aJob({ script: 'true' }), target).request.timeLimitMinutes).toBe(60);
  });
});

describe('a tenant', () => {
  const tenant = {
    namespaces: ['team'],
    account: 'p1',
    defaults: { resources: { timeLimit: 20 } },
    allowedPartitions: ['gpu', 'cpu'],
    allowedQos: ['normal'],
    allowedMountPaths: ['$SCRATCH/data'],
    allowedExtraArgs: ['reboot'],
  };
  const cluster = {
    tenants: [tenant],
    defaults: { resources: { timeLimit: 10, nodes: 2 }, slurm: { account: 'all' } },
  };

  it("has its own account and defaults, ahead of the cluster's", () => {
    expect(options({ slurm: { extraArgs: ['--reboot'] } }, cluster)).toBe(
      '--nodes=2 --time=20 --partition=gpu --account=p1 --reboot --no-requeue',
    );
  });

  it.each([
    [{ slurm: { partition: 'cpu,big' } }, /"big" is not allowed.*gpu, cpu/],
    [{ script: '#SBATCH -q high' }, /qos: "high" is not allowed/],
    [{ script: '#SBATCH -A p2' }, /account: "p2" is not allowed.*use one of p1/],
    [{ slurm: { extraArgs: ['--nice'] } }, /--nice is not allowed/],
    [
      { image: 'a', mounts: [{ hostPath: '$SCRATCH/data/../other', mountPath: '/m' }] },
      /\/scratch\/svc\/other is not allowed/,
    ],
    [{ image: 'a', mounts: [{ hostPath: '$SCRATCH/database', mountPath: '/m' }] }, /database is not allowed/],
    [{ image: '/etc' }, /spec.image: \/etc is not allowed/],
  ])('may not ask for %j', (spec, message) => {
    expect(() => plan(spec, cluster)).toThrow(message);
  });
});
