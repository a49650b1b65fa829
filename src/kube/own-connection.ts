import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { type Connection, connectionTo } from './connection.js';
import { podAccount } from './pod-account.js';

/** Undefined outside a Pod, and in one that has a kubeconfig. It takes no proxy: the Pod's is for what lies outside. */
export function podConnection(env: NodeJS.ProcessEnv, directory?: string): Connection | undefined {
  const { KUBECONFIG, HOME } = env;
  const account = podAccount(env, directory);
  if (!account || KUBECONFIG || (HOME && existsSync(`${HOME}/.kube/config`))) return undefined;
  return connectionTo(account.server, async () => ({
    ca: await readFile(account.authorityFile),
    headers: { authorization: `Bearer ${(await readFile(account.tokenFile, 'utf8')).trim()}` },
  }));
}

/** The operator's connection. */
export async function ownConnection(): Promise<Connection> {
  const inPod = podConnection(process.env);
  return inPod ?? (await (await import('./kubeconfig/connect.js')).connectAsKubectl({})).connection;
}
