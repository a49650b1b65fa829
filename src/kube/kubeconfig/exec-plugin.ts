// Credential plugins: programs that a kubeconfig names, and that print a token or a certificate.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { delimiter, join, resolve, sep } from 'node:path';
import { text } from 'node:stream/consumers';
import { isatty } from 'node:tty';
import { z } from 'zod';
import { systemClock } from '../../async/clock.js';
import { toError } from '../../async/errors.js';
import { ApiError } from '../client.js';
import { type Cluster, ConfigError, type Exec, kubeDirectory, readYaml } from './files.js';

const answer = z.object({
  status: z
    .object({
      token: z.string().nullish(),
      clientCertificateData: z.string().nullish(),
      clientKeyData: z.string().nullish(),
      expirationTimestamp: z.string().nullish(),
    })
    .refine(
      ({ token, clientCertificateData, clientKeyData }) => token || (clientCertificateData && clientKeyData),
    ),
});
export type Issued = z.infer<typeof answer>['status'];

const kuberc = z.object({
  credentialPluginPolicy: z.string().optional(),
  credentialPluginAllowlist: z
    .array(z.object({ name: z.string().optional(), command: z.string().optional() }))
    .default([]),
});

function pathOf(command: string): string {
  const directories = command.includes(sep) ? ['.'] : (process.env.PATH ?? '').split(delimiter);
  return (
    directories.map((directory) => resolve(directory, command)).find((path) => existsSync(path)) ?? command
  );
}

/** A user may limit which plugins a kubeconfig can run. */
function checkAllowed(command: string): void {
  const file = process.env.KUBERC || join(kubeDirectory(), 'kuberc');
  if (process.env.KUBERC === 'off' || process.env.KUBECTL_KUBERC === 'false' || !existsSync(file)) return;
  const { credentialPluginPolicy: policy, credentialPluginAllowlist: allowed } = readYaml(file, kuberc);
  const isListed = allowed.some((entry) => pathOf(entry.command ?? entry.name ?? '') === pathOf(command));
  if (policy && policy !== 'AllowAll' && !(policy === 'Allowlist' && isListed))
    throw new ConfigError(
      `${file} doesn't allow the credential plugin ${command}; see its credentialPluginPolicy`,
    );
}

const failure = ({ command }: Exec, what: string): ApiError =>
  new ApiError(401, `the kubeconfig's credential plugin ${command} ${what}`);

async function runPlugin(exec: Exec, cluster: object | undefined): Promise<Issued> {
  const { apiVersion, command, args, env, interactiveMode, installHint = 'install it' } = exec;
  checkAllowed(command);
  const interactive = interactiveMode !== 'Never' && isatty(0);
  if (interactiveMode === 'Always' && !interactive) throw failure(exec, 'needs a terminal; run this in one');
  const info = JSON.stringify({ kind: 'ExecCredential', apiVersion, spec: { cluster, interactive } });
  const own = Object.fromEntries(env.map(({ name, value = '' }) => [name, value]));
  const child = spawn(command, args, {
    env: { ...process.env, ...own, KUBERNETES_EXEC_INFO: info },
    stdio: [interactive ? 'inherit' : 'ignore', 'pipe', 'inherit'],
  });
  const [output] = await Promise.all([text(child.stdout), once(child, 'exit')]).catch((error: unknown) => {
    throw failure(exec, `can't be started (${toError(error).message}); ${installHint}`);
  });
  if (child.exitCode !== 0)
    throw failure(exec, `ended with ${child.exitCode ?? child.signalCode ?? ''}; log in again`);
  try {
    return answer.parse(JSON.parse(output)).status;
  } catch {
    throw failure(
      exec,
      'printed no ExecCredential with a token or a certificate; see whether kubectl itself works',
    );
  }
}

/** Gives a function that runs the plugin once, and again when its answer has expired or been refused. */
export function credentialPlugin(
  exec: Exec,
  cluster: Cluster,
  authority?: Buffer,
): (refused: boolean) => Promise<Issued> {
  const { extensions = [], 'certificate-authority': file, ...fields } = cluster;
  const shown = {
    ...fields,
    'certificate-authority-data': authority?.toString('base64'),
    config: extensions.find(({ name }) => name === 'client.authentication.k8s.io/exec')?.extension,
  };
  let issued: Issued | undefined;
  return async (refused) => {
    if (!issued || refused || Date.parse(issued.expirationTimestamp ?? '') < systemClock.now())
      issued = await runPlugin(exec, exec.provideClusterInfo ? shown : undefined);
    return issued;
  };
}
