import { z } from 'zod';
import { Alarm } from '../../async/alarm.js';
import { keyOf } from '../../kube/resource.js';
import { quotaKey, Reckoner, type Standing } from '../../quota/standing.js';
import type { Context } from '../context.js';
import { wasTakenOn } from '../job/identity.js';
import { enforce } from './enforce.js';
import { type Application, Gate } from './gate.js';
import type { Held } from './held.js';
import { Pace } from './pace.js';

const listed = z.object({
  metadata: z.object({ name: z.string(), namespace: z.string(), uid: z.string(), generation: z.number() }),
});

/** Changes that come within this time are taken together. */
const SETTLE_MS = 100;
/** How often the figures are refreshed while jobs run, and while none do. */
const RUNNING_TICK_MS = 10_000;
const IDLE_TICK_MS = 3_600_000;

const namespaceOf = ({ job }: Application): string => job.metadata.namespace;

/** Derives every quota's standing from the ledger and the live jobs, and admits and drops by it. */
export class Accountant {
  readonly gate: Gate;
  standings: ReadonlyMap<string, Standing<Held>> = new Map();
  private readonly reckoners = new Map<string, Reckoner>();
  private readonly sources: (() => Held[])[] = [];
  private readonly listeners: ((key: string) => void)[] = [];
  private readonly alarm = new Alarm(() => this.evaluate());
  /** When each job entered the cache, and when the cache of quotas was last known to be whole. */
  private readonly arrivals = new Map<string, number>();
  private quotasCheckedAt = -Infinity;
  private checking = false;
  private readonly pace = new Pace();
  /** The last reckoning, while nothing has changed since. */
  private current?: { standings: Standing<Held>[]; holdings: () => Held[]; until: number };
  private readonly hearing = new Alarm(() => this.decideQuickly());
  private running = false;

  constructor(private readonly context: Context) {
    this.gate = new Gate(context, (applied) => (applied ? this.hear() : this.poke()));
    const poke = (): void => this.poke();
    for (const source of [context.quotas, context.namespaces, context.sites, context.ledger])
      source.onChange(poke);
    context.jobs.onChange((job, previous) => {
      if (job && !previous) this.arrivals.set(job.metadata.uid, performance.now());
      if (previous && !job) this.arrivals.delete(previous.metadata.uid);
      // A new job holds nothing.
      if (previous || (job && (wasTakenOn(job) || job.status?.phase))) poke();
    });
  }

  addSource(source: () => Held[]): void {
    this.sources.push(source);
  }

  onStanding(listener: (key: string) => void): void {
    this.listeners.push(listener);
  }

  /** Call once the ledger and the caches are loaded. */
  start(): void {
    this.running = true;
    this.poke(0);
  }

  stop(): void {
    this.running = false;
    this.alarm.clear();
    this.hearing.clear();
  }

  /** Something has changed that a standing may depend on. */
  poke(withinMs = SETTLE_MS): void {
    this.current = undefined;
    this.evaluateWithin(withinMs);
  }

  private evaluateWithin(withinMs: number): void {
    if (this.running) this.alarm.setWithin(Math.max(withinMs, this.pace.nextTurn - performance.now()));
  }

  private evaluate(): void {
    const began = performance.now();
    let held: Held[] | undefined;
    const holdings = (): Held[] => (held ??= this.sources.flatMap((source) => source()));
    const standings = this.reckon(holdings);
    this.standings = new Map(standings.map((standing) => [quotaKey(standing.quota), standing]));

    const next = standings.reduce(
      (soonest, standing) => Math.min(soonest, this.watchOver(standing)),
      IDLE_TICK_MS,
    );
    for (const key of this.standings.keys()) for (const listener of this.listeners) listener(key);
    this.pace.noteWork(began, performance.now());
    const burning = standings.some(({ figures }) => figures?.burn);
    this.current = { standings, holdings, until: began + Math.min(next, burning ? SETTLE_MS : Infinity) };
    this.evaluateWithin(next);
    this.decide(standings, holdings);
  }

  private hear(): void {
    if (this.running) this.hearing.setWithin(0);
  }

  /** A job that finds all at rest is decided by the last reckoning, however many others there are. */
  private decideQuickly(): void {
    const { current } = this;
    if (current && performance.now() < current.until) {
      this.decide(current.standings, current.holdings);
      return;
    }
    this.poke(0);
    const ripe = this.gate.asking().filter((application) => this.isRipe(application));
    const turn = this.pace.earlyTurn(ripe.map(namespaceOf), performance.now());
    if (turn !== undefined) this.alarm.setWithin(turn - performance.now());
    // Begun now, so that the job doesn't wait out a second rest.
    if (!this.gate.undecided().every((application) => this.isRipe(application))) void this.checkQuotas();
  }

  private decide(standings: Standing<Held>[], holdings: () => Held[]): void {
    const undecided = this.gate.undecided();
    const ripe = undecided.filter((application) => this.isRipe(application));
    const asking = this.gate.asking().map(namespaceOf);
    if (ripe.length > 0 && this.gate.pass(ripe, standings, holdings)) {
      this.pace.noteAdmission(asking, performance.now());
      this.poke();
    }
    if (ripe.length < undecided.length) void this.checkQuotas();
  }

  private reckon(holdings: () => Held[]): Standing<Held>[] {
    const { quotas, namespaces, ledger, namespace, now } = this.context;
    for (const key of this.reckoners.keys()) if (!quotas.get(key)) this.reckoners.delete(key);
    const all = [...quotas.values()];
    if (all.length === 0) return [];

    const byNamespace = new Map<string, Held[]>();
    for (const held of holdings()) {
      if (byNamespace.get(held.namespace)?.push(held) === undefined) byNamespace.set(held.namespace, [held]);
    }
    const labels = new Map([...namespaces.values()].map(({ metadata }) => [metadata.name, metadata.labels]));
    const world = {
      book: ledger.book,
      holdings: byNamespace,
      namespaces: labels,
      operatorNamespace: namespace,
      now: now() / 1000,
    };
    return all.map((quota) => {
      const reckoner = this.reckoners.get(quotaKey(quota)) ?? new Reckoner();
      this.reckoners.set(quotaKey(quota), reckoner);
      return reckoner.standing(quota, world);
    });
  }

  /** Enforces one quota, and gives the milliseconds until time alone can change its standing. */
  private watchOver(standing: Standing<Held>): number {
    const { figures } = standing;
    if (!figures) return Infinity;
    const now = this.context.now() / 1000;
    const turns = [figures.balance.period.end, ...figures.balance.packs.map(({ expiry }) => expiry)].filter(
      (time) => time > now - 1,
    );
    return Math.min(
      enforce(standing, figures),
      figures.burn > 0n ? RUNNING_TICK_MS : Infinity,
      ...turns.map((time) => Math.max(SETTLE_MS, (time - now) * 1000)),
    );
  }

  /** Kinds are watched apart, so a quota that was applied before a job may reach its cache after it. */
  private isRipe({ job }: Application): boolean {
    return (this.arrivals.get(job.metadata.uid) ?? 0) < this.quotasCheckedAt;
  }

  private async checkQuotas(): Promise<void> {
    if (this.checking) return;
    this.checking = true;
    const { quotas, log } = this.context;
    const began = performance.now();
    const behind: string[] = [];
    try {
      await quotas.resource.list(undefined, {}, (item) => {
        const { metadata } = listed.parse(item);
        const cached = quotas.get(keyOf(metadata))?.metadata;
        if (cached?.uid !== metadata.uid || (cached.generation ?? 0) < metadata.generation)
          behind.push(metadata.name);
      });
      if (behind.length === 0) this.quotasCheckedAt = began;
      if (behind.length === 0) this.hear();
      else this.poke();
    } catch (error) {
      log.warn({ err: error }, "can't list the quotas, so no new job is admitted");
      this.poke(1000);
    }
    this.checking = false;
  }
}
