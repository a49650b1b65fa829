import { writeFileSync } from 'node:fs';
import { delimiter } from 'node:path';
import { operatorNamespace } from './kubernetes/helm.js';
import { paths } from './paths.js';
import { images, siteUser } from './site/access.js';
import type { State } from './state.js';

const variables = (state: State) => ({
  KUBECONFIG: paths.kubeconfig,
  SANDBOX_USER: siteUser,
  SANDBOX_IMAGE: images(state).image,
  HPCJOB_OPERATOR_NAMESPACE: operatorNamespace,
  HPCJOB_OPERATOR_LISTEN: `127.0.0.1:${state.ports.operator}`,
  HPCJOB_OPERATOR_API_LISTEN: `127.0.0.1:${state.ports.operatorApi}`,
});

export type Environment = ReturnType<typeof variables> & { PATH: string };

export function environment(state: State): Environment {
  return { ...variables(state), PATH: [paths.bin, process.env.PATH].join(delimiter) };
}

export function writeEnvFile(state: State): void {
  writeFileSync(paths.env, shellExports(variables(state), paths.bin));
}

/** PATH grows from that of the shell which reads the file, not from that of the one which wrote it. */
export function shellExports(values: Record<string, string>, bin: string): string {
  const quote = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;
  const lines = Object.entries(values).map(([name, value]) => `export ${name}=${quote(value)}\n`);
  return `${lines.join('')}export PATH=${quote(bin)}:"$PATH"\n`;
}
