import { expect, it } from 'vitest';
import { BuildFailure, buildOf } from './build.js';
import { parseConfig } from './config.js';
import { stageTask } from './tasks.js';

const config = parseConfig(
  'c.toml',
  `[job]
parameters = "-p debug"
[[allow]]
projects = [1]
users = [7]
namespace = "release"
builds_dir = "/r"
[[allow]]
projects = ["vision/*", "solo/app"]
namespace = "ci"
builds_dir = "/b/"`,
);
const build = (info, env = {}) =>
  buildOf(config, { id: 5, token: 'token-of-job', job_info: info, runner_info: { timeout: 90 } }, env);
const task = (stage, env) =>
  stageTask(build({ project_id: 1, user_id: 7 }, env), stage, Buffer.from('export A=hidden'));

it.each([
  [{ project_id: 1, user_id: 7 }, 'release', '/r/1/5'],
  [{ project_id: 2, project_full_path: 'Vision/sub/app' }, 'ci', '/b/2/5'],
  [{ project_id: 3, project_full_path: 'solo/app' }, 'ci', '/b/3/5'],
])('places %j', (info, namespace, directory) => {
  expect(build(info)).toMatchObject({ rule: { namespace }, directory });
});

it.each([
  { project_id: 1, user_id: 8 },
  { project_id: 1 },
  { project_id: 2, project_full_path: 'vision-two/app' },
  { project_id: 2, project_full_path: 'solo/app2' },
  { project_id: 2 },
])("refuses %j, whatever the job's variables say", (info) => {
  const env = {
    CUSTOM_ENV_CI_PROJECT_ID: '1',
    CUSTOM_ENV_GITLAB_USER_ID: '7',
    CUSTOM_ENV_CI_PROJECT_PATH: 'vision/a',
  };
  expect(() => build(info, env)).toThrow(BuildFailure);
});

it("gives the job's image and parameters to its own stages alone, and keeps secrets out of the spec", () => {
  const env = { CUSTOM_ENV_CI_JOB_IMAGE: 'a:1', CUSTOM_ENV_SCHEDULER_PARAMETERS: '-c2\n--comment="$(a) b"' };
  const { spec, secretFiles } = task('step_script', env);
  expect(spec).toMatchObject({ image: 'a:1', mounts: [{ hostPath: '/r/1/5' }] });
  expect(spec.script.match(/(?<=^#SBATCH ).*/gm)).toEqual([
    '--time=2',
    '--partition=debug',
    '--cpus-per-task=2',
    '"--comment=$(a) b"',
  ]);
  expect(JSON.stringify(spec)).not.toMatch(/hidden|token-of-job/);
  expect(String(secretFiles.masked)).toBe('token-of-job');
  expect(JSON.stringify(task('get_sources', env).spec)).not.toMatch(/a:1|cpus-per-task/);
});

it("runs after_script in the job's image with a helper's resources, unless it asks for more", () => {
  const env = { CUSTOM_ENV_CI_JOB_IMAGE: 'a:latest', CUSTOM_ENV_SCHEDULER_PARAMETERS: '--gpus=8' };
  const { spec } = task('after_script', { ...env, CUSTOM_ENV_AFTER_SCRIPT_PARAMETERS: '-c2' });
  expect(spec).toMatchObject({ image: 'a:latest', imagePullPolicy: 'IfNotPresent' });
  expect(spec.script.match(/(?<=^#SBATCH ).*/gm)).toEqual(['--ntasks=1', '--time=30', '--cpus-per-task=2']);
});

const pulling = (response, env = {}) =>
  stageTask(
    buildOf(config, { id: 5, job_info: { project_id: 1, user_id: 7 }, ...response }, env),
    'step_script',
    Buffer.from(''),
  );

it.each([
  [{ name: 'example.org:5000/ci' }, 'Always'],
  [{ name: 'ci:latest' }, 'Always'],
  [{ name: 'ci:1.2' }, 'IfNotPresent'],
  [{ name: '/images/ci' }, 'IfNotPresent'],
  [{ name: 'ci:1.2', pull_policy: ['always', 'never'] }, 'Always'],
  [{ name: 'ci', pull_policy: ['never'] }, 'Never'],
])('pulls %j with %s', (image, policy) => {
  expect(pulling({ image }).spec.imagePullPolicy).toBe(policy);
});

it.each([
  ['example.org/ci', '', 'of-job', false],
  ['example.org/ci', '{"auths":{"example.org":{"username":"u","password":"own"}}}', 'own', true],
  ['example.org/ci', 'not JSON', 'of-job', false],
  ['example.net/ci', '', undefined, undefined],
])('pulls %s with DOCKER_AUTH_CONFIG=%s as the runner would', (name, own, password, first) => {
  const credentials = [{ type: 'registry', url: 'example.org', username: 'u', password: 'of-job' }];
  const { pullLogin } = pulling({ image: { name }, credentials }, { CUSTOM_ENV_DOCKER_AUTH_CONFIG: own });
  expect(pullLogin?.first).toBe(first);
  expect(pullLogin && JSON.parse(pullLogin.config).auths['example.org'].password).toBe(password);
});

it("doesn't use the job's own login for an image that is never pulled, since the cache is kept by login", () => {
  const credentials = [{ type: 'registry', url: 'example.org', username: 'u', password: 'of-job' }];
  expect(
    pulling({ image: { name: 'example.org/ci', pull_policy: ['never'] }, credentials }).pullLogin,
  ).toBeUndefined();
});

it.each([
  ['--container-mounts=/:/host', /--container-mounts can't be used/],
  ['-a 0-99', /--array can't be used/],
  ['-N1\nls', /"ls" is not an option/],
  ['-O '.repeat(2000), /may hold 4096 characters/],
])('refuses the parameters of case %#', (parameters, message) => {
  expect(() => task('build_script', { CUSTOM_ENV_SCHEDULER_PARAMETERS: parameters })).toThrow(message);
});

it.each([
  ['', /allow: must be one or more/],
  [
    '[[allow]]\nprojects=[1]\nnamespace="a"\nbuilds_dir="$SCRATCH"',
    /allow\[0\].builds_dir: must be an absolute path/,
  ],
  [
    '[[allow]]\nprojects=[1]\nuser=[1]\nnamespace="a"\nbuilds_dir="/a"',
    /allow\[0\]: Unrecognized key: "user"/,
  ],
  ['a = ', /line 1 is not valid TOML/],
])('refuses the configuration %j', (text, message) => {
  expect(() => parseConfig('c.toml', text)).toThrow(message);
});
