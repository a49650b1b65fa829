// Which segments go into the next archive, and which of their records it can compress.
import { type Entry, RECORDS_PER_SEGMENT, type Records } from '../api/computeusage.js';
import { Book } from './book.js';
import { joinRecords, recordWeight } from './fold.js';
import { isPlain, type OpenSegment, segmentsInForce } from './segments.js';

const MAX_SEGMENTS = 25;

export interface Archiving {
  first: number;
  last: number;
  runs: Entry[];
  /** What stays plain: all but entries, and those entries that repeat or replace one in an earlier archive. */
  records: Records;
}

/** The oldest plain segments, once enough lie beyond those that hold the newest `keptRecords`. */
export function dueForArchive(segments: OpenSegment[], keptRecords: number): OpenSegment[] {
  const kept = Math.max(1, Math.ceil(keptRecords / RECORDS_PER_SEGMENT));
  const size = Math.min(MAX_SEGMENTS, Math.ceil(kept / 2));
  const inForce = segmentsInForce(segments);
  const plain = inForce.slice(inForce.findLastIndex((segment) => !isPlain(segment)) + 1);
  const first = plain[0]?.sequence ?? 0;
  // An archive across a missing segment would take its place, should it be restored.
  return plain.length < kept + size
    ? []
    : plain.slice(0, size).filter(({ sequence }, at) => sequence === first + at);
}

/**
 * An archive of the first of `due`, and as many more as its lists can take. `whole` is the whole ledger, and `fits`
 * tells whether an entry can be compressed.
 */
export function planArchive(
  due: OpenSegment[],
  segments: OpenSegment[],
  whole: Book,
  fits: (entry: Entry) => boolean,
): Archiving {
  const first = due[0]?.sequence ?? 0;
  const earlier = Book.of(
    segmentsInForce(segments)
      .filter(({ sequence, fold }) => sequence < first && !fold)
      .map(({ format, sequence, archive, entries }) => ({ format, sequence, archive, entries })),
  );
  const isReplaced = (entry: Entry): boolean =>
    entry.estimated === true && whole.findAll(entry).some(({ estimated }) => !estimated);
  const own = new Book();
  let [last, records]: [number, Records] = [first, {}];
  for (const segment of due) {
    const entries = (segment.entries ?? []).filter((entry) => !isReplaced(entry));
    const plain = new Set(entries.filter((entry) => !fits(entry) || earlier.find(entry)));
    const joined = joinRecords([records, { ...segment, entries: [...plain] }]);
    if (segment !== due[0] && recordWeight(joined) > RECORDS_PER_SEGMENT) break;
    own.add({ entries: entries.filter((entry) => !plain.has(entry)) });
    [last, records] = [segment.sequence, joined];
  }
  return { first, last, runs: own.entries(), records };
}
