import { LEDGER_FORMAT, RECORDS_PER_SEGMENT, type Records, type Segment } from '../api/computeusage.js';
import { fromTimestamp, toTimestamp } from '../api/fields.js';
import { Book, segmentsInForce } from './book.js';
import { monthlyTotals } from './totals.js';

const BYTES_PER_ENTRY = 500;

/** A closed period with many packs, or an outcome with results, is as large as many entries. */
export function recordWeight({
  entries = [],
  periods = [],
  members = [],
  terms = [],
  onces = [],
  totals = [],
}: Records): number {
  const weights = [
    ...[...periods, ...terms].map(({ packs }) => 1 + Math.floor(packs.length / 4)),
    ...onces.map((once) => Math.ceil(JSON.stringify(once).length / BYTES_PER_ENTRY)),
  ];
  return weights.reduce((all, weight) => all + weight, entries.length + members.length + totals.length);
}

export function firstToFill(records: Records[], room: number): Records[] {
  let weight = 0;
  const last = records.findIndex((record) => (weight += recordWeight(record)) >= room);
  return last < 0 ? records : records.slice(0, last + 1);
}

export function joinRecords(all: Records[]): Records {
  const some = <T>(list: T[]): T[] | undefined => (list.length > 0 ? list : undefined);
  return {
    entries: some(all.flatMap(({ entries = [] }) => entries)),
    periods: some(all.flatMap(({ periods = [] }) => periods)),
    members: some(all.flatMap(({ members = [] }) => members)),
    terms: some(all.flatMap(({ terms = [] }) => terms)),
    onces: some(all.flatMap(({ onces = [] }) => onces)),
    totals: some(all.flatMap(({ totals = [] }) => totals)),
  };
}

/** One record in each. */
export function splitRecords({
  entries = [],
  periods = [],
  members = [],
  terms = [],
  onces = [],
  totals = [],
}: Records): Records[] {
  return [
    ...entries.map((entry) => ({ entries: [entry] })),
    ...periods.map((period) => ({ periods: [period] })),
    ...members.map((member) => ({ members: [member] })),
    ...terms.map((edit) => ({ terms: [edit] })),
    ...onces.map((once) => ({ onces: [once] })),
    ...totals.map((total) => ({ totals: [total] })),
  ];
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
    totals: monthlyTotals([...old.flatMap(({ totals = [] }) => totals), ...entries]),
    periods: book.closedPeriods().filter(({ packs }) => packs.some(({ drawnMinutes }) => drawnMinutes > 0)),
    members: book.memberships(),
    terms: book.allTerms(),
    onces: book.usedOnces(),
  });
  const horizon = toTimestamp(
    entries.reduce((latest, { end }) => Math.max(latest, fromTimestamp(end)), Math.max(0, book.horizon)),
  );
  const parts: Records[] = [];
  for (let at = 0; at < records.length || parts.length === 0;) {
    const taken = firstToFill(records.slice(at, at + RECORDS_PER_SEGMENT), RECORDS_PER_SEGMENT);
    parts.push(joinRecords(taken));
    at += taken.length;
  }
  return parts.map((held, part) => ({
    format: LEDGER_FORMAT,
    sequence: last.sequence,
    fold: { part, parts: parts.length, horizon },
    ...held,
  }));
}
