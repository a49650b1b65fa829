import { cpSync, existsSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Argument, Command } from 'commander';
import { runAttached } from '../sandbox/host/run.js';
import { down } from '../sandbox/index.js';
import { checkout, paths } from '../sandbox/paths.js';
import { buildSeparate } from '../sandbox/tools/go-build.js';

const vitest = (...args) => ['npx', 'vitest', 'run', ...args];
const E2E = vitest('--project', 'e2e*');

/** Each runs in a new sandbox. */
const PARTS = {
  'slurm-22.05': { argv: E2E, env: { SANDBOX_SLURM: '22.05' } },
  'slurm-26.05': { argv: E2E, env: { SANDBOX_SLURM: '26.05' } },
  production: { argv: E2E, env: { SANDBOX_SITE: 'production' } },
  'production-faults': {
    argv: ['npx', 'tsx', 'test/faults/main.ts', '--seed=2', '--jobs=240', '--trials=sound'],
    env: { SANDBOX_SITE: 'production' },
  },
  'podman-hpc': {
    argv: vitest('--project', 'e2e', 'test/e2e/runtimes'),
    env: { HPCJOB_RUNTIME: 'podman-hpc' },
  },
  pods: { argv: vitest('--project', 'matrix', 'test/matrix/pods'), env: {} },
  integrations: { argv: vitest('--project', 'matrix', 'test/matrix/integrations'), env: {} },
  'kubernetes-1.30': {
    argv: vitest(
      '--project',
      'e2e*',
      ...['examples', 'access', 'validation', 'waiting/owners'].map((name) => `test/e2e/${name}.test.ts`),
    ),
    env: async () => ({ KUBEBUILDER_ASSETS: dirname(await buildSeparate('oldest-server')) }),
  },
  simulator: { argv: ['npm', 'run', '-s', 'test:sim'] },
  'simulator-sabotage': { argv: ['npm', 'run', '-s', 'test:sim', '--', '--sabotage'] },
};

const { args } = new Command('test:matrix')
  .description('Runs what is too long for CI, and replaces a sandbox that is up; see docs/compatibility.md')
  .addArgument(new Argument('[parts...]', 'default: all').choices(Object.keys(PARTS)))
  .parse();

/** The next part's sandbox replaces them. */
function keepLogs(name) {
  const kept = mkdtempSync(join(tmpdir(), `hpcjob-${name}-`));
  cpSync(paths.logs, kept, { recursive: true });
  return kept;
}

const results = [];
for (const name of args.length > 0 ? args : Object.keys(PARTS)) {
  const began = performance.now();
  console.log(`\n=== ${name}`);
  const { argv, env: settings } = PARTS[name];
  const env = typeof settings === 'function' ? await settings() : settings;
  await down();
  const defaults = { SANDBOX_SLURM: '24.11', SANDBOX_SITE: 'plain', HPCJOB_MATRIX: 'yes' };
  const code = await runAttached({ argv, cwd: checkout, env: { ...process.env, ...defaults, ...env } });
  const logs = code !== 0 && existsSync(paths.logs) && env ? keepLogs(name) : undefined;
  results.push({ name, passed: code === 0, logs, minutes: (performance.now() - began) / 60_000 });
}
await down();

console.log();
for (const { name, passed, logs, minutes } of results)
  console.log(
    `${passed ? 'passed' : 'FAILED'}  ${name} (${minutes.toFixed(0)} min)${logs ? `; its logs are in ${logs}` : ''}`,
  );
process.exitCode = results.every(({ passed }) => passed) ? 0 : 1;
