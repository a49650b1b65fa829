import { fromTimestamp } from '../api/fields.js';
import type { HpcJob } from '../api/hpcjob.js';
import type { SlurmCluster } from '../api/slurmcluster.js';
import { ownPart } from '../api/tenancy.js';
import type { Clock } from '../async/clock.js';
import { Account } from '../bridge/account.js';
import type { AccountSettings } from '../bridge/account-options.js';
import type { AttemptRecords } from '../bridge/by-attempt.js';
import type { Pool, PoolSettings } from '../bridge/pool.js';
import type { WatchCache } from '../kube/cache.js';
import type { DataObject } from '../kube/core-types.js';
import { keyOf } from '../kube/resource.js';
import { uploadName } from '../render/layout.js';
import type { Metrics } from '../server/metrics.js';
import { boundCluster, boundUser, CLOCK_MARGIN_SECONDS, hasFinalizer } from '../lifecycle/identity.js';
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

/** With `user`, only that login changed. */
type SiteListener = (cluster: string, user?: string) => void;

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

/** The logins that status has stopped calling idle, or has another workDir for. Jobs wait for that. */
function newlyRecorded(before: SlurmCluster | undefined, after: SlurmCluster | undefined): string[] {
  const known = new Map(
    before?.status?.logins?.map(({ user, idle, workDirs }) => [user, idle ?? workDirs?.join()]),
  );
  return (after?.status?.logins ?? []).flatMap(({ user, idle, workDirs }) =>
    !idle && known.get(user) !== workDirs?.join() ? user : [],
  );
}

/** Keeps one Account for each login of each SlurmCluster, in step with its spec and its Secrets. */
export class Sites {
  private readonly sites = new Map<string, Site>();
  private readonly changeListeners: SiteListener[] = [];
  private readonly sweepListeners: ((cluster: string) => void)[] = [];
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
  onChange(listener: SiteListener): void {
    this.changeListeners.push(listener);
  }

  /** More of a cluster's accounting has been swept. */
  onSweep(listener: (cluster: string) => void): void {
    this.sweepListeners.push(listener);
  }

  onStray(listener: (stray: AttemptRecords, user: string) => void): void {
    this.strayListeners.push(listener);
  }

  /** Wakes a personal login. Nothing of ours has run there while it slept, so its sweep skips that time. */
  connect(cluster: string, user: string): void {
    const login = this.sites.get(cluster)?.logins.get(user);
    const recently = this.options.clock.now() / 1000 - CLOCK_MARGIN_SECONDS;
    if (login?.account.asleep) login.sweptUntil = Math.max(login.sweptUntil ?? 0, recently);
    login?.account.wake();
  }

  announceSweep(cluster: string): void {
    for (const listener of this.sweepListeners) listener(cluster);
  }

  private announce(...change: Parameters<SiteListener>): void {
    for (const listener of this.changeListeners) listener(...change);
  }

  private readonly findSecret: FindSecret = (name) => {
    const key = keyOf({ namespace: this.options.namespace, name });
    return { key, secret: this.options.secrets.get(key) };
  };

  /** Logins that an edit took out of the spec while jobs still need them. Status remembers them over a restart. */
  private retiredLogins(cluster: SlurmCluster, current: Map<string, LoginSpec>): LoginSpec[] {
    const { name } = cluster.metadata;
    const stored = (cluster.status?.logins ?? []).map(({ user, secret, personal }) => ({
      user,
      secret,
      personal,
      onDemand: personal,
      workDirs: [personal ? ownPart(cluster.spec.workDir) : cluster.spec.workDir],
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
    const statuses = new Map(cluster.status?.logins?.map((login) => [login.user, login]));
    const logins = [...current.values(), ...this.retiredLogins(cluster, current)].map(
      ({ user, secret, workDirs, personal, onDemand = false }): SiteLogin => {
        const spec = { user, secret, workDirs, personal, onDemand, retired: !current.has(user) };
        const settings = accountSettings(cluster, spec, this.findSecret);
        const [known, stored] = [previous?.logins.get(user), statuses.get(user)];
        if (known) {
          // A key that has failed is tried again as soon as it is replaced.
          const hasFailed = (stored?.reason ?? 'Ready') !== 'Ready';
          const isNew = Object.assign(known, spec).account.configure(settings);
          if (known.account.asleep && (!onDemand || (isNew && hasFailed)))
            this.connect(cluster.metadata.name, user);
          return known;
        }
        // Nothing is sent through a login before its status has a workDir.
        const startsAsleep = onDemand && (!stored?.workDirs || stored.idle === true);
        return {
          ...spec,
          account: this.open(cluster.metadata.name, user, settings, startsAsleep),
          swept: startsAsleep,
          sweptUntil: stored?.sweptUntil === undefined ? undefined : fromTimestamp(stored.sweptUntil),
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
    else for (const user of newlyRecorded(previous?.cluster, cluster)) this.announce(name, user);
  }

  private open(cluster: string, user: string, settings: AccountSettings, startsAsleep: boolean): Account {
    const { installation, connect, clock, metrics, jobs } = this.options;
    return new Account(settings, {
      installation,
      cluster,
      clock,
      startsAsleep,
      connect: (pool) => connect(cluster, pool),
      uploadsInUse: () =>
        [...jobs.values()].flatMap(({ metadata, spec }) =>
          spec.source ? `${metadata.namespace}/${uploadName(spec.source.upload)}` : [],
        ),
      onHealth: () => this.announce(cluster, user),
      onStray: (stray) => this.strayListeners.forEach((listener) => listener(stray, user)),
      onSlurmCall(command, failed) {
        metrics.slurmCalls.inc({ cluster, command });
        metrics.slurmCallFailures.inc({ cluster, command }, Number(failed));
      },
    });
  }
}
