import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathWithSbin } from '../../sandbox/host/requirements.js';

const ACCOUNT = '/var/run/secrets/kubernetes.io/serviceaccount';

/**
 * Gives the runc command that starts the image as a kubelet would start the chart's Pod: as the image's user,
 * with no capabilities, a read-only root, /tmp in memory and a service account's files. It shares the
 * machine's network, to reach the sandbox on loopback.
 */
export function containerCommand(dir, { root, config }, { name, args, env = {}, account = {} }) {
  const bundle = join(dir, name);
  mkdirSync(join(bundle, 'account'), { recursive: true });
  for (const [file, text] of Object.entries(account)) writeFileSync(join(bundle, 'account', file), text);

  const [uid, gid] = config.User.split(':').map(Number);
  const imageEnv = Object.fromEntries(config.Env.map((entry) => entry.split(/=(.*)/, 2)));
  const spec = {
    ociVersion: '1.0.2',
    root: { path: root, readonly: true },
    process: {
      args: args ?? [...config.Entrypoint, ...(config.Cmd ?? [])],
      cwd: config.WorkingDir,
      env: Object.entries({ ...imageEnv, ...env }).map((entry) => entry.join('=')),
      user: { uid, gid },
      capabilities: {},
      noNewPrivileges: true,
    },
    mounts: [
      { destination: '/proc', type: 'proc', source: 'proc' },
      { destination: '/dev', type: 'tmpfs', source: 'tmpfs', options: ['mode=755'] },
      { destination: '/tmp', type: 'tmpfs', source: 'tmpfs', options: ['mode=1777', 'size=64m'] },
      { destination: ACCOUNT, type: 'bind', source: join(bundle, 'account'), options: ['bind', 'ro'] },
    ],
    linux: { namespaces: ['mount', 'pid', 'ipc'].map((type) => ({ type })) },
  };
  writeFileSync(join(bundle, 'config.json'), JSON.stringify(spec));
  return { argv: [...runc(dir), 'run', `--bundle=${bundle}`, name], env: { PATH: pathWithSbin() } };
}

export const runc = (dir) => ['runc', `--root=${join(dir, 'runc')}`];
