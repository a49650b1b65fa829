import { Command, Option } from 'commander';
import { down, isUp } from '../sandbox/index.js';
import { measureBursts } from './burst.js';
import { measureCentre } from './centre.js';
import { measureFetching, measureMemory } from './data.js';
import { freshBench } from './harness.js';
import { measureIsolation } from './isolation.js';
import { measureLogins } from './logins.js';
import { measurePods } from './pod.js';
import { measureLarge } from './scale.js';
import { measureSingleJobs } from './single.js';
import { table } from './table.js';
import { measureUploads } from './upload.js';
import { measureYears } from './years.js';

const PARTS = {
  fetch: measureFetching,
  upload: measureUploads,
  single: measureSingleJobs,
  burst: measureBursts,
  isolation: measureIsolation,
  logins: measureLogins,
  scale: measureLarge,
  centre: measureCentre,
  years: measureYears,
  pod: measurePods,
  memory: measureMemory,
};

const command = new Command('npm run bench --')
  .addOption(
    new Option('--only <part...>', 'the parts to run')
      .choices(Object.keys(PARTS))
      .default(Object.keys(PARTS), 'all'),
  )
  .option('--jobs <count>', 'jobs in a burst; scale has ten times that, and centre a hundred', Number, 1000)
  .option('--files <count>', 'output files of the job that has many', Number, 100_000)
  .option('--rounds <count>', 'measurements to take the median of', Number, 3)
  .parse();
const { only, rounds, ...sizes } = command.opts();
if (isUp())
  command.error(
    'The benchmark makes sandboxes of its own, and would discard this one. Run: npm run sandbox -- down',
  );

const samples = {};
try {
  for (let round = 1; round <= rounds; round++) {
    for (const part of only) {
      const figures = await PARTS[part](await freshBench(), sizes);
      for (const [key, value] of Object.entries(figures)) (samples[key] ??= []).push(value);
      console.error(
        `round ${round}: ${Object.entries(figures)
          .map(([key, value]) => `${key} ${value.toFixed(3)}`)
          .join(', ')}`,
      );
    }
  }
} finally {
  await down();
  console.log(table(samples, sizes));
}
