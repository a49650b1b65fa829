import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { UID } from '../../test/support/builders.js';
import { localSite } from '../../test/support/local-site.js';
import { systemClock } from '../async/clock.js';
import { Collector } from './collector.js';
import { createPruner } from './directories.js';
import { ElementReader } from './elements.js';

const SPENT = 'run.sh plan submitting sbatch-reply ended io/env io/script io/hostfile';

function ended(more = '', programs = {}) {
  const { root, pool } = localSite(programs);
  const directory = `${root}/team/${UID}/1`;
  const script = `mkdir -p ${directory}/{job,io} .wake theirs; cd ${directory}; touch format masks log exit ${SPENT}; ln -s 7 claim; ${more}`;
  execFileSync('bash', ['-ec', script], { cwd: root });
  return {
    root,
    prune: (runner = pool) => createPruner(runner, systemClock)('', directory),
    pool,
    read: (indexes) => new ElementReader(pool).read('', { directory, indexes }),
    collect: (index) => new Collector(pool, systemClock).add('', { directory, index }),
    left: (below = '') => readdirSync(`${directory}/${below}`, { recursive: true }).sort(),
  };
}

const ELEMENTS = `for n in {0..449}; do mkdir -p elements/$n; printf '7 0 0 100 %s\\nrun 0 debug\\nfile logs/%s 0\\n' $((100 + n)) $n >elements/$n/exit; done
  mkdir logs io/3; touch logs/{0..449}; echo '{"a": 1}' >io/3/results.json; echo LaunchFailed >elements/5/failure; rm elements/6/exit`;
const INDEXES = Array.from({ length: 452 }, (_, index) => index);

it('leaves a job its log, its files and the records that keep it from running again', async () => {
  const { prune, left } = ended();
  await prune();
  expect(left()).toEqual(['claim', 'exit', 'format', 'job', 'log', 'masks']);
});

it('keeps results, and what tells the image cache that the job is over', async () => {
  const { prune, left } = ended('touch io/results.json job/{plan,run.sh}; ln -s nowhere image');
  await prune();
  expect(left()).toEqual(expect.arrayContaining(['io/results.json', 'job/plan', 'job/run.sh', 'ended']));
  expect(left()).not.toContain('plan');
});

it("keeps what frees an earlier attempt's image, though it never had a link to it", async () => {
  const { prune, left } = ended('cp -a . ../2');
  await prune();
  expect(left('../2')).toEqual(['claim', 'ended', 'exit', 'format', 'job', 'log', 'masks']);
});

it('leaves alone an attempt that has no claim', async () => {
  const { prune, left } = ended('rm claim');
  const before = left();
  await prune();
  expect(left()).toEqual(before);
});

it("reads the same of an array's elements once their records are packed, however often", async () => {
  const { prune, read, left, collect } = ended(ELEMENTS);
  const before = await read(INDEXES);
  expect(before.files.get(449).exit).toMatchObject({ code: 0, end: 549 });
  await prune();
  await prune();
  expect(left('elements')).toEqual(['5', '5/exit', '5/failure', '6', 'packed.0', 'packed.1']);
  expect((await collect(300)).exit).toMatchObject({ code: 0, end: 400 });
  expect(await read(INDEXES)).toEqual(before);
});

it('frees its channel between the parts of a large array', async () => {
  const { prune, pool, left } = ended(
    'for n in {0..2560..256}; do mkdir -p elements/$n; echo 7 0 >elements/$n/exit; done; touch elements/0/failure',
  );
  const packs = [];
  const count = () => packs.push(left('elements').filter((name) => name.startsWith('packed')).length);
  await prune({ run: (...request) => pool.run(...request).then(count) });
  await expect.poll(() => packs).toEqual([4, 8, 10]);
  expect(left()).not.toContain('plan');
});

it('removes no record that it could not write down, and goes on after a write that was cut short', async () => {
  const dd = 'mkdir "$0.failed" 2>/dev/null || PATH=${PATH#*:} exec dd "$@"; head -c 12 >>packed.0; exit 1';
  const { prune, read, left } = ended(ELEMENTS, { dd });
  const before = await read(INDEXES);
  await prune();
  expect(left('elements')).toEqual(expect.arrayContaining(['0/exit', '255/exit', 'packed.0']));
  expect(await read(INDEXES)).toEqual(before);
  await prune();
  expect(left('elements')).not.toContain('0');
  expect(await read(INDEXES)).toEqual(before);
});

it.each([
  ['io', 'rm -r io; ln -s "$OLDPWD/theirs" io'],
  ['elements', 'ln -s "$OLDPWD/theirs" elements'],
  [
    'the packed records',
    'mkdir -p elements/0; echo 7 0 >elements/0/exit; ln -s "$OLDPWD/theirs/env" elements/packed.0',
  ],
  ['a service', 'mkdir services; ln -s "$OLDPWD/theirs" services/db'],
])('follows no link in the place of %s', async (_, link) => {
  const { root, prune } = ended(
    `mkdir "$OLDPWD"/theirs/0; echo mine | tee "$OLDPWD"/theirs/{env,plan,0/exit}; ${link}`,
  );
  await prune();
  expect(readdirSync(`${root}/theirs`, { recursive: true }).sort()).toEqual(['0', '0/exit', 'env', 'plan']);
  expect(readFileSync(`${root}/theirs/env`, 'utf8')).toBe('mine\n');
});
