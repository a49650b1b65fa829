import { join } from 'node:path';
import { Command, Option } from 'commander';
import { down, up } from '../sandbox/index.js';
import { checkout, paths } from '../sandbox/paths.js';
import { slurmVersions } from '../sandbox/state.js';
import { FAULTS } from './faults/index.js';
import { seeded } from './random.js';
import { count, list, tally } from './report.js';
import { Site } from './rig/site.js';
import { patchedCopy, SABOTAGE } from './sabotage.js';
import { say, trial } from './trial.js';

const TRIALS = ['sound', ...Object.keys(SABOTAGE)];
const options = new Command('test:faults')
  .description('Runs jobs under faults in a new sandbox, and judges the outcome; see docs/faults.md')
  .option('--seed <number>', 'decides the jobs and the order of the faults', count, 1)
  .option('--jobs <number>', 'how many jobs to plan', count, 120)
  .option('--faults <number>', 'how many faults; the default is each kind once', count, FAULTS.length)
  .option('--only <text>', 'strike only with the faults whose names match this regular expression', '')
  .addOption(new Option('--slurm <release>', "Slurm's release").choices(slurmVersions))
  .addOption(
    new Option('--trials <names...>', 'the operator as built, or with a part broken')
      .choices(TRIALS)
      .default(TRIALS),
  )
  .parse()
  .opts();

const dist = join(checkout, 'dist');

async function trySound(site, kinds) {
  const { seed, jobs } = options;
  const faults = seeded(seed, 'faults').deal(kinds, options.faults);
  const result = await trial({ name: 'sound', site, dist, seed, jobs, faults });
  tally('Faults that struck', result.struck);
  tally('Jobs, by kind', result.kinds);
  tally('Jobs, by end', result.phases);
  console.log(`\nAttempts that reached Slurm more than once: ${result.doubled}`);
  console.log(
    `\nSeed ${seed}, Slurm ${site.sandbox.slurmVersion}, the ${site.sandbox.site} site: ${result.objections.length} objections`,
  );
  list(result.objections);
  return result.objections.length === 0;
}

async function tryBroken(site, name, copy) {
  const { faults, expected } = SABOTAGE[name];
  const { objections } = await trial({ name, site, dist: copy, seed: 1, jobs: 10, faults, patienceMs: 0 });
  const caught = objections.filter(({ kind, text }) => kind === expected.kind && expected.text.test(text));
  say(
    `With "${name}" broken on purpose, the judge ${caught.length > 0 ? 'objects, as it must' : 'MISSED it'}`,
  );
  list(caught.length > 0 ? caught.slice(0, 3) : objections);
  return caught.length > 0;
}

async function run() {
  const kinds = FAULTS.filter(({ name }) => new RegExp(options.only).test(name));
  if (kinds.length === 0) throw new Error(`No fault's name matches "${options.only}".`);
  await down();
  const sandbox = await up({ operator: false, slurm: options.slurm });
  const broken = options.trials
    .filter((name) => name in SABOTAGE)
    .map((name) => [name, patchedCopy(dist, join(paths.dir, `broken-${name}`), SABOTAGE[name].patches)]);
  await sandbox.kubectl(['delete', 'slurmcluster/sandbox']);
  const site = new Site(sandbox);
  await site.prepare(options.jobs);
  let passed = !options.trials.includes('sound') || (await trySound(site, kinds));
  for (const [name, copy] of broken) passed = (await tryBroken(site, name, copy)) && passed;
  return passed;
}

const passed = await run().catch((error) => console.error(error));
await down();
say(passed ? 'Passed' : `FAILED; the logs and the evidence are in ${paths.logs}`);
// After a failure, faults may still be waiting for their moment.
process.exit(passed ? 0 : 1);
