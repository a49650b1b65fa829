import { fromTimestamp } from '../api/fields.js';
import type { HpcJob } from '../api/hpcjob.js';
import type { SlurmCluster } from '../api/slurmcluster.js';
import type { Clock } from '../async/clock.js';
import { Account, type AccountSettings } from '../bridge/account.js';
import type { AttemptRecords } from '../bridge/by-attempt.js';
import type { Pool, PoolSettings } from '../bridge/pool.js';
import type { WatchCache } from '../kube/cache.js';
import type { DataObject } from '../kube/core-types.js';
import { keyOf } from '../kube/resource.js';
import { uploadName } from '../render/layout.js';
import type { Metrics } from '../server/metrics.js';
import { boundCluster, boundUser, hasFinalizer } from '../lifecycle/identity.js';
import { accountSettings, type FindSecret, loginsOf, type LoginSpec } from './logins.js';

export interface SiteLogin extends LoginSpec {
  account: Account;
  /** No longer in the spec, and kept for the jobs that were sent through it. */
  retired: boolean;
  /** This process has tried to sweep its accounting. */
  swept: boolean;
  /** Seconds since the epoch, on Slurm's clock. */
  sweptUntil?: number;
}

export interface Site {
  cluster: SlurmCluster;
  /** By user. */
  logins: ReadonlyMap<string, SiteLogin>;
}

export interface SitesOptions {
  installation: string;
  namespace: string;
  clusters: WatchCache<SlurmCluster>;
  secrets: WatchCache<DataObject>;
  jobs: WatchCache<HpcJob>;
  connect: (cluster: string, settings: PoolSettings) => Pool;
  clock: Clock;
  metrics: Metrics;
}

/** Keeps one Account for each login of each SlurmCluster, in step with its spec and its Secrets. */
export class Sites {
  private readonly sites = new Map<string, Site>();
  private readonly changeListeners: ((cluster: string) => void)[] = [];
  private readonly strayListeners: ((stray: AttemptRecords, user: string) => void)[] = [];

  constructor(private readonly options: SitesOptions) {}

  /** Call once the caches are loaded. */
  start(): void {
    const { clusters, secrets, jobs } = this.options;
    for (const { metadata } of clusters.values()) this.sync(metadata.name);
    clusters.onChange((_current, _previous, name) => this.sync(name));
    secrets.onChange(() => [...this.sites.keys()].forEach((name) => this.sync(name)));
    jobs.onChange((job, previous) => {
      const name = !job && previous ? (boundCluster(previous) ?? '') : '';
      if (previous && this.sites.get(name)?.logins.get(boundUser(previous) ?? '')?.retired) this.sync(name);
    });
  }

  stop(): void {
    for (const { logins } of this.sites.values()) for (const { account } of logins.values()) account.stop();
  }

  get(name: string): Site | undefined {
    return this.sites.get(name);
  }

  all(): Site[] {
    return [...this.sites.values()];
  }

  /** A cluster's spec, labels, logins or health changed, or it came or went. */
  onChange(listener: (cluster: string) => void): void {
    this.changeListeners.push(listener);
  }

  onStray(listener: (stray: AttemptRecords, user: string) => void): void {
    this.strayListeners.push(listener);
  }

  announce(name: string): void {
    for (const listener of this.changeListeners) listener(name);
  }

  private readonly findSecret: FindSecret = (name) => {
    const key = keyOf({ namespace: this.options.namespace, name });
    return { key, secret: this.options.secrets.get(key) };
  };

  /** Logins that an edit took out of the spec while jobs still need them. Status remembers them over a restart. */
  private retiredLogins(cluster: SlurmCluster, current: Map<string, LoginSpec>): LoginSpec[] {
    const { name } = cluster.metadata;
    const stored = (cluster.status?.logins ?? []).map(({ user, secret }) => ({
      user,
      secret,
      workDirs: [cluster.spec.workDir],
    }));
    const known = new Map(
      [...stored, ...(this.sites.get(name)?.logins.values() ?? [])].map((login) => [login.user, login]),
    );
    const needs = (user: string) => (job: HpcJob) =>
      hasFinalizer(job) && boundCluster(job) === name && boundUser(job) === user;
    return [...known.values()].filter(
      ({ user }) => !current.has(user) && [...this.options.jobs.values()].some(needs(user)),
    );
  }

  private syncLogins(cluster: SlurmCluster, previous: Site | undefined): Map<string, SiteLogin> {
    const current = loginsOf(cluster);
    const logins = [...current.values(), ...this.retiredLogins(cluster, current)].map(
      ({ user, secret, workDirs }): SiteLogin => {
        const spec = { user, secret, workDirs, retired: !current.has(user) };
        const settings = accountSettings(cluster, spec, this.findSecret);
        const known = previous?.logins.get(user);
        known?.account.configure(settings);
        if (known) return Object.assign(known, spec);
        const mark = cluster.status?.logins?.find((login) => login.user === user)?.sweptUntil;
        const sweptUntil = mark === undefined ? undefined : fromTimestamp(mark);
        return {
          ...spec,
          account: this.open(cluster.metadata.name, user, settings),
          swept: false,
          sweptUntil,
        };
      },
    );
    return new Map(logins.map((login) => [login.user, login]));
  }

  private sync(name: string): void {
    const cluster = this.options.clusters.get(name);
    const previous = this.sites.get(name);
    const site = cluster && { cluster, logins: this.syncLogins(cluster, previous) };
    for (const [user, { account }] of previous?.logins ?? []) if (!site?.logins.has(user)) account.stop();
    if (site) this.sites.set(name, site);
    else this.sites.delete(name);
    const outline = (one?: Site): string =>
      JSON.stringify([one?.cluster.metadata.generation, one?.cluster.metadata.labels, one?.logins.size]);
    if (outline(site) !== outline(previous)) this.announce(name);
  }

  private open(cluster: string, user: string, settings: AccountSettings): Account {
    const { installation, connect, clock, metrics, jobs } = this.options;
    return new Account(settings, {
      installation,
      cluster,
      clock,
      connect: (pool) => connect(cluster, pool),
      uploadsInUse: () =>
        [...jobs.values()].flatMap(({ metadata, spec }) =>
          spec.source ? `${metadata.namespace}/${uploadName(spec.source.upload)}` : [],
        ),
      onHealth: () => this.announce(cluster),
      onStray: (stray) => this.strayListeners.forEach((listener) => listener(stray, user)),
      onSlurmCall(command, failed) {
        metrics.slurmCalls.inc({ cluster, command });
        metrics.slurmCallFailures.inc({ cluster, command }, Number(failed));
      },
    });
  }
}
