// Which cluster, user and namespace kubectl would take, from the merged files and its flags.
import { podAccount } from '../pod-account.js';
import { type Cluster, ConfigError, type Kubeconfig, type User } from './files.js';

/** kubectl's flags. An empty one counts as not given. */
export interface Overrides {
  namespace?: string;
  context?: string;
  cluster?: string;
  user?: string;
  server?: string;
  proxyUrl?: string;
  certificateAuthority?: string;
  tlsServerName?: string;
  insecureSkipTlsVerify?: boolean;
  token?: string;
  username?: string;
  password?: string;
  clientCertificate?: string;
  clientKey?: string;
  as?: string;
  asGroup?: string[];
  asUid?: string;
  /** KEY=VALUE */
  asUserExtra?: string[];
}

export interface Choice {
  cluster: Cluster & { server: string };
  user: User;
  namespace: string;
}

function named<T extends { name: string }>(
  kind: string,
  all: T[],
  flag?: string,
  usual?: string,
): T | undefined {
  const found = all.find(({ name }) => name === (flag || usual));
  if (found || !flag) return found;
  const hint = kind === 'cluster' ? `. For a SlurmCluster, write --slurm-cluster ${flag}` : '';
  throw new ConfigError(
    `--${kind}: the kubeconfig has no ${kind} "${flag}"; see kubectl config get-${kind}s${hint}`,
  );
}

function clusterWith(stored: Cluster, flags: Overrides): Cluster {
  const { server, certificateAuthority, insecureSkipTlsVerify, tlsServerName } = flags;
  return {
    ...stored,
    server: server || stored.server || process.env.KUBERNETES_MASTER,
    'proxy-url': flags.proxyUrl || stored['proxy-url'],
    ...((server || tlsServerName) && { 'tls-server-name': tlsServerName }),
    ...((certificateAuthority || insecureSkipTlsVerify) && {
      'certificate-authority': certificateAuthority,
      'certificate-authority-data': undefined,
      'insecure-skip-tls-verify': insecureSkipTlsVerify,
    }),
  };
}

function userWith(stored: User, flags: Overrides): User {
  const extra: Record<string, string[]> = {};
  for (const [, key = '', value = ''] of (flags.asUserExtra ?? []).map(
    (pair) => /^(.*?)=(.*)$/s.exec(pair) ?? [],
  ))
    if (key) extra[key] = [...(extra[key] ?? []), value];
  return {
    ...stored,
    token: flags.token || stored.token,
    username: flags.username || stored.username,
    password: flags.password || stored.password,
    as: flags.as || stored.as,
    'as-uid': flags.asUid || stored['as-uid'],
    'as-groups': flags.asGroup ?? stored['as-groups'],
    'as-user-extra': { ...stored['as-user-extra'], ...extra },
    ...(flags.clientCertificate && {
      'client-certificate': flags.clientCertificate,
      'client-certificate-data': undefined,
    }),
    ...(flags.clientKey && { 'client-key': flags.clientKey, 'client-key-data': undefined }),
  };
}

export function choose(config: Kubeconfig, flags: Overrides): Choice {
  const current = config['current-context'];
  const { context } = named('context', config.contexts, flags.context, current) ?? {};
  if (!context && current)
    throw new ConfigError(
      `the kubeconfig has no context "${current}", its current one; see kubectl config get-contexts`,
    );
  const cluster = clusterWith(
    named('cluster', config.clusters, flags.cluster, context?.cluster)?.cluster ?? {},
    flags,
  );
  const user = userWith(named('user', config.users, flags.user, context?.user)?.user ?? {}, flags);
  const pod = podAccount(process.env);
  const namespace = flags.namespace || context?.namespace || pod?.namespace || 'default';
  if (cluster.server) return { cluster: { ...cluster, server: cluster.server }, user, namespace };
  if (!pod) throw new ConfigError('the kubeconfig has no current context; set KUBECONFIG, or pass --context');
  return {
    cluster: { ...clusterWith({ 'certificate-authority': pod.authorityFile }, flags), server: pod.server },
    user: userWith(flags.token ? {} : { tokenFile: pod.tokenFile }, flags),
    namespace,
  };
}
