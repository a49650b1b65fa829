import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { waitFor } from '../../sandbox/index.js';
import { paths } from '../../sandbox/paths.js';
import { newNamespace, sandbox } from './kube.js';
import { bind } from './roles.js';

/** The plugin's cache goes with the sandbox. */
export const pluginEnv = { ...process.env, ...sandbox.env, XDG_CACHE_HOME: `${paths.dir}/cache` };

/** A program with the sandbox's environment, whose output so far can be read while it runs. */
export function start(argv, input?) {
  const child = spawn(argv[0], argv.slice(1), { env: pluginEnv });
  const seen = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (seen[name] += text));
  if (input !== undefined) child.stdin.end(input);
  return {
    child,
    seen,
    done: once(child, 'close').then(([code]) => ({ code, ...seen })),
    says: (text) =>
      waitFor(`"${text}" from ${argv.join(' ')}`, () => {
        if ((seen.stdout + seen.stderr).includes(text)) return true;
        if (child.exitCode !== null) throw new Error(`It exited first: ${JSON.stringify(seen)}`);
        return false;
      }),
  };
}

/** A new namespace, and `kubectl hpc` as a user who has one built-in role there, if any, and no other right. */
export async function newTenant(prefix, role = 'edit') {
  const ns = await newNamespace(prefix);
  const user = `${ns}-user`;
  if (role) await bind(ns, role, [user]);
  const argv = (...args) => ['kubectl', 'hpc', `--as=${user}`, '-n', ns, ...args];
  return {
    ns,
    user,
    argv,
    start: (...args) => start(argv(...args)),
    hpc: (...args) => start(argv(...args), '').done,
    /** Gives the local port. */
    async forward(job, port, onTestFinished, ...flags) {
      const forwarder = start(argv('port-forward', job, `:${port}`, '--address=127.0.0.1', ...flags));
      onTestFinished(() => void forwarder.child.kill());
      await forwarder.says(' -> ');
      return { ...forwarder, port: Number(/:(\d+) ->/.exec(forwarder.seen.stdout)[1]) };
    },
  };
}

export const asAdministrator = (...args) => start(['kubectl', 'hpc', ...args], '').done;
