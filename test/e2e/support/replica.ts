import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { choosePorts } from '../../sandbox/host/ports.js';
import { waitFor } from '../../sandbox/index.js';
import { sandbox } from './kube.js';

/** Another process of the operator, once it is ready. `env` is laid over the sandbox's. */
export async function startReplica(env = {}, main = 'dist/main.js') {
  const address = `127.0.0.1:${(await choosePorts(['port'])).port}`;
  const own = { KUBECONFIG: sandbox.operatorKubeconfig, HPCJOB_OPERATOR_LISTEN: address };
  const child = spawn(process.execPath, [main], {
    env: { ...process.env, ...sandbox.env, ...own, ...env },
    stdio: 'ignore',
  });
  const exited = once(child, 'exit');
  async function stop() {
    child.kill('SIGCONT');
    child.kill();
    await exited;
  }
  const get = (path) => fetch(`http://${address}${path}`).catch(() => undefined);
  await waitFor('a replica to be ready', async () => (await get('/readyz'))?.ok).catch(async (error) => {
    await stop();
    throw error;
  });
  const leads = async () => /^hpcjob_leader 1/m.test(await (await get('/metrics')).text());
  return { child, exited, leads, stop };
}
