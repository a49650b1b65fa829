// What `npm run release` builds, as a user gets it. pods.test.ts has the image and the chart.
import { spawn } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { temporaryDir } from '../packaging/support/temporary.js';
import { run } from '../sandbox/host/run.js';
import { waitFor } from '../sandbox/index.js';
import { buildRelease } from '../sandbox/release/build.js';
import { newNamespace, restartOperator, sandbox } from './support/kube.js';
import { unpackPlugin } from './support/release.js';

let release;
beforeAll(async () => void (release = await buildRelease()), 900_000);

it('has checksums that hold', async () => {
  const { stdout } = await run({ argv: ['sha256sum', '--check', 'SHA256SUMS'], cwd: release.directory });
  expect(stdout.match(/: OK$/gm)).toHaveLength(5);
});

it('has a plugin that needs no Node and no other file', async () => {
  const { hpc, command } = await unpackPlugin(sandbox.kubeconfig);
  const ns = `--namespace=${await newNamespace('executable')}`;
  expect((await hpc('run', ns, '--', 'echo', 'hello')).stdout).toBe('hello\n');
  writeFileSync(join(command().cwd, 'job.yaml'), readFileSync('examples/container.yaml'));
  mkdirSync(join(command().cwd, 'folder'));
  writeFileSync(join(command().cwd, 'folder/data'), 'text');
  expect((await hpc('upload', ns, 'folder')).stderr).not.toContain('Warning');
  expect((await hpc('render', 'job.yaml')).stdout).toContain('hpcjob_main');
  expect((await hpc('completion', 'bash')).stdout).toContain('__complete');
  expect((await run(command('kubectl_complete-hpc', 'lo'))).stdout).toMatch(/^logs\t/);

  const { argv, ...options } = command('kubectl-hpc');
  const dashboard = spawn(argv[0], ['dashboard', ns, '--port=0'], options);
  onTestFinished(() => void dashboard.kill());
  let said = '';
  for (const output of [dashboard.stdout, dashboard.stderr]) output.on('data', (text) => (said += text));
  const origin = await waitFor("the dashboard's address", async () => /http:\/\/[\d.]+:\d+/.exec(said)?.[0]);
  expect((await fetch(`${origin}/main.js`)).status).toBe(200);
});

it('has an npm package whose operator and plugin run a job', async () => {
  const cwd = temporaryDir();
  // A user's shell has none of the settings that `npm test` hands to its children.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('npm_')));
  await run({
    argv: [
      'npm',
      'install',
      '--global',
      `--prefix=${cwd}`,
      '--ignore-scripts',
      '--prefer-offline',
      release.npm,
    ],
    cwd,
    env,
  });
  onTestFinished(() => restartOperator());
  await restartOperator({ main: join(cwd, 'bin/hpcjob-operator') });
  const argv = [join(cwd, 'bin/kubectl-hpc'), 'run', '-n', await newNamespace('npm'), '--', 'echo', 'hello'];
  expect((await run({ argv, cwd, env: { ...env, KUBECONFIG: sandbox.kubeconfig } })).stdout).toBe('hello\n');
});
