import { once } from 'node:events';
import { afterAll } from 'vitest';
import { logTail, spawnLogged } from '../../sandbox/host/run.js';
import { waitFor } from '../../sandbox/index.js';
import { logFile, paths } from '../../sandbox/paths.js';

const running = [];
afterAll(async () => {
  for (const child of running.filter(({ exitCode }) => exitCode === null)) {
    child.kill('SIGKILL');
    await once(child, 'exit');
  }
});

/** Runs a server, with the administrator's kubeconfig, until the test file ends. */
export async function startProgram(name, argv, isReady) {
  const child = spawnLogged(
    { argv, env: { PATH: process.env.PATH, HOME: paths.dir, USER: name, KUBECONFIG: paths.kubeconfig } },
    logFile(name),
  );
  running.push(child);
  await waitFor(`${name} to be ready`, async () => {
    if (child.exitCode !== null) throw new Error(`${name} exited. ${logTail(logFile(name))}`);
    return isReady();
  });
}
