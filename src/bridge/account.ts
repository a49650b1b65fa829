import { isDeepStrictEqual } from 'node:util';
import { Alarm } from '../async/alarm.js';
import { backoffMs } from '../async/backoff.js';
import { type Clock, waitAtMost } from '../async/clock.js';
import { toError } from '../async/errors.js';
import { type Attempt, attemptKey, clusterDirectory } from '../render/attempt.js';
import { actionFor, type DesiredState, isSameDesire } from '../slurm/desired.js';
import type { AccountOptions, AccountSettings } from './account-options.js';
import { Accounting, maxReplyBytes } from './accounting.js';
import { Activity } from './activity.js';
import { ArtifactLister } from './artifact-lister.js';
import { type AttemptRecords, byAttempt, withAttempts } from './by-attempt.js';
import { Collector } from './collector.js';
import { createInspector, createPruner, createRemover, tidy } from './directories.js';
import { ElementReader } from './elements.js';
import { ImageCache } from './images.js';
import { Poller } from './poller.js';
import { ask, type Pool, type Runner } from './pool.js';
import { probeSite, type SiteFacts } from './probe.js';
import { createReportReader } from './reports.js';
import { SiteError } from './site-error.js';
import { type SlurmCommand, slurmCommands } from './slurm-command.js';
import { Submitter } from './submitter.js';
import { Tracking } from './tracking.js';
import { Transfers } from './transfers.js';
import { type Marker, WakeWatcher } from './wake-watcher.js';

const PROBE_INTERVAL_MS = 600_000;
/** A burst is polled once, when it is over. */
const QUIET_AFTER_SUBMIT_MS = 2000;
/** How long the first poll waits to learn whether there is accounting. */
const ACCOUNTING_PROBE_MS = 2000;

/** One login at one site: its connection, its poll loop, and the batched work that is done there. */
export class Account {
  /** Undefined until the site has answered under the present settings. */
  facts?: SiteFacts;
  problem?: SiteError;
  /** squeue has answered at least once. */
  polled = false;
  /** It has slept since the facts and the problem were found. */
  stale: boolean;
  readonly activity: Activity;

  readonly accounting: Accounting;
  readonly submitter: Submitter;
  readonly inspector: ReturnType<typeof createInspector>;
  readonly prune: ReturnType<typeof createPruner>;
  readonly remover: ReturnType<typeof createRemover>;
  readonly reports: ReturnType<typeof createReportReader>;
  readonly images: ImageCache;
  readonly collector: Collector;
  readonly lister: ArtifactLister;
  readonly elements: ElementReader;
  readonly transfers: Transfers;

  private pool: Pool;
  private readonly runner: Runner = { run: (priority, request) => this.pool.run(priority, request) };
  private readonly clock: Clock;
  private readonly slurm: SlurmCommand;
  private readonly poller: Poller;
  private readonly alarm: Alarm;
  private readonly afterSubmit: Alarm;
  private readonly watcher: WakeWatcher;
  private state: 'idle' | 'polling' | 'pollAgain' | 'asleep' | 'stopped';
  /** Falling asleep has retired the pool. */
  private hungUp = false;
  private earliestPoll = 0;
  private nextProbe = 0;
  private failures = 0;
  /** The account's name at the site, as last found. */
  private user = '';
  /** The site's time at our monotonic clock's zero. */
  private siteEpoch?: number;
  /** Those of tracked jobs, which the cluster may no longer have. */
  private readonly workDirsInUse = new Set<string>();
  private reportedHealth: unknown = [];

  constructor(
    private settings: AccountSettings,
    private readonly options: AccountOptions,
  ) {
    const { runner } = this;
    const { clock, connect, onSlurmCall } = options;
    this.clock = clock;
    this.stale = options.startsAsleep;
    this.state = options.startsAsleep ? 'asleep' : 'idle';
    this.activity = new Activity(clock, !options.startsAsleep);
    this.pool = connect(settings.pool);
    this.slurm = slurmCommands(runner, onSlurmCall);
    this.accounting = new Accounting({
      clock,
      slurm: slurmCommands(runner, onSlurmCall, maxReplyBytes),
      maxChannels: () => this.settings.pool.maxChannels,
      scope: () => ({ user: this.user, allClusters: this.poller.spansClusters }),
      onChange: () => this.reportHealth(),
    });
    this.poller = new Poller(this.slurm, this.accounting, clock, () => this.pollSoon());
    this.submitter = new Submitter(
      runner,
      clock,
      (failed) => this.noteSubmit(failed),
      () => ({
        limitPauseMs: this.settings.pollIntervalMs,
        perSecond: this.settings.maxSubmitsPerSecond,
        siteTime: this.siteTime,
      }),
    );
    this.inspector = createInspector(runner, clock);
    this.prune = createPruner(runner, clock);
    this.remover = createRemover(runner, clock);
    this.reports = createReportReader(runner, clock);
    this.images = new ImageCache(runner, clock);
    this.collector = new Collector(runner, clock);
    this.lister = new ArtifactLister(runner, clock);
    this.elements = new ElementReader(runner);
    this.transfers = new Transfers(() => connect(this.settings.pool), clock);
    this.alarm = new Alarm(clock, () => void this.cycle());
    this.afterSubmit = new Alarm(clock, () => this.pollSoon());
    this.watcher = new WakeWatcher({
      runner,
      clock,
      directories: () =>
        this.poller.tracked.size > 0 && !this.problem ? this.directories(this.workDirsInUse) : [],
      everyMs: () => this.settings.markerIntervalMs,
      onMarker: (key, event) => this.takeMarker(key, event),
    });
    this.pollSoon();
  }

  /** Seconds since the epoch, on the clock that Slurm's records go by. Undefined until the site has answered. */
  get siteTime(): number | undefined {
    return this.siteEpoch && this.siteEpoch + this.clock.monotonic() / 1000;
  }

  get connected(): boolean {
    return this.pool.connected;
  }

  get asleep(): boolean {
    return this.state === 'asleep';
  }

  /** How long until it may sleep, unless work comes. */
  get idleInMs(): number {
    return this.settings.idleTimeoutMs - (this.poller.tracked.size > 0 ? 0 : this.activity.idleForMs);
  }

  /** What is wrong with its Secrets, which is known without a login. */
  get credentialsProblem(): SiteError | undefined {
    const { login } = this.settings.pool;
    return login instanceof SiteError ? login : undefined;
  }

  wake(): void {
    this.activity.touch();
    if (!this.asleep) return;
    if (this.hungUp) this.pool = this.options.connect(this.settings.pool);
    [this.state, this.hungUp] = ['idle', false];
    this.probeSoon();
    this.reportHealth();
  }

  /** Hangs up, and stops polling. False if a poll is under way. */
  sleep(): boolean {
    if (this.state !== 'idle') return false;
    // A pool that failed to log in is kept, and with it the pause before the next try.
    this.hungUp = this.pool.connected;
    if (this.hungUp) this.pool.retire();
    [this.state, this.stale, this.activity.hasWorked] = ['asleep', true, false];
    this.alarm.clear();
    this.reportHealth();
    return true;
  }

  /** It is awake for as long as the work lasts. */
  use<T>(work: () => Promise<T>): Promise<T> {
    this.wake();
    return this.activity.during(work);
  }

  /** Every run of this installation and cluster that accounting has since then; undefined if it doesn't answer. */
  async sweep(since: number, until?: number): Promise<AttemptRecords[] | undefined> {
    const records = await this.accounting.between(since, until);
    return records && withAttempts(byAttempt(records).values()).filter((found) => this.isOurs(found));
  }

  /** True if it now logs in otherwise. */
  configure(settings: AccountSettings): boolean {
    const previous = this.settings;
    if (isDeepStrictEqual(settings, previous)) return false;
    this.settings = settings;
    const reconnect = !isDeepStrictEqual(settings.pool, previous.pool);
    if (reconnect) {
      this.transfers.hangUp();
      this.pool.retire();
      this.pool = this.options.connect(settings.pool);
    }
    if (reconnect || !isDeepStrictEqual(settings.workDirs, previous.workDirs))
      this.facts = this.problem = undefined;
    this.earliestPoll = 0;
    this.probeSoon();
    if (this.asleep) this.reportHealth();
    return reconnect;
  }

  /** Its first observation comes from a poll that begins after this call. */
  track(attempt: Attempt, since: number, onChange: () => void, size?: number): Tracking {
    const tracking = new Tracking(attempt, since, onChange, size);
    this.wake();
    this.watcher.start('running');
    this.poller.tracked.set(attemptKey(attempt), tracking);
    return tracking;
  }

  /** Looks for markers there too, until no job is tracked. */
  watch(workDir: string): void {
    this.workDirsInUse.add(workDir);
  }

  untrack(tracking: Tracking): void {
    if (this.tracks(tracking)) this.poller.tracked.delete(attemptKey(tracking.attempt));
    if (this.poller.tracked.size === 0) this.workDirsInUse.clear();
    this.activity.touch();
  }

  tracks(tracking: Tracking): boolean {
    return this.state !== 'stopped' && this.poller.tracked.get(attemptKey(tracking.attempt)) === tracking;
  }

  setDesired(tracking: Tracking, desired: DesiredState): void {
    if (isSameDesire(desired, tracking.desired)) return;
    tracking.desired = desired;
    const queue = tracking.observation?.queue;
    if (
      queue
        ? queue.some((record) => actionFor(desired, record))
        : desired.cancel || desired.hold !== undefined
    ) {
      tracking.expecting = 0;
      this.pollSoon();
    }
  }

  /** As soon as minPollInterval, or the back-off of an outage, allows. */
  pollSoon(): void {
    if (this.state === 'polling') this.state = 'pollAgain';
    else if (this.state === 'idle') this.alarm.setWithin(this.earliestPoll - this.clock.monotonic());
  }

  /** Once this hasn't been called for a while. */
  pollWhenQuiet(): void {
    this.afterSubmit.reset(QUIET_AFTER_SUBMIT_MS);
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

  private directories(more: Iterable<string> = []): string[] {
    const paths = [...(this.facts?.workDirs.values() ?? [])].flatMap(({ path }) => path ?? []);
    return [...new Set([...paths, ...more])].map((path) => clusterDirectory(path, this.options));
  }

  private isOurs({ attempt }: AttemptRecords): boolean {
    return attempt.installation === this.options.installation && attempt.cluster === this.options.cluster;
  }

  private noteSubmit(failed: boolean): void {
    this.options.onSlurmCall('sbatch', failed);
    this.pollWhenQuiet();
  }

  /** A job's marker comes before Slurm knows that it has ended, so the next few polls are early too. */
  private takeMarker(key: string, marker: Marker): void {
    this.poller.tracked.get(key)?.takeMarker(marker);
    if (marker === 'start' || marker === 'end') this.pollSoon();
  }

  private reportHealth(): void {
    const { state, qos } = this.accounting;
    const problems = [this.problem?.message, this.credentialsProblem?.message];
    const health = [this.facts, problems, state, qos, this.polled, this.asleep, this.stale];
    if (isDeepStrictEqual(health, this.reportedHealth)) return;
    this.reportedHealth = health;
    this.options.onHealth();
  }

  private async cycle(): Promise<void> {
    this.state = 'polling';
    const { settings } = this;
    const began = this.clock.monotonic();
    const error = await this.probeAndPoll(settings).then(() => undefined, toError);
    // What was found under settings that have since changed says nothing of the new ones.
    if (settings === this.settings) this.conclude(began, error);
    this.scheduleNext();
    this.reportHealth();
  }

  private async probeAndPoll(settings: AccountSettings): Promise<void> {
    let { facts } = this;
    if (!facts || this.clock.monotonic() >= this.nextProbe) {
      facts = await probeSite(this.runner, this.slurm, settings, (path) =>
        clusterDirectory(path, this.options),
      );
      const [time] = await ask(this.runner, 'tell_time');
      if (settings !== this.settings) return;
      this.siteEpoch = (Number(time) || this.clock.now() / 1000) - this.clock.monotonic() / 1000;
      this.user = facts.variables.USER;
      this.poller.clusters = facts.clusters;
      const probed = this.probeAccounting();
      if (!this.facts) await waitAtMost(this.clock, ACCOUNTING_PROBE_MS, probed);
      if (settings !== this.settings) return;
      this.facts = facts;
      this.images.tidy(this.directories(), settings.imageCache);
      tidy(this.runner, this.directories(), settings.uploadMaxAgeSeconds, this.options.uploadsInUse());
      const healthy = [...facts.workDirs.values()].every(({ problem }) => problem === undefined);
      this.nextProbe = this.clock.monotonic() + (healthy ? PROBE_INTERVAL_MS : settings.pollIntervalMs / 2);
    } else if (this.accounting.isDueForProbe) void this.probeAccounting();
    if (!this.polled) {
      // Jobs are tracked once the facts are known, and those that miss the first poll hold up their quotas.
      this.reportHealth();
      await this.poller.awaitTracking();
      if (settings !== this.settings) return;
      // This poll is the one that they asked for.
      if (this.state === 'pollAgain') this.state = 'polling';
    }
    const untracked = await this.poller.poll(facts.variables.USER, settings.lostAfterMs);
    this.polled = true;
    for (const found of untracked) if (this.isOurs(found)) this.options.onStray(found);
  }

  /** It may hang, so no poll waits for it. A lost connection is for the poll to report. */
  private async probeAccounting(): Promise<void> {
    const wasDown = this.accounting.state === 'Unavailable';
    await this.accounting.probe(this.settings.useAccounting).catch(() => undefined);
    if (wasDown && this.accounting.state !== 'Unavailable') this.pollSoon();
  }

  private conclude(began: number, error: Error | undefined): void {
    const { minPollIntervalMs, pollIntervalMs } = this.settings;
    this.failures = error ? this.failures + 1 : 0;
    if (error) for (const tracking of this.poller.tracked.values()) tracking.interrupt();
    const pause = error ? backoffMs(this.clock, this.failures, 1000, pollIntervalMs) : 0;
    this.earliestPoll = Math.max(began + minPollIntervalMs, this.clock.monotonic() + pause);
    // One failure is a hiccup, not worth a write to every job.
    if (!error) this.problem = undefined;
    else if (this.failures > 1 || !this.facts) {
      this.problem = error instanceof SiteError ? error : new SiteError('ClusterUnreachable', error.message);
    }
    if (!error || this.problem) this.stale = false;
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
    this.watcher.start(this.poller.allWait ? 'waiting' : 'running');
    this.alarm.setWithin(Math.max(delay, this.earliestPoll - this.clock.monotonic()));
  }
}
