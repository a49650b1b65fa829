import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { get } from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { waitFor } from '../sandbox/index.js';
import { apiAnswers } from '../sandbox/operator.js';
import { paths } from '../sandbox/paths.js';
import { applyCluster, applySshSecret } from './support/clusters.js';
import { applyJob, Job, manifest } from './support/jobs.js';
import { apply, metric, newNamespace, read, sandbox, unique } from './support/kube.js';
import { asAdministrator, newTenant, start } from './support/plugin.js';
import { costly, ledgerEntries } from './support/quotas.js';
import { gatedPayload, shell } from './support/site.js';

const ROOT = '/apis/access.hpcjob.dev/v1alpha1';
const SECRET = 'correct-horse-battery';
const withSecret = { env: [{ name: 'TOKEN', valueFrom: { secretKeyRef: { name: 'token', key: 'token' } } }] };

const local = mkdtempSync(join(tmpdir(), 'hpcjob-access-'));
const newDirectory = () => mkdtempSync(join(local, 'd'));
afterAll(() => rmSync(local, { recursive: true, force: true }));
beforeAll(apiAnswers);

const applySecret = (namespace) =>
  apply({
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: { name: 'token', namespace },
    stringData: { token: SECRET },
  });

async function finished(ns, spec, metadata?) {
  const job = await applyJob(ns, spec, metadata);
  await job.finished(150_000);
  return job;
}

/** Calls the operator's own port, as the API server would, with this client certificate. */
function straightToOperator(path, user, identity = {}) {
  const options = {
    ...identity,
    rejectUnauthorized: false,
    agent: false,
    headers: { 'x-remote-user': user },
  };
  return new Promise((resolve, reject) => {
    const url = `https://${sandbox.env.HPCJOB_OPERATOR_API_LISTEN}${path}`;
    get(url, options, (response) => resolve(response.resume().statusCode)).on('error', reject);
  });
}

const identityIn = (directory, name) => ({
  cert: readFileSync(join(directory, `${name}.crt`)),
  key: readFileSync(join(directory, `${name}.key`)),
});

function signedBy(authority, name) {
  const directory = newDirectory();
  const ca = ['-CA', join(paths.pki, `${authority}.crt`), '-CAkey', join(paths.pki, `${authority}.key`)];
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', 'it.key'];
  const args = ['req', '-x509', ...ca, ...key, '-subj', `/CN=${name}`, '-out', 'it.crt'];
  execFileSync('openssl', args, { cwd: directory, stdio: 'pipe' });
  return identityIn(directory, 'it');
}

describe.concurrent('kubectl hpc', () => {
  it('follows a log for over a minute in one stream, and masks a secret that comes in two writes', async () => {
    const { ns, start: follow, hpc } = await newTenant('follow');
    await applySecret(ns);
    const [first, second] = [await gatedPayload(), await gatedPayload()];
    const script = [
      `printf 'token %s' "\${TOKEN:0:9}"; (${first.script}) >/dev/null; echo "\${TOKEN:9}"`,
      'for i in $(seq 65); do echo $i; sleep 1; done',
      second.script,
    ].join('\n');
    const job = await applyJob(ns, { ...withSecret, script });
    const plugin = follow('logs', '-f', job.name);
    await plugin.says('token ');
    // kubectl doesn't take a stream up again, so it shows that the API server never cut this one.
    const raw = start([
      'kubectl',
      'get',
      '--raw',
      `${ROOT}/namespaces/${ns}/hpcjobs/${job.name}/log?follow=true`,
    ]);
    await raw.says('token ');
    expect((await hpc('logs', job.name)).stdout).toBe('token ');
    await first.letGo();
    await plugin.says('\n30\n');
    await plugin.says('started');
    expect((await job.get()).status.phase).toBe('Running');
    await second.letGo();

    const stdout = `token ***\n${Array.from({ length: 65 }, (_, at) => `${at + 1}\n`).join('')}started\n`;
    expect(await plugin.done).toEqual({ code: 0, stdout, stderr: '' });
    expect(await raw.done).toMatchObject({ code: 0, stdout });
    expect((await hpc('logs', '--tail', '2', job.name)).stdout).toBe('65\nstarted\n');
  });

  it('copies a large file whole, and nothing but plain files of the job directory', async () => {
    const { ns, hpc } = await newTenant('copy');
    const script =
      'mkdir out; head -c 200M /dev/urandom >out/big; echo x >out/small; ln -s ../masks link; ln -s .. up; mkfifo fifo; sha256sum <out/big';
    const job = await finished(ns, { script, artifacts: { paths: ['out/small'] } });
    const { logTail, artifacts } = (await job.get()).status;
    const [directory, sha256] = [newDirectory(), logTail.slice(0, 64)];

    const { code, stdout } = await hpc('cp', job.name, directory, '-o', 'json');
    expect([code, JSON.parse(stdout).files[0]]).toMatchObject([
      0,
      { path: 'out/big', size: 200 * 2 ** 20, sha256 },
    ]);
    expect(String(execFileSync('sha256sum', [join(directory, 'out/big')])).slice(0, 64)).toBe(sha256);
    expect(readdirSync(directory, { recursive: true }).sort()).toEqual(['out', 'out/big', 'out/small']);
    expect(await hpc('cp', `${job.name}:up/masks`, '-')).toMatchObject({ code: 1, stdout: '' });
    expect(await hpc('cp', `${job.name}:../masks`, '-')).toMatchObject({ code: 2, stdout: '' });

    await shell(`echo y >${artifacts.directory}/out/small`);
    expect(await hpc('cp', `${job.name}:out/small`, '-')).toMatchObject({
      code: 1,
      stdout: 'y\n',
      stderr: expect.stringContaining('changed at the site'),
    });
  });

  it("bounds a namespace's stalled copies, and runs jobs and reads logs beside them", async () => {
    const { ns, hpc, start: run } = await newTenant('stalled');
    const cluster = await applyCluster({ ssh: { maxChannels: 1 } });
    const job = await finished(ns, { cluster: cluster.name, script: 'truncate -s 100G huge' });
    const copies = [1, 2, 3].map(() => run('cp', `${job.name}:huge`, '-').child);
    for (const { stdout } of copies) stdout.pause();
    try {
      await waitFor('three open copies', async () => {
        const open = await metric('hpcjob_api_open_requests', 'files');
        return open >= 3 && copies.some(({ stdout }) => stdout.readableLength > 0);
      });
      const beside = await hpc('run', `--slurm-cluster=${cluster.name}`, '--', 'echo', 'beside');
      expect(beside).toMatchObject({ code: 0, stdout: 'beside\n' });
      expect(await hpc('cp', '--list', job.name)).toMatchObject({
        code: 4,
        stderr: expect.stringContaining('this namespace has 3 copies open'),
      });
    } finally {
      for (const copy of copies) copy.kill('SIGKILL');
      await job.delete();
    }
  });

  it("refuses another namespace's user, a viewer's copy, and whoever comes straight to the port", async () => {
    const [viewer, stranger] = [await newTenant('viewer', 'view'), await newTenant('stranger')];
    const job = await finished(viewer.ns, { script: 'echo private | tee file' });
    const refused = { code: 3, stdout: '' };
    expect(await viewer.hpc('logs', job.name)).toMatchObject({ code: 0, stdout: 'private\n' });
    expect(await viewer.hpc('cp', `${job.name}:file`, '-')).toMatchObject(refused);
    for (const args of [['logs', job.name], ['cp', `${job.name}:file`, '-'], ['usage'], ['usage', '-A']])
      expect(await stranger.hpc(...args, '-n', viewer.ns)).toMatchObject(refused);

    const path = `${ROOT}/namespaces/${viewer.ns}/hpcjobs/${job.name}/log`;
    const frontProxy = identityIn(paths.pki, 'front-proxy');
    expect({
      noCertificate: await straightToOperator(path, viewer.user),
      wrongAuthority: await straightToOperator(path, viewer.user, signedBy('ca', 'front-proxy')),
      wrongName: await straightToOperator(path, viewer.user, signedBy('front-proxy-ca', 'other')),
      noRight: await straightToOperator(path, stranger.user, frontProxy),
      allowed: await straightToOperator(path, viewer.user, frontProxy),
    }).toEqual({ noCertificate: 401, wrongAuthority: 401, wrongName: 401, noRight: 403, allowed: 200 });
  });

  it("runs a command and a manifest, exits with the job's code, reruns, and reports the use", async () => {
    const { ns, hpc, argv } = await newTenant('run');
    const cluster = await costly();
    const flags = ['--name=first', '--project=vision', `--slurm-cluster=${cluster}`, '-e', 'A=$(id) b'];
    const command = ['sh', '-c', 'echo "$A" "$@"; sleep 1; exit 7', 'sh', '-n'];
    const failed = { code: 7, stdout: expect.stringMatching(/^\$\(id\) b -n$/m) };
    expect(await hpc('run', ...flags, '--', ...command)).toMatchObject(failed);
    expect(await hpc('rerun', 'first', '--name=second')).toMatchObject(failed);

    const fromFile = await start(
      argv('run', '-f', '-', '-o', 'json'),
      JSON.stringify(manifest(ns, { script: 'echo hi' })),
    ).done;
    expect([fromFile.code, JSON.parse(fromFile.stdout).status.phase]).toEqual([0, 'Succeeded']);
    expect(fromFile.stderr).toMatch(/^hi$/m);
    expect(await hpc('run', '-p', 'nowhere', '--', 'true')).toMatchObject({
      code: 125,
      stderr: expect.stringContaining('nowhere'),
    });

    await Promise.all(['first', 'second'].map((name) => new Job(ns, name).settled()));
    const charged = (await ledgerEntries(ns)).filter(({ project }) => project === 'vision');
    const { rows } = JSON.parse(
      (await hpc('usage', '--by=job', '--since=1d', '--project=vision', '-o', 'json')).stdout,
    );
    const pairs = (list) => list.map(({ job, name = job, minutes }) => [name, minutes]).sort();
    expect([rows.length, pairs(rows)]).toEqual([2, pairs(charged)]);
    const own = JSON.parse((await hpc('usage', '--by=namespace', '--period=all', '-o', 'json')).stdout);
    expect(own.rows.map(({ namespace }) => namespace)).toEqual([ns]);
    expect((await asAdministrator('usage', '-A', '--since=1d')).stdout).toMatch(
      new RegExp(`^${ns} +3 +[\\d.]+ .*[█-▏]`, 'm'),
    );
  });

  it('follows a job through a retry, and gives the log of each attempt', async () => {
    const { ns, hpc, argv } = await newTenant('retry');
    const spec = {
      script: 'echo try $HPCJOB_ATTEMPT | tee file; [ $HPCJOB_ATTEMPT = 2 ] || exit 75',
      retry: { limit: 1, backoffSeconds: 2, exitCodes: [75] },
    };
    const input = JSON.stringify(manifest(ns, spec, { name: 'twice' }));
    expect(await start(argv('run', '-f', '-'), input).done).toMatchObject({
      code: 0,
      stdout: 'try 1\ntry 2\n',
      stderr: expect.stringContaining('--- attempt 2 ---'),
    });
    expect((await hpc('logs', 'twice')).stdout).toBe('try 2\n');
    expect((await hpc('logs', 'twice', '--attempt=1')).stdout).toBe('try 1\n');
    expect((await hpc('cp', 'twice:file', '-')).stdout).toBe('try 2\n');
  });

  it("gives a service's log and an array element's, and reruns the elements that failed", async () => {
    const { ns, hpc } = await newTenant('parts');
    await applySecret(ns);
    const served = await applyJob(ns, {
      script: 'echo from main',
      startAfter: [{ service: 'db' }],
      services: [
        {
          name: 'db',
          ...withSecret,
          script: 'echo db $TOKEN; sleep 600',
          readinessProbe: { logPattern: '^db' },
        },
      ],
    });
    const sweep = await applyJob(ns, {
      array: { indexes: '1-3' },
      script: 'echo $HPCJOB_ARRAY_INDEX in $HPCJOB_ATTEMPT; [ $HPCJOB_ARRAY_INDEX != 2 ] || exit 75',
      retry: { limit: 1, backoffSeconds: 0, exitCodes: [75] },
    });
    const [service, element] = await Promise.all([
      hpc('logs', '-f', served.name, '--service=db'),
      hpc('logs', '-f', sweep.name, '--index=2'),
    ]);
    expect(service).toMatchObject({ code: 0, stdout: expect.stringMatching(/^db \*\*\*$/m) });
    expect(element).toMatchObject({ code: 0, stdout: expect.stringMatching(/2 in 2\n$/) });
    expect((await hpc('logs', served.name)).stdout).toMatch(/^from main$/m);
    expect((await hpc('logs', sweep.name, '--index=3')).stdout).toBe('3 in 1\n');
    expect(await hpc('logs', sweep.name)).toMatchObject({ code: 2, stderr: expect.stringContaining('1-3') });
    const again = await hpc('rerun', sweep.name, '--failed', '-o', 'json');
    expect([again.code, JSON.parse(again.stdout).status.array.total]).toEqual([75, 1]);
  });

  it('offers to cancel on Ctrl-C at a terminal, and leaves the job without one', async () => {
    const { ns, argv, start: run } = await newTenant('interrupt');
    const file = join(newDirectory(), 'job.sh');
    writeFileSync(file, "printf 'waiting \\033]0;title\\a\\n'; sleep 600");
    const line = argv('run', '--name=asked', '--script', file).join(' ');
    const terminal = start(['script', '-qec', `exec ${line}`, '/dev/null']);
    await terminal.says('waiting \\u001b]0;title\\u0007');
    terminal.child.stdin.write('\x03');
    await terminal.says('Cancel job asked? [y/N]');
    terminal.child.stdin.write('y\r');
    expect((await terminal.done).code).toBe(130);
    expect((await new Job(ns, 'asked').get()).status.phase).toBe('Cancelled');

    const piped = run('run', '--name=left', '-p', 'parked', '--', 'true');
    await piped.says('Queued');
    piped.child.kill('SIGINT');
    expect(await piped.done).toMatchObject({ code: 130, stderr: expect.stringContaining('left goes on') });
    expect((await new Job(ns, 'left').get()).spec.cancel).toBeUndefined();
    await new Job(ns, 'left').patch({ spec: { cancel: true } });
  });

  it('completes the names of jobs through kubectl', async () => {
    const { ns, user } = await newTenant('complete');
    await applyJob(ns, { script: 'true', suspend: true }, { name: 'train' });
    const { stdout } = await start(['kubectl', '__complete', 'hpc', 'logs', '--as', user, '-n', ns, 'tr'], '')
      .done;
    expect(stdout).toBe('train\n:4\n');
  });

  it('has a doctor that runs a job on a node and in a container, and names the step that fails', async () => {
    const ns = await newNamespace('doctor');
    const doctor = async (...args) => {
      const { code, stdout } = await asAdministrator('doctor', '-n', ns, '-o', 'json', ...args);
      return {
        code,
        ...Object.fromEntries(JSON.parse(stdout).checks.map(({ step, ...rest }) => [step, rest])),
      };
    };
    const [ok, failed] = [
      { result: 'ok' },
      (fix) => ({ result: 'failed', fix: expect.stringContaining(fix) }),
    ];
    expect(
      await doctor('sandbox', '--image', sandbox.image, '--runtime=charliecloud', '--runtime=sarus'),
    ).toMatchObject({
      code: 1,
      'host key': ok,
      accounting: ok,
      'workDir from a compute node': ok,
      'runtime charliecloud': ok,
      'runtime sarus': failed('spec.runtimes.sarus.path'),
    });
    expect(await doctor('sandbox', '--no-jobs')).toMatchObject({ code: 0, Slurm: ok });
    await waitFor(
      'its jobs to go',
      async () => (await read(`/apis/hpcjob.dev/v1alpha1/namespaces/${ns}/hpcjobs`)).items.length === 0,
    );

    const name = unique('ssh');
    await applySshSecret(name, { known_hosts: '# none' });
    const cluster = await applyCluster({ ssh: { secretRef: { name } } });
    expect(await doctor(cluster.name)).toMatchObject({
      code: 1,
      connection: ok,
      'host key': failed('ssh-keyscan'),
      Slurm: { result: 'skipped' },
    });
  });
});
