import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { aJob, aTarget, ATTEMPT, UID } from '../../test/support/builders.js';
import { localSite, localTransport, poolOn } from '../../test/support/local-site.js';
import { systemClock } from '../async/clock.js';
import { renderBundle } from '../render/bundle.js';
import { resolveInputs } from '../render/inputs.js';
import { planJob } from '../render/plan.js';
import { Collector } from './collector.js';
import { createRemover } from './directories.js';
import { Submitter } from './submitter.js';

const PROFILE = [
  'cd() { builtin cd "$@"; ls; }',
  'rm() { echo trashed; }; ln() { false; }; read() { false; }; printf() { :; }; exec() { :; }',
  'module() { echo "loaded $1"; }',
  'export -f cd rm ln module',
  'shopt -s expand_aliases nocasematch failglob; alias mkdir=false tail=false; set -fuC -o pipefail',
  "trap 'echo noise' DEBUG ERR; trap '' TERM",
  'export TAR_OPTIONS=--bad QUOTING_STYLE=c BLOCK_SIZE=1M CDPATH=/usr TMOUT=0.001 SHELLOPTS out=kept status=kept',
  'export PATH=.:$PATH',
];

/** sbatch runs the script at once, as Slurm would with the environment that it was given. */
const SBATCH = `unset -f cd rm ln; dir=\${@: -1}
  SLURM_JOB_ID=7 SLURM_JOB_NODELIST=n1 env "BASH_FUNC_cd%%=() { builtin cd /; }" "BASH_FUNC_ln%%=() { false; }" \\
    "$BASH" $(head -n 1 $dir/run.sh | cut -s -d' ' -f2) "\${@: -3}" >>$dir/log 2>&1; echo 7`;

function site(more = []) {
  const { root } = localSite({ sbatch: SBATCH });
  execFileSync('bash', ['-ec', 'mkdir -p home/project work/inst/site; touch home/thesis home/project/data'], {
    cwd: root,
  });
  const setup = [`export HOME=${root}/home PATH=${root}/bin:$PATH`, 'cd', ...PROFILE, ...more];
  const pool = poolOn(async () => localTransport(), { setup });
  const run = (script) => pool.run('control', { script, deadlineMs: 30_000, onFrame: () => undefined });
  const home = () => readdirSync(`${root}/home`, { recursive: true }).sort();
  return { root, pool, run, home };
}

const WHOLE = ['project', 'project/data', 'thesis'];

it.each([
  ['is missing', ':'],
  ['is a link to the home directory', 'ln -s $PWD/home work/inst/site/.wake'],
])('leaves the home directory alone when .wake %s', async (_, prepare) => {
  const { root, run, home } = site(['unset -f rm read printf exec; unalias -a; set +f']);
  execFileSync('bash', ['-ec', prepare], { cwd: root });
  await run(`take_markers ${root}/work/inst/site; check_directory ${root}/work/inst/site`);
  expect(home()).toEqual(WHOLE);
});

it("tidies no file of the user's that the image cache leads to, or holds", async () => {
  const { root, run, home } = site(['unset -f rm read printf exec; unalias -a; set +f']);
  const prepare = `mkdir -p {a,b}/.wake b/.images/mine; ln -s $PWD/home a/.images
    touch -d 2001-01-01 home/project/used b/.images/mine/used`;
  execFileSync('bash', ['-ec', prepare], { cwd: root });
  await run(`tidy_images ${root}/a/.images 0 0; tidy_images ${root}/b/.images 0 0`);
  expect([home(), existsSync(`${root}/b/.images/mine`)]).toEqual([[...WHOLE, 'project/used'].sort(), true]);
});

it("runs and removes a job, whose payload has the site's functions and variables", async () => {
  const { root, pool, home } = site();
  const script = 'module gcc; echo "$TAR_OPTIONS $out $status"; pwd -P';
  const plan = planJob(aJob({ script }), aTarget());
  const destination = { workDir: `${root}/work`, attempt: ATTEMPT, name: 'job' };
  const bundle = renderBundle(
    plan,
    resolveInputs(plan, () => undefined),
    destination,
  );
  const { directory } = bundle;
  const submitter = new Submitter(
    pool,
    systemClock,
    () => undefined,
    () => ({}),
  );
  expect(await submitter.add('', { bundle, turn: 'first', wanted: () => true })).toMatchObject({
    outcome: 'accepted',
  });
  expect(readFileSync(`${directory}/log`, 'utf8')).toBe(`loaded gcc\n--bad kept kept\n${directory}/job\n`);
  expect(await new Collector(pool, systemClock).add('', { directory })).toMatchObject({
    holder: '7',
    exit: { code: 0 },
  });

  expect(await createRemover(pool, systemClock).add('', { directory, keep: false })).toBeUndefined();
  expect([existsSync(`${root}/work/inst/site/team/${UID}`), home()]).toEqual([false, WHOLE]);
});

it('refuses a directory that status names and the operator never made', async () => {
  const { root, pool, home } = site();
  const complaint = await createRemover(pool, systemClock).add('', {
    directory: `${root}/home/project/1`,
    keep: false,
  });
  expect([complaint, home()]).toEqual([expect.stringContaining('left alone'), WHOLE]);
});
