import { type Command, InvalidArgumentError, Option } from 'commander';
import type { KubeClient } from '../kube/client.js';
import type { KubeFlags } from './kubeconfig.js';

export interface Connected {
  client: KubeClient;
  namespace: string;
}

/** Reads the kubeconfig and kubectl's flags. Nothing is loaded until it is called. */
export type Connect = () => Promise<Connected>;

export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function parseNamespace(text: string): string {
  if (/^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/.test(text)) return text;
  throw new InvalidArgumentError('Use up to 63 lower-case letters, digits and hyphens.');
}

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

function parseTimeout(text: string): number {
  const [, count, unit = 's'] = /^(\d{1,6})(ms|s|m|h)?$/.exec(text) ?? [];
  if (count === undefined) throw new InvalidArgumentError('Write it as 30s, 2m or 1h.');
  // A timer holds no more than this, and 0 means no limit.
  return Math.min(Number(count) * (UNIT_MS[unit] ?? 1) || Infinity, 2 ** 31 - 1);
}

/** The last three change nothing. They are taken so that a script can give kubectl and the plugin the same flags. */
const RARE = [
  '--username <name>',
  '--password <password>',
  '--insecure-skip-tls-verify=false',
  '--disable-compression',
  '--cache-dir <directory>',
];

/** These belong to every command, so no command may define one of their names: a SlurmCluster is --slurm-cluster. */
export function addKubeFlags(program: Command): Connect {
  program
    .option('-n, --namespace <name>', "the namespace (default: the context's)", parseNamespace)
    .option('--context <name>', 'the kubeconfig context')
    .option('--kubeconfig <file>', 'the kubeconfig file')
    .option('--cluster <name>', 'the kubeconfig cluster')
    .option('--user <name>', 'the kubeconfig user')
    .option('-s, --server <url>', "the API server's address")
    .option('--proxy-url <url>', 'a proxy on the way there')
    .option('--token <token>', 'a bearer token')
    .option('--as <user>', 'the user to impersonate')
    .option('--as-group <group>', 'a group to impersonate; may be repeated', repeated)
    .option('--as-uid <uid>', 'the UID to impersonate')
    .option('--as-user-extra <key=value>', 'more about that user; may be repeated', repeated)
    .option('--certificate-authority <file>', "the API server's CA")
    .option('--client-certificate <file>', 'a client certificate')
    .option('--client-key <file>', 'its key')
    .option('--tls-server-name <name>', "the name to expect in the API server's certificate")
    .option('--insecure-skip-tls-verify', "don't check that certificate")
    .option('--request-timeout <time>', 'the longest to wait for one answer (default: 60s)', parseTimeout)
    .addOption(
      new Option('--insecure-skip-tls-verify=true').implies({ insecureSkipTlsVerify: true }).hideHelp(),
    );
  for (const flags of RARE) program.addOption(new Option(flags).hideHelp());
  return async () => (await import('./kubeconfig.js')).connectWith(program.opts<KubeFlags>());
}
