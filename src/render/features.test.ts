import { expect, it } from 'vitest';
import { aJob, aTarget } from '../../test/support/builders.js';
import { planJob } from './plan.js';
import { sbatchArguments } from './request.js';

const plan = (spec, cluster?) => planJob(aJob(spec), aTarget(cluster));
const service = (name, more = {}) => ({ name, command: ['true'], ...more });
const command = ['true'];

it.each([
  [{ command, services: [service('main')] }, 'spec.services[0].name: "main" is taken'],
  [{ env: [], services: [service('a')] }, 'spec.env is for the top-level process'],
  [{ command, startAfter: [{ service: 'db' }] }, 'spec.startAfter: there is no service "db"'],
  [
    {
      services: [
        service('a', { startAfter: [{ service: 'b' }] }),
        service('b', { startAfter: [{ service: 'a' }] }),
      ],
    },
    'a → b → a wait for each other',
  ],
  [
    { command, services: [service('a', { startAfter: [{ service: 'main', condition: 'Completed' }] })] },
    'would never start',
  ],
  [{ services: [service('a', { placement: { sameAs: 'a' } })] }, 'sameAs leads back to itself'],
  [
    { resources: { nodes: 2 }, services: [service('a', { placement: { nodes: '1-2' } })] },
    'spec.services[0].placement needs 3 nodes',
  ],
  [{ services: [service('a', { readinessProbe: { logPattern: 'port \\d+' } })] }, 'write \\d as [0-9]'],
  [
    { services: [service('a', { mounts: [{ hostPath: '/a', mountPath: '/a' }] })] },
    'spec.services[0].mounts needs an image',
  ],
  [
    { command, srunArgs: ['--label', ':', '--ntasks=2'] },
    'spec.srunArgs[1]: heterogeneous jobs are not supported',
  ],
  [
    { command, slurm: { extraArgs: ['--nice', 'hetjob'] } },
    'spec.slurm.extraArgs[1]: heterogeneous jobs are not supported',
  ],
  [{ command, srunArgs: ['-l'] }, 'with the long name'],
  [{ command, srunArgs: ['--lab'] }, 'policy.allowedSrunArgs'],
  [{ script: 'true', srunArgs: ['--label'] }, 'a script runs once'],
  [{ command, mpi: { useHost: true } }, "doesn't say where its MPI is"],
  [{ command, slurm: { burstBuffer: ['#DW jobdw capacity=1GB'] } }, 'policy.allowedBurstBuffer'],
  [{ command, slurm: { burstBuffer: ['#DW jobdw\n#SBATCH -N9'] } }, 'write one line'],
  [{ command, stageIn: [{ from: '/a', to: '$HPCJOB_SCRATCH/a' }] }, 'add spec.scratch'],
  [{ command, array: { indexes: '0-1' }, stageIn: [{ from: '/a', to: 'a' }] }, 'would copy over each other'],
  [
    { command, artifacts: { paths: ['a'], bundles: [{ name: 'artifacts', paths: ['b'] }] } },
    'bundles[0].name: "artifacts" is taken',
  ],
])('refuses %j', (spec, message) => {
  expect(() => plan(spec)).toThrow(message);
});

it.each([
  [
    { command, services: [service('a')] },
    { requireContainer: true, allowedImages: ['*'] },
    'only in containers',
  ],
  [
    { image: 'app', services: [service('a', { image: 'other' })] },
    { allowedImages: ['*/app*'] },
    'spec.services[0].image',
  ],
  [
    { command, slurm: { mail: { to: 'a@example.org' } } },
    { allowedExtraArgs: [] },
    'spec.slurm.mail: --mail-user is not allowed',
  ],
  [{ command, srunArgs: ['--task-prolog=x'] }, { allowedSrunArgs: ['task-prolog'] }, "can't be used"],
  [
    { command, checkpoint: { path: '/etc' } },
    { allowedMountPaths: ['$SCRATCH'] },
    'spec.checkpoint.path: /etc is not allowed',
  ],
])('holds %j to the policy %j', (spec, policy, message) => {
  expect(() => plan(spec, { policy })).toThrow(message);
});

it.each([
  ['a command', { command, timeLimitWarning: { seconds: 90 } }, '--signal=USR1@90', undefined],
  [
    'a script',
    { script: 'true', timeLimitWarning: { signal: 'USR2', seconds: 90 } },
    '--signal=B:USR2@90',
    'USR2',
  ],
  ["a script's own line", { script: '#SBATCH --signal=B:SIGTERM@5\ntrue' }, '--signal=B:SIGTERM@5', 'TERM'],
  ["a script's steps", { script: '#SBATCH --signal=10\ntrue' }, '--signal=10', undefined],
])('aims the warning at %s', (_, spec, argument, relayed) => {
  const { request, extra, supervision } = plan(spec);
  expect([sbatchArguments(request, extra), supervision?.warning]).toEqual([
    [argument, '--no-requeue'],
    relayed,
  ]);
});

it("leaves a script's burst-buffer line a comment, with a note, where the policy doesn't allow it", () => {
  expect(plan({ script: '#DW jobdw capacity=1GB\ntrue' })).toMatchObject({
    burstBuffer: [],
    notes: [expect.stringContaining('#DW')],
  });
});
