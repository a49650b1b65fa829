import type { SlurmCluster } from '../api/slurmcluster.js';
import { allTerms } from '../api/tenancy.js';
import type { AccountSettings } from '../bridge/account-options.js';
import { SiteError } from '../bridge/site-error.js';
import type { Credentials, Login } from '../bridge/transport.js';
import type { DataObject } from '../kube/core-types.js';
import { quote } from '../render/shell.js';
import { parseMemory } from '../slurm/memory.js';
import { parseDuration } from '../slurm/time.js';

/** One Unix account at a site. Tenants that share it share its connection and its poll. */
export interface LoginSpec {
  user: string;
  secret: string;
  workDirs: string[];
  /** It runs one person's jobs. */
  personal?: boolean;
  /** It is no shared login as well, and so is connected only while it has work. */
  onDemand?: boolean;
}

/** Looks a Secret up in the operator's namespace. `key` is its namespace and name. */
export type FindSecret = (name: string) => { key: string; secret: DataObject | undefined };

/** The cluster's own login first. Where tenants give one user several Secrets, the first is used. */
export function loginsOf(cluster: SlurmCluster): Map<string, LoginSpec> {
  const logins = new Map<string, LoginSpec>();
  for (const { user, secret, workDir, personal } of allTerms(cluster)) {
    const known = logins.get(user);
    logins.set(user, {
      user,
      secret: known?.secret ?? secret,
      workDirs: [...new Set([...(known?.workDirs ?? []), workDir])],
      personal,
      onDemand: known?.onDemand ?? personal,
    });
  }
  return logins;
}

function credentialsIn({ key, secret }: ReturnType<FindSecret>): Credentials {
  const read = (name: string): string | undefined => secret?.data.get(name)?.toString();
  const lines = (name: string): string | undefined =>
    read(name)?.trim().replaceAll('\r\n', '\n').concat('\n');
  const [privateKey, knownHosts] = [lines('ssh-privatekey'), lines('known_hosts')];
  if (privateKey === undefined || knownHosts === undefined) {
    const problem = secret
      ? `has no key ${privateKey === undefined ? 'ssh-privatekey' : 'known_hosts'}`
      : "doesn't exist";
    throw new SiteError(
      'CredentialsInvalid',
      `secretRef: Secret "${key}" ${problem}; it needs the keys ssh-privatekey and known_hosts`,
    );
  }
  return {
    secret: key,
    privateKey,
    knownHosts,
    certificate: lines('ssh-certificate'),
    passphrase: read('passphrase')?.replace(/\r?\n$/, ''),
  };
}

function loginFor(
  { spec: { ssh } }: SlurmCluster,
  { user, secret }: LoginSpec,
  find: FindSecret,
): Login | SiteError {
  try {
    const jumpHosts = (ssh.jumpHosts ?? []).map((jump) => ({
      ...credentialsIn(find(jump.secretRef?.name ?? secret)),
      host: jump.host,
      port: jump.port ?? 22,
      user: jump.user ?? user,
    }));
    return {
      ...credentialsIn(find(secret)),
      client: ssh.client ?? 'ssh2',
      hosts: ssh.hosts,
      port: ssh.port ?? 22,
      user,
      jumpHosts,
    };
  } catch (error) {
    if (error instanceof SiteError) return error;
    throw error;
  }
}

function milliseconds(interval: string | undefined, defaultSeconds: number, leastSeconds: number): number {
  return 1000 * Math.max(leastSeconds, parseDuration(interval ?? '') ?? defaultSeconds);
}

export function accountSettings(cluster: SlurmCluster, login: LoginSpec, find: FindSecret): AccountSettings {
  const {
    ssh,
    setup = [],
    slurmPath,
    pollInterval,
    minPollInterval,
    markerInterval,
    lostAfter,
    maxSubmitsPerSecond,
  } = cluster.spec;
  const { runtimes = {}, images = {}, uploads = {} } = cluster.spec;
  return {
    pool: {
      login: loginFor(cluster, login, find),
      setup: slurmPath === undefined ? setup : [...setup, `export PATH=${quote(slurmPath)}:$PATH`],
      loginShell: ssh.loginShell ?? true,
      maxChannels: ssh.maxChannels ?? 5,
    },
    workDirs: login.workDirs,
    runtimes,
    useAccounting: cluster.spec.accounting !== 'None',
    imageCache: {
      maxAgeSeconds: Math.ceil(parseDuration(images.maxAge ?? '30d') ?? 0),
      maxKi: Math.ceil(1024 * (parseMemory(String(images.maxSize ?? '200Gi'), 'refused') ?? 2 ** 40)),
    },
    uploadMaxAgeSeconds: Math.ceil(parseDuration(uploads.maxAge ?? '7d') ?? 0),
    maxSubmitsPerSecond,
    pollIntervalMs: milliseconds(pollInterval, 30, 1),
    minPollIntervalMs: milliseconds(minPollInterval, 1, 0.1),
    markerIntervalMs: milliseconds(markerInterval, 0.5, 0.1),
    idleTimeoutMs: login.onDemand ? milliseconds(ssh.idleTimeout, 120, 1) : Infinity,
    lostAfterMs: milliseconds(lostAfter, 600, 1),
  };
}
