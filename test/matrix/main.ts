import { cpSync, existsSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Argument, Command } from 'commander';
import { run, runAttached } from '../sandbox/host/run.js';
import { buildOperator, down } from '../sandbox/index.js';
import { checkout, paths } from '../sandbox/paths.js';
import { buildSeparate } from '../sandbox/tools/go-build.js';

const vitest = (...args) => ['npx', 'vitest', 'run', ...args];
/** How the operator is packaged doesn't depend on the site. */
const AT_ANOTHER_SITE = vitest('--project', 'e2e*', '--exclude', 'test/e2e/{image,pods,release}.test.ts');
const SIMULATOR = ['nice', 'npx', 'tsx', 'test/sim/main.ts'];

/** Those with an `env` each run in a new sandbox. They mostly wait, so the others run meanwhile. */
const PARTS = {
  'slurm-22.05': { argv: AT_ANOTHER_SITE, env: { SANDBOX_SLURM: '22.05' } },
  'slurm-26.05': { argv: AT_ANOTHER_SITE, env: { SANDBOX_SLURM: '26.05' } },
  production: { argv: AT_ANOTHER_SITE, env: { SANDBOX_SITE: 'production' } },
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
  simulator: { argv: SIMULATOR },
  'simulator-sabotage': { argv: [...SIMULATOR, '--sabotage'] },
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

async function inSandbox(name) {
  console.log(`\n=== ${name}`);
  const { argv, env: settings } = PARTS[name];
  const env = typeof settings === 'function' ? await settings() : settings;
  await down();
  const defaults = { SANDBOX_SLURM: '24.11', SANDBOX_SITE: 'plain', HPCJOB_MATRIX: 'yes' };
  const code = await runAttached({ argv, cwd: checkout, env: { ...process.env, ...defaults, ...env } });
  const logs = code !== 0 && existsSync(paths.logs) ? keepLogs(name) : undefined;
  await down();
  return { code, logs };
}

async function beside(name) {
  const { code, stdout, stderr } = await run({ argv: PARTS[name].argv, cwd: checkout }, { check: false });
  console.log(`\n=== ${name}\n${stdout}${stderr}`);
  return { code };
}

async function inTurn(names, runPart) {
  const results = [];
  for (const name of names) {
    const began = performance.now();
    const { code, logs } = await runPart(name);
    results.push({ name, passed: code === 0, logs, minutes: (performance.now() - began) / 60_000 });
  }
  return results;
}

const chosen = args.length > 0 ? args : Object.keys(PARTS);
const [withSandbox, without] = [true, false].map((needs) =>
  chosen.filter((name) => 'env' in PARTS[name] === needs),
);
await buildOperator();
const results = (await Promise.all([inTurn(withSandbox, inSandbox), inTurn(without, beside)])).flat();

console.log();
for (const { name, passed, logs, minutes } of results)
  console.log(
    `${passed ? 'passed' : 'FAILED'}  ${name} (${minutes.toFixed(0)} min)${logs ? `; its logs are in ${logs}` : ''}`,
  );
process.exitCode = results.every(({ passed }) => passed) ? 0 : 1;
