import { existsSync, readFileSync } from 'node:fs';
import { isIPv6 } from 'node:net';

const SERVICE_ACCOUNT = '/var/run/secrets/kubernetes.io/serviceaccount';

export interface PodAccount {
  server: string;
  authorityFile: string;
  tokenFile: string;
  namespace?: string;
}

/** Undefined outside a Pod, and in one that has no token. */
export function podAccount(env: NodeJS.ProcessEnv, directory = SERVICE_ACCOUNT): PodAccount | undefined {
  const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port, POD_NAMESPACE } = env;
  const [tokenFile, namespaceFile] = [`${directory}/token`, `${directory}/namespace`];
  if (!host || !port || !existsSync(tokenFile)) return undefined;
  return {
    server: `https://${isIPv6(host) ? `[${host}]` : host}:${port}`,
    authorityFile: `${directory}/ca.crt`,
    tokenFile,
    namespace:
      POD_NAMESPACE || (existsSync(namespaceFile) ? readFileSync(namespaceFile, 'utf8').trim() : undefined),
  };
}
