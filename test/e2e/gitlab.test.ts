import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { waitFor } from '../sandbox/index.js';
import { statusesIn } from './support/jobs.js';
import { API, read, sandbox, unique } from './support/kube.js';
import { newTenant } from './support/plugin.js';
import { applyQuota, ledgerEntries } from './support/quotas.js';
import { bind } from './support/roles.js';
import { exists, scratch, shell } from './support/site.js';

const [BUILD_FAILURE, SYSTEM_FAILURE] = [41, 42];
const TOKEN = 'token-of-this-job';

const temporary = mkdtempSync(join(tmpdir(), 'runner-'));
afterAll(() => rmSync(temporary, { recursive: true }));

function written(content) {
  const file = join(temporary, unique('file'));
  writeFileSync(file, content);
  return file;
}

/** Calls the driver for one CI job as GitLab Runner does, with a tenant's rights. */
async function newRunner({ variables = {}, info = {}, flags = [], response = {}, rule = '' } = {}) {
  const [{ ns, user }, builds] = await Promise.all([newTenant('gitlab'), scratch()]);
  const config = written(
    `[[allow]]\nprojects = ["vision/*"]\nusers = [7]\nnamespace = "${ns}"\nbuilds_dir = "${builds}"\n${rule}`,
  );
  const job_info = { project_id: 3, project_full_path: 'vision/app', user_id: 7, ...info };
  const env = {
    ...sandbox.env,
    BUILD_FAILURE_EXIT_CODE: String(BUILD_FAILURE),
    SYSTEM_FAILURE_EXIT_CODE: String(SYSTEM_FAILURE),
    BUILD_EXIT_CODE_FILE: written(''),
    JOB_RESPONSE_FILE: written(
      JSON.stringify({ id: 55, token: TOKEN, job_info, runner_info: { timeout: 600 }, ...response }),
    ),
    ...Object.fromEntries(Object.entries(variables).map(([name, value]) => [`CUSTOM_ENV_${name}`, value])),
  };
  const call = (...args) => {
    const child = spawn(
      'kubectl-hpc',
      [`--as=${user}`, ...flags, 'gitlab-executor', '--config', config, ...args],
      { env },
    );
    const seen = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (seen[name] += text));
    const done = once(child, 'close').then(([code]) => ({ code, ...seen }));
    return { child, done, says: (text) => waitFor(text, async () => seen.stdout.includes(text)) };
  };
  const run = (stage, script) => call('run', written(`#!/usr/bin/env bash\nset -e\n${script}\n`), stage);
  return { ns, user, env, call, run, directory: `${builds}/3/55` };
}

const saying = (code, text) => ({ code, stderr: expect.stringMatching(text) });

describe.concurrent('the GitLab executor', () => {
  it('takes a CI job through its stages, in one directory and in its image, and leaves nothing', async () => {
    const variables = { CI_JOB_IMAGE: sandbox.image, SCHEDULER_PARAMETERS: '-c 3 --mem=200' };
    const { ns, env, call, run, directory } = await newRunner({ variables });
    expect(JSON.parse((await call('config').done).stdout)).toMatchObject({
      builds_dir: directory,
      builds_dir_is_shared: false,
    });
    expect(await call('prepare').done).toMatchObject({ code: 0 });
    expect(await run('prepare_script', 'hostname').done).toMatchObject({ code: 0 });
    expect(await run('get_sources', `echo source > ${directory}/file; echo ${TOKEN}`).done).toMatchObject({
      code: 0,
      stdout: '***\n',
    });

    const build = run(
      'build_script',
      `cd ${directory}; echo "$(cat file) $GREETING $SLURM_CPUS_PER_TASK"\nuntil [ -e go ]; do sleep 0.2; done; exit 7`,
    );
    await build.says('source from-image 3');
    expect(JSON.stringify(await read(`${API}/namespaces/${ns}/hpcjobs`))).not.toContain(TOKEN);
    await shell(`touch ${directory}/go`);
    expect(await build.done).toMatchObject(saying(BUILD_FAILURE, 'NonZeroExit'));
    expect(readFileSync(env.BUILD_EXIT_CODE_FILE, 'utf8')).toBe('7');

    expect(await call('cleanup').done).toMatchObject({ code: 0 });
    expect(await exists(directory)).toBe(false);
    await waitFor(
      'its Secrets to go',
      async () => (await read(`/api/v1/namespaces/${ns}/secrets`)).items.length === 0,
    );
    expect((await ledgerEntries(ns)).map(({ project }) => project)).toContain('vision-app');
  });

  it('cancels the Slurm job on SIGTERM, and calls a cancellation at the site a system failure', async () => {
    const { ns, run } = await newRunner();
    const [stopped, killed] = ['step_script', 'after_script'].map((stage) =>
      run(stage, 'echo "up $SLURM_JOB_ID."; sleep 300'),
    );
    await Promise.all([stopped.says('up '), killed.says('up ')]);
    stopped.child.kill('SIGTERM');
    await stopped.done;
    const statuses = await statusesIn(ns);
    expect(statuses.map(({ phase }) => phase).sort()).toEqual(['Cancelled', 'Running']);
    await shell(`scancel ${statuses.find(({ phase }) => phase === 'Running').slurm.jobId}`);
    expect(await killed.done).toMatchObject(saying(SYSTEM_FAILURE, 'CancelledAtSite'));
  });

  it("names a rule's owner, once the runner may act for others", async () => {
    const { ns, user, run } = await newRunner({ rule: 'owner = "ada@example.org"' });
    expect(await run('build_script', 'true').done).toMatchObject(
      saying(SYSTEM_FAILURE, 'hpcjob-act-for-others'),
    );
    await bind(ns, 'hpcjob-act-for-others', [user]);
    expect(await run('build_script', 'true').done).toMatchObject({ code: 0 });
    await waitFor('its charge', async () => (await ledgerEntries(ns))[0]);
    expect(await ledgerEntries(ns)).toMatchObject([{ owner: 'ada@example.org' }]);
  });

  it("runs after_script without waiting for the job's resources", async () => {
    const { run } = await newRunner({ variables: { SCHEDULER_PARAMETERS: '--partition=parked --gpus=1' } });
    expect(await run('after_script', 'echo "[$SLURM_GPUS]"').done).toMatchObject({ code: 0, stdout: '[]\n' });
  });

  it("pulls a private image with the job's own credentials, and by its pull_policy", async () => {
    const credentials = [
      { type: 'registry', url: sandbox.privateImage.split('/')[0], ...sandbox.registryLogin },
    ];
    const image = { name: sandbox.privateImage, pull_policy: ['always'] };
    const { ns, run, directory } = await newRunner({ response: { image, credentials } });
    await shell(`mkdir -p ${directory}`);
    expect(await run('build_script', 'echo $GREETING').done).toMatchObject({
      code: 0,
      stdout: 'from-image\n',
    });
    const { items } = await read(`${API}/namespaces/${ns}/hpcjobs`);
    expect(items).toMatchObject([{ spec: { imagePullPolicy: 'Always' } }]);
    expect(JSON.stringify(items)).not.toContain(sandbox.registryLogin.password);
  });

  it("holds a job to the cluster's policy and the namespace's quota", async () => {
    const { ns, call, run } = await newRunner({ variables: { SCHEDULER_PARAMETERS: '--priority=9' } });
    expect(await run('build_script', 'true').done).toMatchObject(
      saying(BUILD_FAILURE, 'SCHEDULER_PARAMETERS: --priority is not allowed'),
    );
    await applyQuota(ns, { minutes: 0 });
    expect(await call('prepare').done).toMatchObject(saying(BUILD_FAILURE, 'QuotaExceeded'));
  });

  it('refuses a user who is not allowed, whatever the variables say', async () => {
    const { ns, call } = await newRunner({ info: { user_id: 8 }, variables: { GITLAB_USER_ID: '7' } });
    expect(await call('prepare').done).toMatchObject(saying(BUILD_FAILURE, 'from user 8'));
    expect(await statusesIn(ns)).toEqual([]);
  });

  it('calls a lack of rights a system failure', async () => {
    const { call } = await newRunner({ flags: ['--as=nobody'] });
    expect(await call('prepare').done).toMatchObject(saying(SYSTEM_FAILURE, 'forbidden'));
  });
});
