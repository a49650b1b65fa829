import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** test/sandbox */
export const sources = fileURLToPath(new URL('.', import.meta.url));
export const checkout = join(sources, '../..');

const dir = join(checkout, '.sandbox');

export const paths = {
  dir,
  state: join(dir, 'state.json'),
  lock: join(dir, 'lock'),
  env: join(dir, 'env'),
  bin: join(dir, 'bin'),
  logs: join(dir, 'logs'),
  pids: join(dir, 'pids'),
  etcd: join(dir, 'etcd'),
  pki: join(dir, 'pki'),
  site: join(dir, 'site'),
  release: join(dir, 'release'),
  nodes: join(dir, 'nodes'),
  nodesKubeconfig: join(dir, 'nodes.kubeconfig'),
  kubeconfig: join(dir, 'kubeconfig'),
  operatorKubeconfig: join(dir, 'operator.kubeconfig'),
  operatorLaunch: join(dir, 'operator.launch'),
  sshKey: join(dir, 'ssh/id_ed25519'),
  knownHosts: join(dir, 'ssh/known_hosts'),
};

export const logFile = (name: string): string => join(paths.logs, `${name}.log`);
