import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { aJob, aTarget, ATTEMPT } from '../../test/support/builders.js';
import { writeBundle } from '../../test/support/bundle-files.js';
import { newFolder, readTree, writeTree } from '../../test/support/folders.js';
import { renderBundle } from './bundle.js';
import { resolveInputs } from './inputs.js';
import { planJob } from './plan.js';

/** Runs the batch script on this machine, in a job directory that holds `tree`. */
function run(header, body, { tree = {}, env = {}, spec = {} } = {}) {
  const plan = planJob(
    aJob({ script: `#SBATCH ${header}\n${body}`, ...spec }),
    aTarget({ policy: { allowedMountPaths: ['/data', spec.workingDir ?? '/data'] } }),
  );
  const inputs = resolveInputs(plan, () => undefined);
  const render = (workDir) => renderBundle(plan, inputs, { workDir, attempt: ATTEMPT, name: 'job' });
  const { directory } = writeBundle(render, {}, onTestFinished);
  writeTree(`${directory}/job`, tree);
  writeFileSync(`${directory}/submitting`, '');
  const { status, stdout } = spawnSync(
    'bash',
    ['-p', '-c', 'exec bash -p "$0/run.sh" batch "$0" 2>&1', directory],
    {
      env: { PATH: process.env.PATH, SLURM_JOB_ID: '7', SLURM_JOB_USER: 'svc', ...env },
      encoding: 'utf8',
    },
  );
  return { status, log: stdout.split('\n').filter(Boolean).sort(), files: readTree(`${directory}/job`) };
}

const BOTH = 'echo out; echo err >&2';
const ELEMENT = { SLURM_ARRAY_JOB_ID: '5', SLURM_ARRAY_TASK_ID: '12' };

it.each([
  ['-o %x-%j.out -J "a%d $(id)"', {}, { 'a%d $(id)-7.out': 'out\nerr\n' }],
  ['-o logs/%u/%4j%%.%q -e %j.err', {}, { 'logs/svc/0007%.%q': 'out\n', '7.err': 'err\n' }],
  ['-o a -e ./a', {}, { a: 'out\nerr\n' }],
  ['-e only', {}, { only: 'err\n' }],
  ['-o /dev/null', {}, {}],
  ['-o a -e /dev/null', {}, { a: 'out\n' }],
  ['-a 12 -o all -e ./all', { env: ELEMENT }, { all: 'out\nerr\n' }],
  ['-a 12 -o %A_%a_%b', { env: ELEMENT }, { '5_12_2': 'out\nerr\n' }],
  ['-o a', { tree: { a: 'old\n' } }, { a: 'out\nerr\n' }],
  ['-o a --open-mode=append', { tree: { a: 'old\n' } }, { a: 'old\nout\nerr\n' }],
  ['-o a --requeue', { tree: { a: 'old\n' }, env: { SLURM_RESTART_COUNT: '1' } }, { a: 'old\nout\nerr\n' }],
])('writes %s, given %j, and the log too', (header, setting, files) => {
  expect(run(header, BOTH, setting)).toEqual({ status: 0, log: ['err', 'out'], files });
});

it('lets a script read what it has just written, and keeps its exit code', () => {
  expect(run('-o run-%j', 'echo marker; echo found $(grep -c ^marker run-7); exit 3')).toMatchObject({
    status: 3,
    log: ['found 1', 'marker'],
  });
});

it('keeps its log its own where others write to the same file', () => {
  const { log, files } = run('-a 12 -o all', 'echo theirs > all; echo mine', { env: ELEMENT });
  expect([log, files]).toEqual([['mine'], { all: 'theirs\nmine\n' }]);
});

it('makes no working directory that is missing', () => {
  const parent = newFolder();
  const { status } = run('-o out', 'true', { spec: { workingDir: `${parent}/typo` } });
  expect([status, readTree(parent)]).toEqual([1, {}]);
});

it("leaves a path that the site can't resolve to the log", () => {
  const target = { ...aTarget(), variables: { HOME: '/home/svc', USER: 'svc' } };
  expect(planJob(aJob({ script: '#SBATCH -o $SCRATCH/out\ntrue' }), target).notes).toEqual([
    expect.stringContaining("Only the job's log"),
  ]);
});

it("empties no forbidden file behind a link, and none of the operator's", () => {
  const outside = newFolder({ theirs: 'kept' });
  for (const header of ['-o link', '-o ../plan']) {
    const { status, log } = run(header, 'echo out', { tree: { link: { link: `${outside}/theirs` } } });
    expect([status, log]).toEqual([0, [expect.stringContaining('only this log gets the output'), 'out']]);
  }
  expect(readTree(outside)).toEqual({ theirs: 'kept' });
});
