import { isDeepStrictEqual } from 'node:util';
import type { ComputeQuota } from '../api/computequota.js';
import type { Membership } from '../api/computeusage.js';
import { fromTimestamp, toTimestamp } from '../api/fields.js';
import { type Labels, selects } from '../api/selector.js';
import type { Budget } from './admission.js';
import { type Amount, sum } from './amount.js';
import { type Balance, balanceOf, type Past, pastOf, runsOutAt, type UsedIn } from './balance.js';
import type { Book } from './book.js';
import { burnRate, type Holding, liveCharges, outstanding } from './holding.js';
import { Calendar } from './periods.js';
import { addUse, covers, type Scope, Tally, type Use } from './tally.js';

/** All that a quota's standing is derived from. `now` is in seconds. */
export interface World<H extends Holding = Holding> {
  book: Book;
  holdings: ReadonlyMap<string, H[]>;
  namespaces: ReadonlyMap<string, Labels | undefined>;
  operatorNamespace: string;
  now: number;
}

export interface Figures {
  calendar: Calendar;
  balance: Balance;
  /** `remaining`, counting no run for more than a few seconds past what Slurm last showed. */
  surelyRemaining: Amount;
  reserved: Amount;
  burn: Amount;
  past: Past;
  projects: Use;
  runsOutAt?: number;
}

export type Standing<H extends Holding = Holding> = {
  quota: ComputeQuota;
  scope: Scope;
  holdings: H[];
  /** Changes of membership that the ledger lacks. */
  members: Membership[];
} & ({ problem: string; figures?: undefined } | { problem?: undefined; figures: Figures });

/** A job that ends drops a marker, so what was running this recently still is. */
export const FRESH_SECONDS = 3;

export const quotaKey = ({ metadata }: ComputeQuota): string => `${metadata.namespace}/${metadata.name}`;

/** A namespace that is deleted or relabelled leaves a shared quota, and its use stays. */
function scopeOf(
  quota: ComputeQuota,
  { book, namespaces, operatorNamespace, now }: World,
): Pick<Standing, 'scope' | 'members'> {
  const { namespaceSelector, clusters } = quota.spec;
  const own = quota.metadata.namespace;
  if (!namespaceSelector || own !== operatorNamespace)
    return { scope: { namespaces: new Map([[own, Infinity]]), clusters }, members: [] };

  const key = quotaKey(quota);
  const recorded = new Map(
    book
      .memberships(key)
      .map(({ namespace, until }) => [namespace, until === undefined ? Infinity : fromTimestamp(until)]),
  );
  const wanted = new Map(
    [...recorded].map(([namespace, until]) => [namespace, until === Infinity ? Math.ceil(now) : until]),
  );
  for (const [namespace, labels] of namespaces)
    if (selects(namespaceSelector, labels)) wanted.set(namespace, Infinity);
  const members = [...wanted]
    .filter(([namespace, until]) => recorded.get(namespace) !== until)
    .map(([namespace, until]) => ({
      quota: key,
      namespace,
      ...(until < Infinity && { until: toTimestamp(until) }),
    }));
  return { scope: { namespaces: wanted, clusters }, members };
}

function calendarOf({ metadata, spec }: ComputeQuota, operatorNamespace: string): Calendar | string {
  if (spec.namespaceSelector && metadata.namespace !== operatorNamespace) {
    return `spec.namespaceSelector works only in the operator's namespace; move the quota to "${operatorNamespace}", or remove the selector`;
  }
  let problem = `spec.timeZone: "${spec.timeZone ?? ''}" is not a time zone; use an IANA name such as Europe/Zurich`;
  try {
    const calendar = new Calendar(spec.period ?? 'Monthly', spec.timeZone ?? 'UTC');
    for (const [index, { expires }] of (spec.packs ?? []).entries()) {
      problem = `spec.packs[${index}].expires: "${expires ?? ''}" is not a time; write it like 2027-01-31 or 2027-01-31T12:00:00Z`;
      if (expires !== undefined) calendar.parse(expires);
    }
    return calendar;
  } catch {
    return problem;
  }
}

/** Works out one quota's standing, keeping the sums that make the next time cheap. */
export class Reckoner {
  private tally?: Tally;
  private terms?: { spec: ComputeQuota['spec']; calendar: Calendar | string };

  standing<H extends Holding>(quota: ComputeQuota, world: World<H>): Standing<H> {
    const { scope, members } = scopeOf(quota, world);
    const holdings = new Array<H>()
      .concat(...[...scope.namespaces.keys()].map((namespace) => world.holdings.get(namespace) ?? []))
      .filter(({ namespace, cluster, runs: [run] }) =>
        covers(scope, { namespace, cluster, start: run && fromTimestamp(run.entry.start) }),
      );
    if (!this.terms || !isDeepStrictEqual(this.terms.spec, quota.spec)) {
      this.terms = { spec: quota.spec, calendar: calendarOf(quota, world.operatorNamespace) };
    }
    const { calendar } = this.terms;
    if (typeof calendar === 'string') return { quota, scope, holdings, members, problem: calendar };
    if (this.tally?.book !== world.book || !isDeepStrictEqual(this.tally.scope, scope))
      this.tally = new Tally(world.book, scope);
    return {
      quota,
      scope,
      holdings,
      members,
      figures: figuresOf(quota, calendar, this.tally, holdings, world.now),
    };
  }
}

function figuresOf(
  quota: ComputeQuota,
  calendar: Calendar,
  tally: Tally,
  holdings: Holding[],
  now: number,
): Figures {
  const { book } = tally;
  const started = holdings.filter(({ runs }) => runs.length > 0);
  const useWith = (trustSeconds: number): { use: (span: Balance['period']) => Use; usedIn: UsedIn } => {
    const live = started.flatMap((holding) => liveCharges(holding, book, trustSeconds));
    const use = (span: Balance['period']): Use => addUse(new Map(tally.settled(span)), live, span);
    return { use, usedIn: (span) => sum([...use(span).values()]) };
  };
  const likely = useWith(Infinity);
  // A closed period's figures never fall, so they take only what Slurm has shown.
  const past = pastOf(
    quota,
    calendar,
    book.closedPeriods(quotaKey(quota)),
    useWith(0).usedIn,
    book.horizon,
    now,
  );
  const balance = balanceOf(quota, calendar, past.drawn, likely.usedIn, now);
  return {
    calendar,
    balance,
    surelyRemaining: balanceOf(quota, calendar, past.drawn, useWith(FRESH_SECONDS).usedIn, now).remaining,
    reserved:
      quota.spec.enforcement === 'Reserve'
        ? sum(holdings.map((holding) => outstanding(holding, Infinity)))
        : 0n,
    burn: sum(started.map(burnRate)),
    past,
    projects: likely.use(balance.period),
    runsOutAt: runsOutAt(balance, likely.usedIn, now),
  };
}

export function budgetOf({ quota: { metadata, spec }, problem, figures }: Standing): Budget {
  const { name } = metadata;
  if (problem !== undefined) return { name, problem };
  const {
    balance: { used, remaining, period },
    reserved,
    calendar,
  } = figures;
  const resets = Number.isFinite(period.end) ? calendar.dateOf(period.end) : undefined;
  return {
    name,
    enforcement: spec.enforcement ?? 'Drop',
    waits: spec.whenExhausted === 'Wait',
    used,
    remaining,
    reserved,
    resets,
  };
}
