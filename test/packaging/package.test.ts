import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { run } from '../sandbox/host/run.js';
import { temporaryDir } from './support/temporary.js';

const { bin } = JSON.parse(readFileSync('package.json', 'utf8'));

// A user's shell has none of the settings that `npm test` hands to its children.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('npm_')));
const runIn = (cwd, ...argv) => run({ argv, cwd, env });

/** A repository whose one commit is the working tree, with nothing built or installed. */
async function snapshot() {
  const dir = temporaryDir();
  const { stdout } = await runIn('.', 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const file of stdout.split('\0').filter(existsSync)) cpSync(file, join(dir, file));
  const git = ['git', '-c', 'user.name=test', '-c', 'user.email=test@example.org'];
  await runIn(dir, ...git, 'init');
  await runIn(dir, ...git, 'add', '--all');
  await runIn(dir, ...git, 'commit', '--no-gpg-sign', '--message=Snapshot');
  return dir;
}

async function expectCommandsToRun(binDir) {
  for (const name of Object.keys(bin)) {
    const { stdout } = await runIn('/', join(binDir, name), '--help');
    const completes = name.startsWith('kubectl_complete');
    expect(stdout).toMatch(completes ? /^--help\t/ : new RegExp(`^Usage: ${name.replace('-', '[- ]')}`));
  }
}

it('runs every command when installed from npm pack, with no native module', async () => {
  const dir = temporaryDir();
  await runIn('.', 'npm', 'pack', `--pack-destination=${dir}`);
  const [tarball] = readdirSync(dir);
  const options = ['--global', `--prefix=${dir}`, '--ignore-scripts', '--prefer-offline'];
  await runIn(dir, 'npm', 'install', ...options, `./${tarball}`);

  await expectCommandsToRun(join(dir, 'bin'));
  const files = readdirSync(join(dir, 'lib/node_modules/hpcjob-operator'), { recursive: true });
  expect(files).toContain('crds/hpcjobs.yaml');
  expect(files.filter((file) => file.endsWith('.node'))).toEqual([]);
});

it('runs every command when installed from a git URL', async () => {
  const dir = temporaryDir();
  writeFileSync(join(dir, 'package.json'), '{}');
  await runIn(dir, 'npm', 'install', '--prefer-offline', `git+file://${await snapshot()}`);
  await expectCommandsToRun(join(dir, 'node_modules/.bin'));
});
