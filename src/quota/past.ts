import type { ComputeQuota } from '../api/computequota.js';
import type { ClosedPeriod, Terms } from '../api/computeusage.js';
import { compareText, fromTimestamp, toTimestamp } from '../api/fields.js';
import { type Amount, fromMinutes, smaller, sum, toMinutes } from './amount.js';
import { type Drawn, drawPacks, givenUnder, termsIn, type UsedIn } from './balance.js';
import type { Calendar, Span } from './periods.js';

export interface Past {
  /** Oldest first, as they now stand. */
  periods: ClosedPeriod[];
  /** Those that the ledger lacks, or has with less use. */
  unrecorded: ClosedPeriod[];
  drawn: Drawn;
}

export interface History {
  quota: ComputeQuota;
  calendar: Calendar;
  /** As last recorded. The spec may have been edited since. */
  terms: Terms;
  recorded: ClosedPeriod[];
  /** The period that was last in progress, whatever the spec now says. */
  last?: Span;
  /** Use in what a period covered. */
  usedIn: (period: ClosedPeriod) => UsedIn;
  /** Periods that began before this stand as recorded. */
  horizon: number;
}

const spanOf = ({ start, end }: ClosedPeriod): Span => ({
  start: fromTimestamp(start),
  end: fromTimestamp(end),
});
const contains = (outer: Span, inner: Span): boolean => outer.start <= inner.start && inner.end <= outer.end;

/** After a change to longer periods, the short ones that a longer one contains would be counted twice. */
function withoutContained(recorded: ClosedPeriod[], current: Span): ClosedPeriod[] {
  const kept: ClosedPeriod[] = [];
  for (const period of recorded.toSorted(
    (a, b) => compareText(a.start, b.start) || compareText(b.end, a.end),
  ))
    if (period.end > (kept.at(-1)?.end ?? '')) kept.push(period);
  return kept.filter((period) => !contains(current, spanOf(period)));
}

/** A period as it closes, before its use is counted. A pack that was removed in it keeps what it gave. */
function closed(terms: Terms, { start, end }: Span): ClosedPeriod {
  const own = termsIn(terms, start);
  const { quota, limitMinutes, packs, covers, lapsedMinutes } = own;
  const given = givenUnder(own);
  const removed = [...given]
    .filter(([name]) => !packs.some((pack) => pack.name === name))
    .map(([name]) => ({ name, minutes: 0 }));
  return {
    quota,
    start: toTimestamp(start),
    end: toTimestamp(end),
    limitMinutes,
    usedMinutes: 0,
    packs: [...removed, ...packs].map((pack) => ({
      ...pack,
      drawnMinutes: toMinutes(given.get(pack.name) ?? 0n),
    })),
    covers,
    lapsedMinutes,
  };
}

/** The last period, if it has ended and isn't on record. It closes whole, even where it overlaps earlier ones. */
function closingPeriod({ last, recorded }: History, current: Span): Span | undefined {
  const isRecorded = last && recorded.some((period) => fromTimestamp(period.end) >= last.end);
  return last && last.end <= current.start && !isRecorded ? last : undefined;
}

/** The periods that have ended since the last one on record. */
function newlyClosed(
  history: History,
  known: ClosedPeriod[],
  closing: Span | undefined,
  until: number,
): ClosedPeriod[] {
  const { quota, calendar, terms, last, horizon } = history;
  const recordedUntil = fromTimestamp(known.at(-1)?.end ?? toTimestamp(0));
  const hadBegun = last !== undefined && last.start < until;
  const first = hadBegun
    ? last.start
    : known.length > 0 && recordedUntil > horizon
      ? recordedUntil
      : calendar.periodAt(Math.max(horizon, fromTimestamp(quota.metadata.creationTimestamp))).start;
  const periods: ClosedPeriod[] = [];
  for (let start = closing?.start ?? Math.max(recordedUntil, first), end; start < until; start = end) {
    end = Math.min(until, hadBegun && start < last.end ? last.end : calendar.periodAt(start).end);
    periods.push(closed(terms, { start, end }));
  }
  return periods;
}

const drawnIn = ({ packs }: ClosedPeriod): Drawn =>
  new Map(packs.map(({ name, drawnMinutes }) => [name, fromMinutes(drawnMinutes)]));

function addTo(total: Map<string, Amount>, drawn: Drawn, sign = 1n): void {
  for (const [name, amount] of drawn) total.set(name, (total.get(name) ?? 0n) + sign * amount);
}

export function together(...all: Drawn[]): Map<string, Amount> {
  const total = new Map<string, Amount>();
  for (const drawn of all) addTo(total, drawn);
  return total;
}

/** After an edit, a period can start within closed ones. What packs gave in those paid for the last of their use. */
export function prepaidIn({ start }: Span, periods: ClosedPeriod[], usedIn: UsedIn): Amount {
  const time = toTimestamp(start);
  const overlapped = periods.filter((period) => period.start < time && time < period.end);
  if (overlapped.length === 0) return 0n;
  const end = Math.max(...overlapped.map((period) => fromTimestamp(period.end)));
  return smaller(sum([...together(...overlapped.map(drawnIn)).values()]), usedIn({ start, end }));
}

/**
 * A quota's closed periods, and what its packs gave in them. Each keeps the terms and the namespaces that it closed
 * with. Only a run that is settled late can raise its figures, and nothing lowers them.
 */
export function pastOf(history: History, current: Span): Past {
  const { calendar, terms, horizon } = history;
  const closing = closingPeriod(history, current);
  const known = withoutContained(history.recorded, closing ?? current);
  const fresh = newlyClosed(history, known, closing, current.start);
  const drawn = together(...[...known, ...fresh].map(drawnIn));

  const unrecorded: ClosedPeriod[] = [];
  const periods = [...known, ...fresh].map((stored, at) => {
    // Earlier releases didn't record what a period covered. Only their last can still have a run unsettled.
    let period = !stored.covers && at === known.length - 1 ? { ...stored, covers: terms.covers } : stored;
    const span = spanOf(period);
    const usedIn = period.covers && span.start > horizon ? history.usedIn(period) : () => 0n;
    const usedMinutes = toMinutes(usedIn(span));
    if (usedMinutes > period.usedMinutes) {
      addTo(drawn, drawnIn(period), -1n);
      const now = drawPacks(period, {
        period: span,
        calendar,
        usedIn,
        given: drawnIn(period),
        elsewhere: together(drawn, givenUnder(termsIn(terms, current.start))),
        prepaid: prepaidIn(span, known, usedIn),
      });
      const packs = period.packs.map((pack) => ({
        ...pack,
        drawnMinutes: toMinutes(now.drawn.get(pack.name) ?? 0n),
      }));
      period = { ...period, usedMinutes, packs };
      addTo(drawn, drawnIn(period));
    }
    if (period !== stored || at >= known.length) unrecorded.push(period);
    return period;
  });
  return { periods, unrecorded, drawn };
}
