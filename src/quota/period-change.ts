import type { Terms } from '../api/computeusage.js';
import { type Amount, fromMinutes, larger, smaller, sum, toMinutes } from './amount.js';
import { balanceOf, type UsedIn } from './balance.js';
import { drawnOnRecord, type History, lastPeriod, type Past, pastOf, prepaidIn, together } from './past.js';
import type { Span } from './periods.js';
import { boundsOf, type Paid } from './terms.js';

/** The period that an edit of `period` or `timeZone` has just replaced with one that starts at another time. */
function replacedPeriod(history: History, period: Span, now: number): Span | undefined {
  const [last, { terms }] = [lastPeriod(history), history];
  const moved = last && last.start !== period.start && last.start <= now && now < last.end;
  // The ledger is written before the status.
  const { periodStart, periodEnd } = boundsOf(period);
  return moved && (terms.periodStart !== periodStart || terms.periodEnd !== periodEnd) ? last : undefined;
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
  const { calendar, terms, recorded } = history;
  const replaced = replacedPeriod(history, period, now);
  if (!replaced) return { past: pastOf(history, period) };

  const elsewhere = drawnOnRecord(recorded, replaced);
  const prepaid = prepaidIn(replaced, recorded, usedIn);
  const before = balanceOf(terms, { period: replaced, calendar, usedIn, elsewhere, prepaid }, now);
  const cut = { start: replaced.start, end: Math.max(replaced.start, period.start) };
  const past = pastOf({ ...history, terms: cutTo(terms, usedIn(cut)) }, period);
  const drawn = new Map(
    [...together(elsewhere, before.drawn)].map(([name, inAll]) => [
      name,
      larger(0n, inAll - (past.drawn.get(name) ?? 0n)),
    ]),
  );
  return { past, carried: { period, drawn, lapsed: 0n, used: sum([...drawn.values()]) } };
}
