import type { ComputeQuota } from '../api/computequota.js';
import type { ClosedPeriod, Membership, Records, Terms } from '../api/computeusage.js';
import { fromTimestamp } from '../api/fields.js';
import type { Labels } from '../api/selector.js';
import type { Budget } from './admission.js';
import { type Allowance, allowancesOf } from './allowance.js';
import { type Amount, fromMinutes, sum } from './amount.js';
import { type Balance, balanceOf, runsOutAt, type UsedIn } from './balance.js';
import type { Book } from './book.js';
import { type Charge, shareOf } from './charge.js';
import { type Past, prepaidIn } from './past.js';
import { acrossPeriodChange } from './period-change.js';
import { Calendar } from './periods.js';
import { burnRate, liveCharges, outstanding, projected, type Reservation } from './reservation.js';
import { covers, membershipChanges, type Scope, scopeOf } from './scope.js';
import { addUse, type Label, Tally, type Use } from './tally.js';
import { isEdited, quotaKey, shownTerms, termsOf, withGiven } from './terms.js';

/** All that a quota's standing is derived from. The times are in seconds. */
export interface World<R extends Reservation = Reservation> {
  book: Book;
  reservations: ReadonlyMap<string, R[]>;
  namespaces: ReadonlyMap<string, Labels | undefined>;
  operatorNamespace: string;
  now: number;
  monotonic: number;
}

export interface Figures {
  calendar: Calendar;
  balance: Balance;
  /** `remaining`, counting no run for more than a few seconds past what Slurm last showed. */
  surelyRemaining: Amount;
  /** What there will be after the reset, if nothing more is used. */
  afterReset: Amount;
  reserved: Amount;
  burn: Amount;
  past: Past;
  projects: Use;
  owners: Use;
  /** With minutesPerOwner. */
  allowances?: Map<string, Allowance>;
  runsOutAt?: number;
}

export type Standing<R extends Reservation = Reservation> = {
  quota: ComputeQuota;
  scope: Scope;
  reservations: R[];
  /** The facts that the ledger lacks: closed periods, changes of membership, and edited terms. */
  unrecorded: Records;
} & ({ problem: string; figures?: undefined } | { problem?: undefined; figures: Figures });

/** A job that ends drops a marker, so what was running this recently still is. */
export const FRESH_SECONDS = 3;

const isMisplaced = ({ metadata, spec }: ComputeQuota, operatorNamespace: string): boolean =>
  spec.namespaceSelector !== undefined && metadata.namespace !== operatorNamespace;

function calendarOf(quota: ComputeQuota, operatorNamespace: string): Calendar | string {
  const { spec } = quota;
  if (isMisplaced(quota, operatorNamespace)) {
    return `spec.namespaceSelector works only in the operator's namespace; move the quota to "${operatorNamespace}", or remove the selector`;
  }
  let problem = `spec.timeZone: "${spec.timeZone ?? ''}" is not a time zone; use an IANA name such as Europe/Zurich`;
  try {
    const { period, timeZone } = termsOf(quota);
    const calendar = new Calendar(period, timeZone);
    for (const [index, { expires }] of (spec.packs ?? []).entries()) {
      problem = `spec.packs[${index}].expires: "${expires ?? ''}" is not a time; write it like 2027-01-31 or 2027-01-31T12:00:00Z`;
      if (expires !== undefined) calendar.parse(expires);
    }
    return calendar;
  } catch {
    return problem;
  }
}

const usedIn =
  (tally: Tally, live: Charge[]): UsedIn =>
  (span) =>
    live.reduce((used, charge) => used + shareOf(charge, span), sum([...tally.settled(span).values()]));

const keyOf = ({ namespaces, clusters }: Scope): string => JSON.stringify([[...namespaces], clusters]);

/** Works out one quota's standing, keeping the sums that make the next time cheap. */
export class QuotaEvaluator {
  private parsed?: { spec: string; calendar: Calendar | string };
  private book?: Book;
  private current?: Tally;
  private readonly byScope = new Map<string, Tally>();
  private readonly byClosedPeriod = new Map<string, Tally>();

  standing<R extends Reservation>(quota: ComputeQuota, world: World<R>): Standing<R> {
    const { book, operatorNamespace, now, monotonic } = world;
    const misplaced = isMisplaced(quota, operatorNamespace);
    const recorded = book.memberships(quotaKey(quota));
    const changes = misplaced ? [] : membershipChanges(quota, recorded, world.namespaces, now);
    const members = [...recorded, ...changes];
    const wanted = termsOf(quota);
    const scope = scopeOf(quota, { ...wanted.covers, ...(misplaced && { shared: false }) }, members);
    const reservations = [...scope.namespaces.keys()]
      .flatMap((namespace) => world.reservations.get(namespace) ?? [])
      .filter(({ namespace, cluster, runs: [run] }) =>
        covers(scope, { namespace, cluster, start: run && fromTimestamp(run.entry.start) }),
      );
    const spec = JSON.stringify(quota.spec);
    if (this.parsed?.spec !== spec) this.parsed = { spec, calendar: calendarOf(quota, operatorNamespace) };
    const { calendar } = this.parsed;
    if (typeof calendar === 'string')
      return { quota, scope, reservations, unrecorded: { members: changes }, problem: calendar };

    if (this.book !== book) this.follow(book);
    if (!this.current || keyOf(this.current.scope) !== keyOf(scope)) this.current = new Tally(book, scope);
    const tally = this.current;
    const started = reservations.filter(({ runs }) => runs.length > 0);
    const live = started.flatMap((one) => liveCharges(one, book, monotonic));
    // What goes on record can never fall, so it takes only what Slurm has shown.
    const [shown, likely] = [projected(live, 0), projected(live, Infinity)];
    const shownIn = (own: Tally): Charge[] => shown.filter((charge) => covers(own.scope, charge));

    const stored = book.termsOf(quotaKey(quota));
    const period = calendar.periodAt(now);
    const useBy = (label: Label, charges: Charge[]): Use =>
      addUse(new Map(tally.settled(period, label)), charges, period, label);
    // First, since this one pass over the archives gives the period's other sums too.
    const owners = useBy('owner', likely);
    const before = stored ?? shownTerms(quota);
    const earlier = isEdited(before, wanted) && new Tally(book, scopeOf(quota, before.covers, members));
    const shownEarlier = earlier ? shownIn(earlier) : shown;
    const { past, carried } = acrossPeriodChange(
      {
        quota,
        calendar,
        terms: before,
        recorded: book.closedPeriods(quotaKey(quota)),
        horizon: book.horizon,
        usedIn: (closed) => {
          const own = this.tallyOf(closed, quota, members, book);
          return usedIn(own, shownIn(own));
        },
      },
      period,
      usedIn(earlier || tally, shownEarlier),
      now,
    );
    const balanceUnder = (under: Terms, charges: Charge[], own = tally): Balance => {
      const used = usedIn(own, charges);
      const prepaid = prepaidIn(period, past.periods, used);
      return balanceOf(under, { period, calendar, usedIn: used, elsewhere: past.drawn, prepaid }, now);
    };
    const atEdit = carried ?? (earlier && balanceUnder(before, shownEarlier, earlier));
    const terms = atEdit ? withGiven(wanted, atEdit, usedIn(tally, shown)(period)) : before;
    const balance = balanceUnder(terms, likely);
    const sure = projected(live, FRESH_SECONDS);
    const bookedBy = (some: Reservation[]): Amount =>
      quota.spec.enforcement === 'Reserve' ? sum(some.map((one) => outstanding(one, monotonic))) : 0n;
    const { minutesPerOwner } = quota.spec;
    const figures = {
      calendar,
      balance,
      surelyRemaining: balanceUnder(terms, sure).remaining,
      afterReset:
        balance.limit + sum(balance.packs.map(({ expiry, left }) => (expiry > period.end ? left : 0n))),
      reserved: bookedBy(reservations),
      burn: sum(started.map(burnRate)),
      past,
      projects: useBy('project', likely),
      owners,
      allowances:
        minutesPerOwner === undefined
          ? undefined
          : allowancesOf(
              minutesPerOwner,
              { likely: owners, surely: useBy('owner', sure) },
              reservations,
              bookedBy,
            ),
      runsOutAt: runsOutAt(balance, usedIn(tally, likely), now),
    };
    const unrecorded = { members: changes, periods: past.unrecorded, terms: terms === stored ? [] : [terms] };
    return { quota, scope, reservations, unrecorded, figures };
  }

  private follow(book: Book): void {
    this.book = book;
    const inUse = new Set(this.byClosedPeriod.values());
    for (const [key, tally] of this.byScope) if (!inUse.has(tally)) this.byScope.delete(key);
    for (const tally of [this.current, ...inUse]) tally?.follow(book);
    this.byClosedPeriod.clear();
  }

  private tallyOf(
    { start, end, covers: covered = {} }: ClosedPeriod,
    quota: ComputeQuota,
    members: Membership[],
    book: Book,
  ): Tally {
    const known = this.byClosedPeriod.get(`${start}/${end}`);
    if (known) return known;
    const scope = scopeOf(quota, covered, members, fromTimestamp(end));
    const tally = this.byScope.get(keyOf(scope)) ?? new Tally(book, scope);
    this.byScope.set(keyOf(scope), tally);
    this.byClosedPeriod.set(`${start}/${end}`, tally);
    return tally;
  }
}

export function budgetOf({ quota: { metadata, spec }, problem, figures }: Standing): Budget {
  const { name } = metadata;
  if (problem !== undefined) return { name, problem };
  const {
    balance: { used, remaining, period },
    surelyRemaining,
    reserved,
    afterReset,
    calendar,
  } = figures;
  return {
    name,
    enforcement: spec.enforcement ?? 'Drop',
    waits: spec.whenExhausted === 'Wait',
    used,
    remaining,
    surelyRemaining,
    reserved,
    reset: Number.isFinite(period.end)
      ? { date: calendar.dateOf(period.end), brings: afterReset }
      : undefined,
  };
}

/** One owner's part of a quota, if it has minutesPerOwner. '' is the jobs with none. */
export function ownerBudgetOf(standing: Standing, owner: string): Budget | undefined {
  const [whole, { minutesPerOwner }] = [budgetOf(standing), standing.quota.spec];
  if (minutesPerOwner === undefined || whole.problem !== undefined) return undefined;
  const limit = fromMinutes(minutesPerOwner);
  const {
    used = 0n,
    remaining = limit,
    surelyRemaining = limit,
    reserved = 0n,
  } = standing.figures?.allowances?.get(owner) ?? {};
  return {
    ...whole,
    owner,
    used,
    remaining,
    surelyRemaining,
    reserved,
    reset: whole.reset && { ...whole.reset, brings: limit },
  };
}
