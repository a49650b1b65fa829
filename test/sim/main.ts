import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { count, list, tally } from '../faults/report.js';
import { patchedCopy } from '../faults/sabotage.js';
import { checkout } from '../sandbox/paths.js';
import { SABOTAGE } from './sabotage.js';
import { episodesOf, simulate } from './simulation.js';

const options = new Command('test:sim')
  .description(
    'Runs the operator on a virtual clock against models, and judges the outcome; see docs/simulator.md',
  )
  .option('--seed <number>', 'decides everything', count, 1)
  .option('--jobs <number>', 'how many jobs', count, 100_000)
  .option('--faults <number>', 'how many faults (default: one to ten jobs)', count)
  .option('--episode <number>', 'replay only this one', count)
  .option('--sabotage', 'put known faults back, one at a time, and pass if the judge objects to each')
  .parse()
  .opts();

const { seed, jobs, faults = Math.round(jobs / 10), episode } = options;
const dist = join(checkout, 'dist');
const episodes = episodesOf({ seed, jobs, faults }).filter(({ number }) => number === (episode ?? number));

/** Each of these gives whether it passed, and the last line. */
async function trySound() {
  const results = await simulate(dist, episodes);
  const [struck, phases, objections] = ['struck', 'phases', 'objections'].map((field) =>
    results.flatMap((result) => result[field]),
  );
  tally('Faults that struck', struck);
  tally('Jobs, by end', phases);
  const failed = results.filter((result) => result.objections.length > 0);
  for (const { number, objections: own, trace } of failed.slice(0, 20)) {
    console.log(`\nnpm run test:sim -- --seed ${seed} --jobs ${jobs} --faults ${faults} --episode ${number}`);
    list(own.slice(0, 5));
    if (number === failed[0].number) console.log(`\n${trace.join('\n')}`);
  }
  return [
    failed.length === 0,
    `${phases.length} jobs, ${struck.length} faults, ${objections.length} objections`,
  ];
}

async function tryBroken() {
  const root = mkdtempSync(join(tmpdir(), 'hpcjob-sim-'));
  process.once('exit', () => rmSync(root, { recursive: true }));
  writeFileSync(join(root, 'package.json'), '{"type": "module"}');
  symlinkSync(join(checkout, 'node_modules'), join(root, 'node_modules'));
  let missed = 0;
  for (const [at, [name, { patches, expected }]] of Object.entries(SABOTAGE).entries()) {
    const caughtIn = ({ objections }) => objections.find(({ text }) => expected.test(text));
    const result = (await simulate(patchedCopy(dist, join(root, `${at}`), patches), episodes, caughtIn)).find(
      caughtIn,
    );
    console.log(`${name}: ${result ? `caught in episode ${result.number}` : 'MISSED'}`);
    if (result) list([caughtIn(result)]);
    else missed++;
  }
  return [missed === 0, `${Object.keys(SABOTAGE).length} faults put back, ${missed} missed`];
}

const began = performance.now();
const [passed, summary] =
  episodes.length === 0
    ? [false, `${jobs} jobs make no episode ${episode}`]
    : await (options.sabotage ? tryBroken() : trySound());
console.log(
  `\n${passed ? 'Passed' : 'FAILED'}: seed ${seed}, ${summary}, in ${((performance.now() - began) / 1000).toFixed(0)} s`,
);
process.exitCode = passed ? 0 : 1;
