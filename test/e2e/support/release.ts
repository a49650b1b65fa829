import { temporaryDir } from '../../packaging/support/temporary.js';
import { run } from '../../sandbox/host/run.js';
import { buildRelease } from '../../sandbox/release/build.js';

/** Unpacks the release's plugin outside the checkout. Gives its directory, and a way to run it with no Node on the PATH. */
export async function unpackPlugin(kubeconfig) {
  const directory = temporaryDir();
  await run({ argv: ['tar', '-xzf', (await buildRelease()).plugin], cwd: directory });
  const env = { PATH: directory, HOME: directory, KUBECONFIG: kubeconfig };
  const command = (...argv) => ({ argv, cwd: directory, env });
  return { command, hpc: (...args) => run(command('kubectl-hpc', ...args)) };
}
