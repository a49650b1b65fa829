import type { Pack } from '../api/computequota.js';
import { toTimestamp } from '../api/fields.js';
import type { Terms } from '../api/computeusage.js';
import { type Amount, fromMinutes, larger, smaller, sum } from './amount.js';
import type { Calendar, Span } from './periods.js';

/** Settled and live use within a span. */
export type UsedIn = (span: Span) => Amount;

/** What each pack has given, by name. */
export type Drawn = ReadonlyMap<string, Amount>;

export interface PackBalance extends Pack {
  expiry: number;
  left: Amount;
}

export interface Balance {
  period: Span;
  limit: Amount;
  used: Amount;
  packs: PackBalance[];
  /** In this period, also by packs that have since been removed. */
  drawn: Drawn;
  /** The part of that which paid for use that no longer counts. */
  lapsed: Amount;
  /** Negative once jobs have gone past the quota. */
  remaining: Amount;
}

export interface Drawing {
  period: Span;
  calendar: Calendar;
  usedIn: UsedIn;
  /** What packs are on record as having given in this period. It is never taken back. */
  given: Drawn;
  /** The same for all other periods. */
  elsewhere: Drawn;
  /** Use in this period that packs paid for in a closed one, which it overlaps. */
  prepaid: Amount;
}

/** A pack pays for what the period's minutes and the other packs didn't, up to its expiry. */
export function drawPacks(
  terms: Pick<Terms, 'limitMinutes' | 'packs' | 'lapsedMinutes'>,
  { period, calendar, usedIn, given, elsewhere, prepaid }: Drawing,
): Pick<Balance, 'packs' | 'drawn'> {
  const drawn = new Map(given);
  let paid =
    fromMinutes(terms.limitMinutes) -
    fromMinutes(terms.lapsedMinutes ?? 0) +
    sum([prepaid, ...given.values()]);
  const packs = terms.packs
    .map((pack) => ({
      ...pack,
      expiry: pack.expires === undefined ? Infinity : calendar.parse(pack.expires),
    }))
    .sort((a, b) => (a.expiry === b.expiry ? 0 : a.expiry - b.expiry))
    .map((pack) => {
      const before = given.get(pack.name) ?? 0n;
      const available = larger(0n, fromMinutes(pack.minutes) - before - (elsewhere.get(pack.name) ?? 0n));
      const unpaid =
        pack.expiry > period.start
          ? usedIn({ start: period.start, end: Math.min(period.end, pack.expiry) }) - paid
          : 0n;
      const more = smaller(available, larger(0n, unpaid));
      paid += more;
      drawn.set(pack.name, before + more);
      return { ...pack, left: available - more };
    });
  return { packs, drawn };
}

/** What packs had given at the last edit counts only in the period of that edit. */
export function termsIn(terms: Terms, start: number): Terms {
  return terms.periodStart === toTimestamp(start)
    ? terms
    : { ...terms, given: undefined, lapsedMinutes: undefined };
}

export const givenUnder = ({ given = [] }: Terms): Drawn =>
  new Map(given.map(({ name, minutes }) => [name, fromMinutes(minutes)]));

export function balanceOf(recorded: Terms, drawing: Omit<Drawing, 'given'>, now: number): Balance {
  const { period, usedIn, prepaid } = drawing;
  const terms = termsIn(recorded, period.start);
  const [limit, lapsed] = [fromMinutes(terms.limitMinutes), fromMinutes(terms.lapsedMinutes ?? 0)];
  const used = usedIn(period);
  const { packs, drawn } = drawPacks(terms, { ...drawing, given: givenUnder(terms) });
  const fromPacks = sum([
    prepaid,
    ...drawn.values(),
    ...packs.map(({ expiry, left }) => (expiry > now ? left : 0n)),
  ]);
  return { period, limit, used, packs, drawn, lapsed, remaining: limit + fromPacks - lapsed - used };
}

const DAY = 86_400;

/** When the minutes will run out at the pace of the last week, if that is before they reset. */
export function runsOutAt({ period, remaining }: Balance, usedIn: UsedIn, now: number): number | undefined {
  const start = Math.max(period.start, Math.floor(now / DAY - 7) * DAY);
  const pace = Number(usedIn({ start, end: period.end })) / Math.max(now - start, 3600);
  const time = now + Number(remaining) / pace;
  return remaining > 0n && time < Math.min(period.end, now + 3650 * DAY) ? time : undefined;
}
