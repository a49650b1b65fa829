import {
  LEDGER_FORMAT,
  RECORDS_PER_SEGMENT,
  type Records,
  type Segment,
  type Total,
} from '../api/computeusage.js';
import { fromTimestamp, toTimestamp } from '../api/fields.js';
import { toMinutes } from './amount.js';
import { Book, segmentsInForce } from './book.js';
import { type Charge, chargeOf, shareOf } from './charge.js';
import { Calendar } from './periods.js';

function recordCount({ entries = [], periods = [], members = [], terms = [], totals = [] }: Records): number {
  return entries.length + periods.length + members.length + terms.length + totals.length;
}

/** A closed period with many packs is as large as many entries. */
export function recordWeight(records: Records): number {
  return (
    recordCount(records) +
    [...(records.periods ?? []), ...(records.terms ?? [])].reduce(
      (weight, { packs }) => weight + Math.floor(packs.length / 4),
      0,
    )
  );
}

export function joinRecords(all: Records[]): Records {
  const some = <T>(list: T[]): T[] | undefined => (list.length > 0 ? list : undefined);
  return {
    entries: some(all.flatMap(({ entries = [] }) => entries)),
    periods: some(all.flatMap(({ periods = [] }) => periods)),
    members: some(all.flatMap(({ members = [] }) => members)),
    terms: some(all.flatMap(({ terms = [] }) => terms)),
    totals: some(all.flatMap(({ totals = [] }) => totals)),
  };
}

/** One record in each. */
export function splitRecords({
  entries = [],
  periods = [],
  members = [],
  terms = [],
  totals = [],
}: Records): Records[] {
  return [
    ...entries.map((entry) => ({ entries: [entry] })),
    ...periods.map((period) => ({ periods: [period] })),
    ...members.map((member) => ({ members: [member] })),
    ...terms.map((edit) => ({ terms: [edit] })),
    ...totals.map((total) => ({ totals: [total] })),
  ];
}

function monthlyTotals(charges: Charge[]): Total[] {
  const months = new Calendar('Monthly', 'UTC');
  const sums = new Map<string, Charge>();
  for (const charge of charges) {
    for (
      let month = months.periodAt(charge.start);
      month.start <= charge.end;
      month = months.periodAt(month.end)
    ) {
      const key = JSON.stringify([charge.namespace, charge.project, charge.cluster, month.start]);
      sums.set(key, { ...charge, ...month, amount: (sums.get(key)?.amount ?? 0n) + shareOf(charge, month) });
    }
  }
  return [...sums.values()]
    .filter(({ amount }) => amount > 0n)
    .map(({ amount, start, end, ...where }) => ({
      ...where,
      start: toTimestamp(start),
      end: toTimestamp(end),
      minutes: toMinutes(amount, 6),
      units: String(amount),
    }));
}

/**
 * The objects that replace the oldest segments, once all in those ended before `cutoff`. The newest
 * segment is never folded, since it is the one that writers add to.
 */
export function planFold(segments: Segment[], cutoff: number): Segment[] {
  const inForce = segmentsInForce(segments);
  const isRecent = ({ entries = [], periods = [] }: Segment): boolean =>
    [...entries, ...periods].some(({ end }) => fromTimestamp(end) >= cutoff);
  const old = inForce.slice(
    0,
    inForce.findIndex(
      (segment, index) => !segment.fold && (isRecent(segment) || index === inForce.length - 1),
    ),
  );
  const last = old.at(-1);
  if (!last || last.fold) return [];

  const book = Book.of(old);
  // A run that was written again in a later segment will be counted there.
  const later = Book.of(inForce.slice(old.length));
  const entries = book.entries().filter((entry) => !later.find(entry));
  const records = splitRecords({
    totals: monthlyTotals([...old.flatMap(({ totals = [] }) => totals), ...entries].map(chargeOf)),
    periods: book.closedPeriods().filter(({ packs }) => packs.some(({ drawnMinutes }) => drawnMinutes > 0)),
    members: book.memberships(),
    terms: book.allTerms(),
  });
  const horizon = toTimestamp(
    entries.reduce((latest, { end }) => Math.max(latest, fromTimestamp(end)), Math.max(0, book.horizon)),
  );
  const parts = Math.max(1, Math.ceil(records.length / RECORDS_PER_SEGMENT));
  return Array.from({ length: parts }, (_, part) => ({
    format: LEDGER_FORMAT,
    sequence: last.sequence,
    fold: { part, parts, horizon },
    ...joinRecords(records.slice(part * RECORDS_PER_SEGMENT, (part + 1) * RECORDS_PER_SEGMENT)),
  }));
}
