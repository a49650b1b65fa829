import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse, stringify } from 'yaml';
import { paths } from '../paths.js';
import type { State } from '../state.js';

export const apiServerUrl = ({ ports }: State): string => `https://127.0.0.1:${ports.apiserver}`;

const base64 = (name: string): string => readFileSync(join(paths.pki, name), 'base64');

export function writeAdminKubeconfig(file: string, server: string): void {
  writeKubeconfig(file, server, {
    'client-certificate-data': base64('admin.crt'),
    'client-key-data': base64('admin.key'),
  });
}

export function writeKubeconfig(file: string, server: string, user: Record<string, string>): void {
  const name = 'sandbox';
  const cluster = { server, 'certificate-authority-data': base64('ca.crt') };
  const config = {
    apiVersion: 'v1',
    kind: 'Config',
    'current-context': name,
    contexts: [{ name, context: { cluster: name, user: name } }],
    clusters: [{ name, cluster }],
    users: [{ name, user }],
  };
  writeFileSync(file, stringify(config, { lineWidth: 0 }), { mode: 0o600 });
}

/** The released operator and Python trust an intermediate authority only beside its root. */
export function authorityWithRoot(): Buffer {
  return Buffer.concat(['ca.crt', 'root.crt'].map((name) => readFileSync(join(paths.pki, name))));
}

/** Gives a copy of a kubeconfig that has both. */
export function kubeconfigWithRoot(original: string): string {
  const [file, config] = [`${original}.with-root`, parse(readFileSync(original, 'utf8'))];
  config.clusters[0].cluster['certificate-authority-data'] = authorityWithRoot().toString('base64');
  writeFileSync(file, JSON.stringify(config), { mode: 0o600 });
  return file;
}
