import { KubeConfig } from '@kubernetes/client-node/dist/config.js';
import { toError } from '../async/errors.js';
import { KubeClient } from '../kube/client.js';
import { connectionFrom } from '../kube/connection.js';
import { CliError, EXIT } from './exit.js';
import type { KubeFlags } from './kube-flags.js';

function load({ kubeconfig }: KubeFlags): KubeConfig {
  const config = new KubeConfig();
  try {
    if (kubeconfig === undefined) config.loadFromDefault();
    else config.loadFromFile(kubeconfig);
  } catch (error) {
    throw new CliError(
      `can't read the kubeconfig (${toError(error).message}); check --kubeconfig or KUBECONFIG`,
      EXIT.usage,
    );
  }
  return config;
}

function chosen<T extends { name: string }>(
  kind: string,
  all: T[],
  flag?: string,
  usual?: string,
): T | undefined {
  const found = all.find(({ name }) => name === (flag ?? usual));
  if (found || flag === undefined) return found;
  throw new CliError(
    `--${kind}: the kubeconfig has no ${kind} "${flag}"; see kubectl config get-${kind}s${kind === 'cluster' ? `. For a SlurmCluster, write --slurm-cluster ${flag}` : ''}`,
    EXIT.usage,
  );
}

function impersonation({ as, asGroup, asUid }: KubeFlags): Record<string, string | string[]> {
  if (as === undefined && (asGroup ?? asUid) !== undefined)
    throw new CliError('--as-group and --as-uid need --as', EXIT.usage);
  return {
    ...(as !== undefined && { 'Impersonate-User': as }),
    ...(asGroup && { 'Impersonate-Group': asGroup }),
    ...(asUid !== undefined && { 'Impersonate-Uid': asUid }),
  };
}

export function connectWith(flags: KubeFlags): { client: KubeClient; namespace: string } {
  const stored = load(flags);
  const context = chosen('context', stored.contexts, flags.context, stored.currentContext);
  const cluster = chosen('cluster', stored.clusters, flags.cluster, context?.cluster);
  const user = chosen('user', stored.users, flags.user, context?.user);
  const server = flags.server ?? cluster?.server;
  if (server === undefined)
    throw new CliError(
      'the kubeconfig has no current context; set KUBECONFIG, or pass --context',
      EXIT.usage,
    );

  const { certificateAuthority: caFile, clientCertificate: certFile, clientKey: keyFile, token } = flags;
  const config = new KubeConfig();
  config.loadFromClusterAndUser(
    {
      ...cluster,
      name: 'chosen',
      server: server.includes('://') ? server : `https://${server}`,
      skipTLSVerify: flags.insecureSkipTlsVerify ?? cluster?.skipTLSVerify ?? false,
      tlsServerName: flags.tlsServerName ?? cluster?.tlsServerName,
      ...(caFile !== undefined && { caFile, caData: undefined }),
    },
    {
      // The API server prefers a certificate to a token, so the stored one would win over --token.
      ...(token === undefined ? user : { token }),
      name: 'chosen',
      ...(certFile !== undefined && { certFile, certData: undefined }),
      ...(keyFile !== undefined && { keyFile, keyData: undefined }),
    },
  );
  const headers = { 'user-agent': 'kubectl-hpc', ...impersonation(flags) };
  return {
    client: new KubeClient({ ...connectionFrom(config), headers, deadlineMs: flags.requestTimeout }),
    namespace: flags.namespace ?? context?.namespace ?? 'default',
  };
}
