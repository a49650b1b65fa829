import type { ComputeQuota } from '../api/computequota.js';
import type { Terms } from '../api/computeusage.js';
import { fromTimestamp } from '../api/fields.js';
import { type Amount, fromMinutes, larger, smaller, sum, toMinutes } from './amount.js';
import { balanceOf, type UsedIn } from './balance.js';
import { type History, type Past, pastOf, prepaidIn, together } from './past.js';
import { Calendar, type Span } from './periods.js';
import { type Paid, termsOf } from './terms.js';

function shownPeriod({ status }: ComputeQuota): Span | undefined {
  const { limitMinutes, periodStart, periodEnd } = status ?? {};
  if (limitMinutes === undefined) return undefined;
  return {
    start: periodStart === undefined ? 0 : fromTimestamp(periodStart),
    end: periodEnd === undefined ? Infinity : fromTimestamp(periodEnd),
  };
}

/**
 * The history by the recorded calendar, and the period that `now` is in by it. Status tells only where the ledger
 * doesn't: it is written later, and a quota that was made again has none.
 */
function asRecorded(history: History, now: number): { earlier: History; present?: Span } {
  const { period, timeZone, periodStart, given } = history.terms;
  if (period === undefined || timeZone === undefined || periodStart === undefined) {
    const last = shownPeriod(history.quota);
    return {
      earlier: { ...history, last },
      present: last && last.start <= now && now < last.end ? last : undefined,
    };
  }
  const wanted = termsOf(history.quota);
  const isSame = period === wanted.period && timeZone === wanted.timeZone;
  const calendar = isSame ? history.calendar : new Calendar(period, timeZone);
  const reached = history.recorded.reduce((latest, { end }) => (end > latest ? end : latest), periodStart);
  const next = calendar.periodAt(fromTimestamp(reached));
  // Folding drops the closed periods in which no pack gave anything.
  const mayBeFolded = !given || next.start !== fromTimestamp(periodStart);
  const last = mayBeFolded && next.end <= history.horizon ? calendar.periodAt(history.horizon) : next;
  return { earlier: { ...history, calendar, last }, present: calendar.periodAt(now) };
}

/** The terms for a period that is cut short: it keeps only as much of what packs gave as its own use needed. */
function cutTo(terms: Terms, used: Amount): Terms {
  let unpaid = used - fromMinutes(terms.limitMinutes) + fromMinutes(terms.lapsedMinutes ?? 0);
  const given = terms.given?.map(({ name, minutes }) => {
    const kept = smaller(fromMinutes(minutes), larger(0n, unpaid));
    unpaid -= kept;
    return { name, minutes: toMinutes(kept) };
  });
  return { ...terms, given };
}

/**
 * A quota's past. Where the periods have just been redrawn, each pack has given in all what it had before, and
 * `carried` is what the closed periods no longer account for, which pays for as much use in the new one. `usedIn` goes by the recorded terms.
 */
export function acrossPeriodChange(
  history: History,
  period: Span,
  usedIn: UsedIn,
  now: number,
): { past: Past; carried?: Paid } {
  const { calendar, terms } = history;
  const { earlier, present: replaced = period } = asRecorded(history, now);
  // Periods that ended unseen close as they were drawn, since their limit was meant for that length.
  const upToNow = pastOf(earlier, replaced);
  if (replaced.start === period.start) return { past: upToNow };

  const elsewhere = upToNow.drawn;
  const prepaid = prepaidIn(replaced, upToNow.periods, usedIn);
  const before = balanceOf(terms, { period: replaced, calendar, usedIn, elsewhere, prepaid }, now);
  const cut = { start: replaced.start, end: Math.max(replaced.start, period.start) };
  const recorded = [...upToNow.unrecorded, ...history.recorded];
  const redrawn = pastOf({ ...history, recorded, last: replaced, terms: cutTo(terms, usedIn(cut)) }, period);
  const past = { ...redrawn, unrecorded: [...upToNow.unrecorded, ...redrawn.unrecorded] };
  const drawn = new Map(
    [...together(elsewhere, before.drawn)].map(([name, inAll]) => [
      name,
      larger(0n, inAll - (past.drawn.get(name) ?? 0n)),
    ]),
  );
  return { past, carried: { period, drawn, lapsed: 0n, used: sum([...drawn.values()]) } };
}
