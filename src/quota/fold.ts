import {
  PLAIN_FORMAT,
  RECORDS_PER_SEGMENT,
  type Records,
  type Segment,
  type Total,
} from '../api/computeusage.js';
import { fromTimestamp, toTimestamp } from '../api/fields.js';
import { Book } from './book.js';
import { type OpenSegment, segmentsInForce } from './segments.js';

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

const lastEndOf = ({ entries = [], archive }: OpenSegment): number =>
  entries.reduce((last, { end }) => Math.max(last, fromTimestamp(end)), archive?.runs.span.end ?? 0);

/**
 * The last fold, and the oldest segments once all in them ended before `cutoff`. The newest segment is never folded,
 * since it is the one that writers add to.
 */
export function dueForFold(segments: OpenSegment[], cutoff: number): OpenSegment[] {
  const inForce = segmentsInForce(segments);
  const isRecent = (segment: OpenSegment): boolean =>
    lastEndOf(segment) >= cutoff || (segment.periods ?? []).some(({ end }) => fromTimestamp(end) >= cutoff);
  const old = inForce.slice(
    0,
    inForce.findIndex(
      (segment, index) => !segment.fold && (isRecent(segment) || index === inForce.length - 1),
    ),
  );
  return old.some(({ fold }) => !fold) ? old : [];
}

/** The objects that replace `old`, whose runs come to `totals`. */
export function planFold(old: OpenSegment[], totals: Total[]): Segment[] {
  const book = Book.of(old);
  const records = splitRecords({
    totals,
    periods: book.closedPeriods().filter(({ packs }) => packs.some(({ drawnMinutes }) => drawnMinutes > 0)),
    members: book.memberships(),
    terms: book.allTerms(),
    onces: book.usedOnces(),
  });
  const horizon = toTimestamp(
    old.reduce((latest, segment) => Math.max(latest, lastEndOf(segment)), Math.max(0, book.horizon)),
  );
  const parts: Records[] = [];
  for (let at = 0; at < records.length || parts.length === 0;) {
    const taken = firstToFill(records.slice(at, at + RECORDS_PER_SEGMENT), RECORDS_PER_SEGMENT);
    parts.push(joinRecords(taken));
    at += taken.length;
  }
  return parts.map((held, part) => ({
    format: PLAIN_FORMAT,
    sequence: old.at(-1)?.sequence ?? 0,
    fold: { part, parts: parts.length, horizon },
    ...held,
  }));
}
