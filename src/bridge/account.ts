import { isDeepStrictEqual } from 'node:util';
import { Alarm } from '../async/alarm.js';
import { backoffMs } from '../async/backoff.js';
import { toError } from '../async/errors.js';
import { type Attempt, attemptKey, clusterDirectory } from '../render/attempt.js';
import {
  associationArguments,
  findSubmitLimit,
  isSubmitLimit,
  SACCTMGR_QOS_LIMITS,
  type SubmitLimit,
  type SubmitScope,
} from '../slurm/submit-limits.js';
import { ArtifactLister } from './artifact-lister.js';
import { Collector } from './collector.js';
import { createInspector, createRemover } from './directories.js';
import { ElementReader } from './elements.js';
import { type CacheLimits, ImageCache } from './images.js';
import { byAttempt, Poller, type Sighting } from './poller.js';
import { type PoolSettings, type Runner, SessionPool } from './pool.js';
import { type Accounting, type ProbeSettings, probeSite, type SiteFacts } from './probe.js';
import { createReportReader } from './reports.js';
import { SiteError } from './site-error.js';
import { type SlurmCommand, slurmCommands } from './slurm-command.js';
import { Submitter } from './submitter.js';
import { Tracking, type Wish } from './tracking.js';
import { Transfers } from './transfers.js';
import type { Dial } from './transport.js';
import { type Marker, WakeWatcher } from './wake-watcher.js';

export interface AccountSettings extends ProbeSettings {
  pool: PoolSettings;
  imageCache: CacheLimits;
  maxSubmitsPerSecond?: number;
  pollIntervalMs: number;
  minPollIntervalMs: number;
  lostAfterMs: number;
}

export interface AccountOptions {
  installation: string;
  cluster: string;
  dial: Dial;
  mayAct: () => Promise<void>;
  /** The facts or the problem changed. */
  onHealth: () => void;
  /** A job of this installation and cluster is in the queue, and nobody tracks it. */
  onStray: (sighting: Sighting) => void;
  onSlurmCall: (program: string, failed: boolean) => void;
}

const PROBE_INTERVAL_MS = 600_000;
/** A burst is polled once, when it is over. */
const QUIET_AFTER_SUBMIT_MS = 2000;

/** One login at one site: its connection, its poll loop, and the batched work that is done there. */
export class Account {
  /** Undefined until the site has answered under the present settings. */
  facts?: SiteFacts;
  problem?: SiteError;
  /** squeue has answered at least once. */
  polled = false;

  private pool: SessionPool;
  private readonly runner: Runner = { run: (priority, request) => this.pool.run(priority, request) };
  private readonly slurm: SlurmCommand = slurmCommands(this.runner, (program, failed) =>
    this.options.onSlurmCall(program, failed),
  );
  private readonly poller = new Poller(this.slurm);
  private readonly alarm = new Alarm(() => void this.cycle());
  private readonly afterSubmit = new Alarm(() => this.pollSoon());
  private readonly watcher: WakeWatcher;
  private state: 'idle' | 'polling' | 'pollAgain' | 'stopped' = 'idle';
  private earliestPoll = 0;
  private nextProbe = 0;
  private failures = 0;

  readonly submitter = new Submitter(
    this.runner,
    (failed) => this.noteSubmit(failed),
    () => ({ limitPauseMs: this.settings.pollIntervalMs, perSecond: this.settings.maxSubmitsPerSecond }),
  );
  readonly inspector = createInspector(this.runner);
  readonly remover = createRemover(this.runner);
  readonly images = new ImageCache(this.runner);
  readonly collector = new Collector(this.runner);
  readonly lister = new ArtifactLister(this.runner);
  readonly reports = createReportReader(this.runner);
  readonly elements = new ElementReader(this.runner);
  readonly transfers = new Transfers(
    () => new SessionPool(this.settings.pool, this.options.dial, this.options.mayAct),
  );

  constructor(
    private settings: AccountSettings,
    private readonly options: AccountOptions,
  ) {
    this.pool = new SessionPool(settings.pool, options.dial, options.mayAct);
    this.watcher = new WakeWatcher({
      runner: this.runner,
      directories: () => (this.poller.tracked.size > 0 && !this.problem ? this.directories() : []),
      onMarker: (key, event) => this.wake(key, event),
    });
    this.pollSoon();
  }

  get accounting(): Accounting {
    return this.poller.accounting;
  }

  get connected(): boolean {
    return this.pool.connected;
  }

  /** Every run of this installation and cluster that accounting has since then; undefined if it doesn't answer. */
  async sweep(user: string, since: number, until?: number): Promise<Sighting[] | undefined> {
    const records = await this.poller.sweep(user, since, until);
    return records && [...byAttempt(records).values()].filter((sighting) => this.isOurs(sighting));
  }

  /** The limit that sbatch has just refused a job for, in `words`. Read now, since a job may fail for it. */
  async submitLimit(user: string, words: string, scope: SubmitScope): Promise<SubmitLimit | undefined> {
    if (!isSubmitLimit(words) || !this.settings.useAccounting) return undefined;
    const qos = await this.slurm('sacctmgr', ...SACCTMGR_QOS_LIMITS);
    const associations = await this.slurm('sacctmgr', ...associationArguments(user));
    return findSubmitLimit(words, scope, { qos: qos.stdout, associations: associations.stdout });
  }

  configure(settings: AccountSettings): void {
    const previous = this.settings;
    if (isDeepStrictEqual(settings, previous)) return;
    this.settings = settings;
    const reconnect = !isDeepStrictEqual(settings.pool, previous.pool);
    if (reconnect) {
      this.transfers.hangUp();
      this.pool.retire();
      this.pool = new SessionPool(settings.pool, this.options.dial, this.options.mayAct);
    }
    if (reconnect || !isDeepStrictEqual(settings.workDirs, previous.workDirs))
      this.facts = this.problem = undefined;
    this.earliestPoll = 0;
    this.probeSoon();
  }

  /** Its first observation comes from a poll that begins after this call. */
  track(attempt: Attempt, since: number, onChange: () => void): Tracking {
    const tracking = new Tracking(attempt, since, onChange);
    this.poller.tracked.set(attemptKey(attempt), tracking);
    return tracking;
  }

  untrack(tracking: Tracking): void {
    if (this.tracks(tracking)) this.poller.tracked.delete(attemptKey(tracking.attempt));
  }

  tracks(tracking: Tracking): boolean {
    return this.state !== 'stopped' && this.poller.tracked.get(attemptKey(tracking.attempt)) === tracking;
  }

  setWish(tracking: Tracking, wish: Wish): void {
    if (isDeepStrictEqual(wish, tracking.wish)) return;
    tracking.wish = wish;
    const queue = tracking.observation?.queue;
    if (queue ? queue.some((record) => tracking.actionFor(record)) : wish.cancel || wish.hold !== undefined) {
      tracking.expecting = 0;
      this.pollSoon();
    }
  }

  /** As soon as minPollInterval, or the back-off of an outage, allows. */
  pollSoon(): void {
    if (this.state === 'polling') this.state = 'pollAgain';
    else if (this.state === 'idle') this.alarm.setWithin(this.earliestPoll - performance.now());
  }

  /** Once this hasn't been called for a while. */
  pollWhenQuiet(): void {
    this.afterSubmit.clear();
    this.afterSubmit.setWithin(QUIET_AFTER_SUBMIT_MS);
  }

  probeSoon(): void {
    this.nextProbe = 0;
    this.pollSoon();
  }

  stop(): void {
    this.state = 'stopped';
    this.alarm.clear();
    this.afterSubmit.clear();
    this.watcher.stop();
    this.transfers.hangUp();
    this.pool.retire();
  }

  private directories(): string[] {
    const paths = [...(this.facts?.workDirs.values() ?? [])].flatMap(({ path }) => path ?? []);
    return paths.map((path) => clusterDirectory(path, this.options));
  }

  private isOurs({ attempt }: Sighting): boolean {
    return attempt.installation === this.options.installation && attempt.cluster === this.options.cluster;
  }

  private noteSubmit(failed: boolean): void {
    this.options.onSlurmCall('sbatch', failed);
    this.pollWhenQuiet();
  }

  /** A job's marker comes before Slurm knows that it has ended, so the next few polls are early too. */
  private wake(key: string, marker: Marker): void {
    const tracking = this.poller.tracked.get(key);
    const stage = marker === 'pull' || marker === 'build' ? marker : undefined;
    if (tracking && marker === 'report') {
      tracking.reports++;
      tracking.onChange();
    } else if (tracking && tracking.stage !== stage) {
      tracking.stage = stage;
      tracking.onChange();
    }
    if (tracking && marker === 'end') tracking.expecting = 0;
    if (marker === 'start' || marker === 'end') this.pollSoon();
  }

  private health(): unknown {
    return [this.facts, this.problem?.message, this.accounting, this.polled];
  }

  private async cycle(): Promise<void> {
    this.state = 'polling';
    const { settings } = this;
    const before = this.health();
    const began = performance.now();
    const error = await this.probeAndPoll(settings).then(() => undefined, toError);
    // What was found under settings that have since changed says nothing of the new ones.
    if (settings === this.settings) this.conclude(began, error);
    this.scheduleNext();
    if (!isDeepStrictEqual(before, this.health())) this.options.onHealth();
  }

  private async probeAndPoll(settings: AccountSettings): Promise<void> {
    let { facts } = this;
    if (!facts || performance.now() >= this.nextProbe) {
      facts = await probeSite(this.runner, this.slurm, settings, (path) =>
        clusterDirectory(path, this.options),
      );
      if (settings !== this.settings) return;
      this.facts = facts;
      this.poller.accounting = facts.accounting;
      this.poller.clusters = facts.clusters;
      this.images.tidy(this.directories(), settings.imageCache);
      const healthy =
        [...facts.workDirs.values()].every(({ problem }) => problem === undefined) &&
        facts.accounting !== 'Unavailable';
      this.nextProbe = healthy
        ? performance.now() + PROBE_INTERVAL_MS
        : performance.now() + settings.pollIntervalMs / 2;
    }
    const untracked = await this.poller.poll(facts.variables.USER, settings.lostAfterMs);
    this.polled = true;
    for (const sighting of untracked) if (this.isOurs(sighting)) this.options.onStray(sighting);
  }

  private conclude(began: number, error: Error | undefined): void {
    const { minPollIntervalMs, pollIntervalMs } = this.settings;
    this.failures = error ? this.failures + 1 : 0;
    if (error) for (const tracking of this.poller.tracked.values()) tracking.interrupt();
    const pause = error ? backoffMs(this.failures, 1000, pollIntervalMs) : 0;
    this.earliestPoll = Math.max(began + minPollIntervalMs, performance.now() + pause);
    // One failure is a hiccup, not worth a write to every job.
    if (!error) this.problem = undefined;
    else if (this.failures > 1 || !this.facts) {
      this.problem = error instanceof SiteError ? error : new SiteError('ClusterUnreachable', error.message);
    }
  }

  private scheduleNext(): void {
    if (this.state === 'stopped') return;
    const { minPollIntervalMs, pollIntervalMs } = this.settings;
    let delay = this.state === 'pollAgain' || this.failures > 0 ? 0 : pollIntervalMs;
    for (const { expecting } of this.poller.tracked.values()) {
      if (expecting !== undefined)
        delay = Math.min(delay, expecting < 3 ? 0 : minPollIntervalMs * 2 ** (expecting - 2));
    }
    this.state = 'idle';
    this.alarm.setWithin(Math.max(delay, this.earliestPoll - performance.now()));
  }
}
