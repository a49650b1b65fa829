import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { answersOk } from '../sandbox/host/answers-ok.js';
import { logTail, run, spawnLogged } from '../sandbox/host/run.js';
import { waitFor } from '../sandbox/index.js';
import { podCredentials } from '../sandbox/kubernetes/pod.js';
import { logFile, paths } from '../sandbox/paths.js';
import { buildah, buildRelease, version } from '../sandbox/release/build.js';
import { containerCommand, runc } from './support/container.js';
import { runJob } from './support/jobs.js';
import { newNamespace, sandbox, unique } from './support/kube.js';

const dir = `${paths.dir}/containers`;
let image;
beforeAll(async () => {
  await buildRelease();
  const name = `localhost/hpcjob-operator:${version}`;
  const { OCIv1 } = JSON.parse(await buildah('inspect', '--type=image', name));
  image = { root: await buildah('mount', await buildah('from', name)), config: OCIv1.config };
}, 900_000);
afterAll(() => rmSync(dir, { recursive: true, force: true }));

const inImage = (...args) => run(containerCommand(dir, image, { name: unique('run'), args }));

function inCluster() {
  const { env, files } = podCredentials();
  const { HPCJOB_OPERATOR_NAMESPACE, HPCJOB_OPERATOR_LISTEN } = sandbox.env;
  return {
    env: { ...env, HPCJOB_OPERATOR_NAMESPACE, HPCJOB_OPERATOR_LISTEN },
    account: { ...files, namespace: HPCJOB_OPERATOR_NAMESPACE },
  };
}

it('has a numeric user that OpenSSH accepts', async () => {
  expect(image.config.User).toMatch(/^[1-9]\d*:[1-9]\d*$/);
  // -G prints the settings without connecting. The default user comes from the passwd entry.
  expect((await inImage('ssh', '-G', '127.0.0.1')).stdout).toMatch(/^user hpcjob$/m);
});

it('holds no sources, development tools or native modules', async () => {
  const files = (await inImage('find', '/app')).stdout.split('\n');
  expect(files).toContain('/app/dist/main.js');
  expect(files.filter((file) => /^\/app\/(src|node_modules\/typescript)$|\.node$/.test(file))).toEqual([]);
});

it('stops on a SIGTERM that comes before it has a handler', async () => {
  const [name, log] = [unique('starting'), logFile(unique('starting'))];
  const slow = "console.log('loading');Atomics.wait(new Int32Array(new SharedArrayBuffer(4)),0,0,20000)";
  const command = containerCommand(dir, image, {
    name,
    env: { NODE_OPTIONS: `--import="data:text/javascript,${slow}"` },
  });
  const exited = once(spawnLogged(command, log), 'exit');
  await waitFor('Node to start', async () => logTail(log).includes('loading'));
  await run({ ...command, argv: [...runc(dir), 'kill', name, 'TERM'] });
  expect(await exited).toEqual([143, null]);
});

it('runs a job, as non-root with a read-only root, and stops on SIGTERM', async () => {
  await sandbox.stopOperator();
  const name = unique('operator');
  const log = logFile('operator-in-image');
  const command = containerCommand(dir, image, { name, ...inCluster() });
  const control = (...args) => run({ ...command, argv: [...runc(dir), ...args] });
  const container = spawnLogged(command, log);
  const exited = once(container, 'exit');
  onTestFinished(async () => {
    await control('delete', '--force', name);
    await exited;
    await sandbox.startOperator();
  });
  await waitFor('the container to be ready', async () => {
    if (container.exitCode !== null) throw new Error(`The container exited. ${logTail(log)}`);
    return answersOk(`${sandbox.operatorUrl}/readyz`);
  });

  const { pid } = JSON.parse((await control('state', name)).stdout);
  expect(readFileSync(`/proc/${pid}/status`, 'utf8')).toMatch(/^Uid:\s+65532\s/m);
  expect(readFileSync(`/proc/${pid}/mounts`, 'utf8')).toMatch(/^\S+ \/ \S+ ro,/m);

  const status = await runJob(await newNamespace('image'), { script: 'echo from the image' });
  expect(status).toMatchObject({ phase: 'Succeeded', logTail: 'from the image\n' });

  await control('kill', name, 'TERM');
  expect(await exited).toEqual([0, null]);
});
