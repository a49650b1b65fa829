// Finds, reads and merges kubeconfig files by kubectl's rules.
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, dirname, join, resolve, sep } from 'node:path';
import { parseAllDocuments, YAMLError } from 'yaml';
import { z } from 'zod';
import { decodeMarked } from '../encoding.js';

/** A fault in the kubeconfig, or in the flags that go with it. */
export class ConfigError extends Error {}

const text = z.coerce.string().optional();
const flag = z.union([z.boolean(), z.stringbool()]).optional();
const texts = z.array(z.coerce.string());

const cluster = z.object({
  server: text,
  'tls-server-name': text,
  'insecure-skip-tls-verify': flag,
  'certificate-authority': text,
  'certificate-authority-data': text,
  'proxy-url': text,
  extensions: z.array(z.object({ name: text, extension: z.unknown().optional() })).optional(),
});
export type Cluster = z.infer<typeof cluster>;

const exec = z.object({
  apiVersion: text,
  command: z.string().default(''),
  args: texts.default([]),
  env: z.array(z.object({ name: z.string(), value: text })).default([]),
  installHint: text,
  provideClusterInfo: flag,
  interactiveMode: z.enum(['Never', 'IfAvailable', 'Always', '']).optional(),
});
export type Exec = z.infer<typeof exec>;

const user = z.object({
  'client-certificate': text,
  'client-certificate-data': text,
  'client-key': text,
  'client-key-data': text,
  token: text,
  tokenFile: text,
  username: text,
  password: text,
  as: text,
  'as-uid': text,
  'as-groups': texts.optional(),
  'as-user-extra': z.record(z.string(), texts).optional(),
  'auth-provider': z.object({ name: z.string(), config: z.unknown().optional() }).optional(),
  exec: exec.optional(),
});
export type User = z.infer<typeof user>;

const context = z.object({ cluster: text, user: text, namespace: text });
const name = z.coerce.string();

const kubeconfig = z.object({
  'current-context': text,
  contexts: z.array(z.object({ name, context: context.default({}) })).default([]),
  clusters: z.array(z.object({ name, cluster: cluster.default({}) })).default([]),
  users: z.array(z.object({ name, user: user.default({}) })).default([]),
});
export type Kubeconfig = z.infer<typeof kubeconfig>;

export const kubeDirectory = (): string => join(homedir(), '.kube');

/** The YAML parser's own words may quote a token. */
function problemIn(error: unknown): string {
  if (error instanceof z.ZodError) return z.prettifyError(error).replace(/\s+/g, ' ');
  if (error instanceof YAMLError) return `line ${error.linePos?.[0].line ?? 1} is not valid YAML`;
  return error instanceof Error && 'syscall' in error ? error.message : 'it is not valid YAML';
}

/** As Go reads it: the first document, in which a null is the same as no field. */
export function readYaml<T>(file: string, schema: z.ZodType<T>): T {
  try {
    const source = decodeMarked(readFileSync(file));
    const [document] = parseAllDocuments(source, { merge: true, uniqueKeys: false });
    if (document?.errors[0]) throw document.errors[0];
    const value: unknown = document?.toJS({ reviver: (_, found: unknown) => found ?? undefined });
    return schema.parse(value ?? {});
  } catch (error) {
    throw new ConfigError(
      `can't read ${file} (${problemIn(error)}); fix it, or check --kubeconfig and KUBECONFIG`,
    );
  }
}

function readOne(file: string): Kubeconfig {
  const config = readYaml(file, kubeconfig);
  const beside = (path: string | undefined): string | undefined => path && resolve(dirname(file), path);
  for (const { cluster } of config.clusters)
    cluster['certificate-authority'] = beside(cluster['certificate-authority']);
  for (const { user } of config.users) {
    for (const field of ['client-certificate', 'client-key', 'tokenFile'] as const)
      user[field] = beside(user[field]);
    // A bare name is looked for on the PATH.
    if (user.exec?.command.includes(sep)) user.exec.command = resolve(dirname(file), user.exec.command);
  }
  return config;
}

/** The entries of all files, in order. Of those with one name, the first counts, whole. */
export function loadKubeconfig(explicit: string | undefined): Kubeconfig {
  const listed = (process.env.KUBECONFIG || join(kubeDirectory(), 'config')).split(delimiter);
  const all = (explicit ? [explicit] : listed.filter((file) => existsSync(file))).map(readOne);
  return {
    'current-context': all.map((one) => one['current-context']).find(Boolean),
    contexts: all.flatMap(({ contexts }) => contexts),
    clusters: all.flatMap(({ clusters }) => clusters),
    users: all.flatMap(({ users }) => users),
  };
}
