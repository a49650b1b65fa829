import { z } from 'zod';
import { Alarm } from '../../async/alarm.js';
import { keyOf } from '../../kube/resource.js';
import { groupedBy } from '../../quota/reservation.js';
import { QuotaEvaluator, type Standing } from '../../quota/standing.js';
import { quotaKey } from '../../quota/terms.js';
import type { Context } from '../context.js';
import { wasTakenOn } from '../../lifecycle/identity.js';
import { confirmGuesses } from './confirm.js';
import { enforce } from './enforce.js';
import { type Application, Admissions } from './admissions.js';
import type { LiveReservation } from './reservations.js';
import { Pace } from './pace.js';

const listed = z.object({
  metadata: z.object({ name: z.string(), namespace: z.string(), uid: z.string(), generation: z.number() }),
});

/** Changes that come within this time are taken together. */
const SETTLE_MS = 100;
/** How often the figures are refreshed while jobs run, and while none do. */
const RUNNING_TICK_MS = 10_000;
const IDLE_TICK_MS = 3_600_000;

type Ports = Pick<
  Context,
  'jobs' | 'quotas' | 'clusters' | 'namespaces' | 'sites' | 'ledger' | 'namespace' | 'clock' | 'log'
>;

const namespaceOf = ({ job }: Application): string => job.metadata.namespace;

/** Derives every quota's standing from the ledger and the live jobs, and admits and drops by it. */
export class Accountant {
  readonly admissions: Admissions;
  standings: ReadonlyMap<string, Standing<LiveReservation>> = new Map();
  private readonly evaluators = new Map<string, QuotaEvaluator>();
  private readonly sources: (() => LiveReservation[])[] = [];
  private readonly listeners: ((key: string) => void)[] = [];
  private readonly alarm: Alarm;
  /** When each job entered the cache, and when the cache of quotas was last known to be whole. */
  private readonly arrivals = new Map<string, number>();
  private quotasCheckedAt = -Infinity;
  private checking = false;
  private readonly pace = new Pace();
  /** The last evaluation, while nothing has changed since. */
  private current?: {
    standings: Standing<LiveReservation>[];
    reservations: () => LiveReservation[];
    until: number;
  };
  private readonly hearing: Alarm;
  private readonly clock: Context['clock'];
  private running = false;

  constructor(private readonly context: Ports) {
    this.clock = context.clock;
    this.alarm = new Alarm(this.clock, () => this.evaluate());
    this.hearing = new Alarm(this.clock, () => this.decideQuickly());
    this.admissions = new Admissions(context, (applied) => (applied ? this.hear() : this.poke()));
    const poke = (): void => this.poke();
    for (const source of [context.quotas, context.namespaces, context.sites, context.ledger])
      source.onChange(poke);
    context.jobs.onChange((job, previous) => {
      if (job && !previous) this.arrivals.set(job.metadata.uid, this.clock.monotonic());
      if (previous && (!job || (job.status?.slurm && this.isRipe({ job }))))
        this.arrivals.delete(previous.metadata.uid);
      // A new job holds nothing.
      if (previous || (job && (wasTakenOn(job) || job.status?.phase))) poke();
    });
  }

  addSource(source: () => LiveReservation[]): void {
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
    if (this.running) this.alarm.setWithin(Math.max(withinMs, this.pace.nextRun - this.clock.monotonic()));
  }

  private evaluate(): void {
    const began = this.clock.monotonic();
    let all: LiveReservation[] | undefined;
    const reservations = (): LiveReservation[] => (all ??= this.sources.flatMap((source) => source()));
    const standings = this.derive(reservations);
    this.standings = new Map(standings.map((standing) => [quotaKey(standing.quota), standing]));

    const next = standings.reduce(
      (soonest, standing) => Math.min(soonest, this.watchOver(standing)),
      IDLE_TICK_MS,
    );
    for (const key of this.standings.keys()) for (const listener of this.listeners) listener(key);
    this.pace.noteWork(began, this.clock.monotonic());
    const burning = standings.some(({ figures }) => figures?.burn);
    this.current = { standings, reservations, until: began + Math.min(next, burning ? SETTLE_MS : Infinity) };
    this.evaluateWithin(next);
    this.decide(standings, reservations);
  }

  private hear(): void {
    if (this.running) this.hearing.setWithin(0);
  }

  /** A job that finds all at rest is decided by the last evaluation, however many others there are. */
  private decideQuickly(): void {
    const { current } = this;
    if (current && this.clock.monotonic() < current.until) {
      this.decide(current.standings, current.reservations);
      return;
    }
    this.poke(0);
    const ripe = this.admissions.asking().filter((application) => this.isRipe(application));
    const early = this.pace.earlyRun(ripe.map(namespaceOf), this.clock.monotonic());
    if (early !== undefined) this.alarm.setWithin(early - this.clock.monotonic());
    // Begun now, so that the job doesn't wait out a second rest.
    if (!this.admissions.undecided().every((application) => this.isRipe(application)))
      void this.checkQuotas();
  }

  private decide(standings: Standing<LiveReservation>[], reservations: () => LiveReservation[]): void {
    const undecided = this.admissions.undecided();
    const ripe = undecided.filter((application) => this.isRipe(application));
    const asking = this.admissions.asking().map(namespaceOf);
    if (ripe.length > 0 && this.admissions.pass(ripe, standings, reservations)) {
      this.pace.noteAdmission(asking, this.clock.monotonic());
      this.poke();
    }
    if (ripe.length < undecided.length) void this.checkQuotas();
  }

  private derive(reservations: () => LiveReservation[]): Standing<LiveReservation>[] {
    const { quotas, namespaces, ledger, namespace } = this.context;
    for (const key of this.evaluators.keys()) if (!quotas.get(key)) this.evaluators.delete(key);
    const all = [...quotas.values()];
    if (all.length === 0) return [];

    const labels = new Map([...namespaces.values()].map(({ metadata }) => [metadata.name, metadata.labels]));
    const world = {
      book: ledger.book,
      reservations: groupedBy('namespace', reservations()),
      namespaces: labels,
      operatorNamespace: namespace,
      now: this.clock.now() / 1000,
      monotonic: this.clock.monotonic() / 1000,
    };
    return all.map((quota) => {
      const evaluator = this.evaluators.get(quotaKey(quota)) ?? new QuotaEvaluator();
      this.evaluators.set(quotaKey(quota), evaluator);
      return evaluator.standing(quota, world);
    });
  }

  /** Enforces one quota, and gives the milliseconds until time alone can change its standing. */
  private watchOver(standing: Standing<LiveReservation>): number {
    const { figures } = standing;
    if (!figures) return Infinity;
    confirmGuesses(standing, figures, this.clock.monotonic() / 1000);
    const now = this.clock.now() / 1000;
    const turns = [figures.balance.period.end, ...figures.balance.packs.map(({ expiry }) => expiry)].filter(
      (time) => time > now - 1,
    );
    return Math.min(
      enforce(standing, figures, this.clock.monotonic() / 1000),
      figures.burn > 0n ? RUNNING_TICK_MS : Infinity,
      ...turns.map((time) => Math.max(SETTLE_MS, (time - now) * 1000)),
    );
  }

  /** Kinds are watched apart, so a quota that was applied before a job may reach its cache after it. */
  private isRipe({ job }: Pick<Application, 'job'>): boolean {
    return (this.arrivals.get(job.metadata.uid) ?? 0) < this.quotasCheckedAt;
  }

  private async checkQuotas(): Promise<void> {
    if (this.checking) return;
    this.checking = true;
    const { quotas, log } = this.context;
    const began = this.clock.monotonic();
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
