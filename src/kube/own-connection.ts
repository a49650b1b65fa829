import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { isIPv6 } from 'node:net';
import { type Connection, connectionFrom, connectionTo } from './connection.js';

const SERVICE_ACCOUNT = '/var/run/secrets/kubernetes.io/serviceaccount';

/** Undefined outside a Pod, and in one that has a kubeconfig. */
export function podConnection(env: NodeJS.ProcessEnv, account = SERVICE_ACCOUNT): Connection | undefined {
  const { KUBECONFIG, HOME, KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port } = env;
  if (KUBECONFIG || (HOME && existsSync(`${HOME}/.kube/config`))) return undefined;
  if (!host || !port || !existsSync(`${account}/token`)) return undefined;
  return connectionTo(`https://${isIPv6(host) ? `[${host}]` : host}:${port}`, async () => ({
    ca: await readFile(`${account}/ca.crt`),
    headers: { authorization: `Bearer ${(await readFile(`${account}/token`, 'utf8')).trim()}` },
  }));
}

/** The operator's connection. client-node takes 60 MB and most of a second to load, so a Pod does without it. */
export async function ownConnection(): Promise<Connection> {
  const inPod = podConnection(process.env);
  if (inPod) return inPod;
  const { KubeConfig } = await import('@kubernetes/client-node/dist/config.js');
  const config = new KubeConfig();
  config.loadFromDefault();
  return connectionFrom(config);
}
