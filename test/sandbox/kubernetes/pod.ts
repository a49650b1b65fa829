import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { paths } from '../paths.js';

/** What a Pod is given to reach the API server, for the chart's service account. */
export function podCredentials(): { env: Record<string, string>; files: Record<string, string> } {
  const { clusters, users } = parse(readFileSync(paths.operatorKubeconfig, 'utf8'));
  const { server, 'certificate-authority-data': ca } = clusters[0].cluster;
  const { hostname, port } = new URL(server);
  return {
    env: { KUBERNETES_SERVICE_HOST: hostname, KUBERNETES_SERVICE_PORT: port },
    files: { token: users[0].user.token, 'ca.crt': Buffer.from(ca, 'base64').toString() },
  };
}

const MOUNT_ACCOUNT = `set -e
  account=/var/run/secrets/kubernetes.io/serviceaccount
  mount -t tmpfs none /var/run
  mkdir -p $account
  printf %s "$TOKEN" >$account/token
  printf %s "$AUTHORITY" >$account/ca.crt
  unset TOKEN AUTHORITY KUBECONFIG HOME
  exec "$@"`;

/** The command with a service account and no kubeconfig, in a mount namespace of its own. It keeps its process id. */
export function asInPod<T extends { argv: string[]; env: NodeJS.ProcessEnv }>(command: T): T {
  const { env, files } = podCredentials();
  return {
    ...command,
    argv: ['unshare', '--mount', 'sh', '-c', MOUNT_ACCOUNT, 'sh', ...command.argv],
    env: { ...command.env, ...env, TOKEN: files.token, AUTHORITY: files['ca.crt'] },
  };
}
