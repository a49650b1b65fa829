// An archive's `index`: what quotas need of each run, in under 20 bytes.
//
// It is gzip, in base64, of a line of JSON and then the COLUMNS, one after another. Rows are in the order of their
// namespace and then their key.
import { hash } from 'node:crypto';
import { gunzipSync, gzipSync } from 'node:zlib';
import { z } from 'zod';
import type { Entry } from '../api/computeusage.js';
import { compareText, fromTimestamp, toTimestamp } from '../api/fields.js';
import { memoized } from '../api/memoized.js';
import { costOf, toMinutes, unitsPerSecond } from '../quota/amount.js';
import { unitKey } from '../quota/book.js';
import { shareOf } from '../quota/charge.js';
import type { Span } from '../quota/periods.js';
import type { Scope } from '../quota/scope.js';
import type { ArchivedRuns, Share, Unit } from '../quota/segments.js';
import { Column, layout, writeColumn } from './columns.js';

/** `group` and `rate` point into the header's lists. `length` is from start to end, and `paused` what of that wasn't charged. */
const COLUMNS = ['key', 'group', 'rate', 'start', 'length', 'paused'] as const;
type Columns<T> = Record<(typeof COLUMNS)[number], T>;

const columnsOf = <T>(make: (name: keyof Columns<T>) => T): Columns<T> =>
  Object.fromEntries(COLUMNS.map((name) => [name, make(name)])) as Columns<T>;

const header = z.object({
  count: z.int(),
  span: z.object({ start: z.int(), end: z.int() }),
  groups: z.array(z.string()),
  rates: z.array(z.number()),
  columns: z.object(columnsOf(() => layout)),
});

type Group = Pick<Entry, 'namespace' | 'cluster' | 'project' | 'owner' | 'estimated'>;

const groupText = ({ namespace, cluster, project, owner, estimated }: Group): string =>
  JSON.stringify({ namespace, cluster, project, owner, estimated });

/** Most archives have the same groups, and so share them in memory. */
const groupOf = memoized((text: string) => JSON.parse(text) as Group, 100_000);

/** 48 bits. To be mistaken for another, a run must also have its namespace and its start. */
const keyOf = memoized((unit: string) => hash('sha256', unit, 'buffer').readUIntLE(0, 6));

const MAX_SECONDS = 2 ** 40;

/** The operator writes no other. */
export const fitsIndex = ({ start, end, elapsedSeconds }: Entry): boolean =>
  [fromTimestamp(start), fromTimestamp(end) - fromTimestamp(start), elapsedSeconds].every(
    (seconds) => Number.isInteger(seconds) && seconds >= 0 && seconds < MAX_SECONDS,
  );

function placeIn<T>(list: Map<T, number>, value: T): number {
  const place = list.get(value) ?? list.size;
  list.set(value, place);
  return place;
}

export function writeIndex(entries: Entry[]): string {
  const [groups, rates] = [new Map<string, number>(), new Map<number, number>()];
  const rows = entries
    .map((entry) => ({ entry, key: keyOf(unitKey(entry)) }))
    .sort((a, b) => compareText(a.entry.namespace, b.entry.namespace) || a.key - b.key)
    .map(({ entry, key }): Columns<number> => {
      const start = fromTimestamp(entry.start);
      const length = fromTimestamp(entry.end) - start;
      const [group, rate] = [placeIn(groups, groupText(entry)), placeIn(rates, entry.rate)];
      return { key, group, rate, start, length, paused: length - entry.elapsedSeconds };
    });
  const columns = columnsOf((name) => writeColumn(rows.map((row) => row[name])));
  const head: z.infer<typeof header> = {
    count: rows.length,
    span: {
      start: columns.start.layout[0],
      end: rows.reduce((last, { start, length }) => Math.max(last, start + length), 0),
    },
    groups: [...groups.keys()],
    rates: [...rates.keys()],
    columns: columnsOf((name) => columns[name].layout),
  };
  const parts = [Buffer.from(`${JSON.stringify(head)}\n`), ...COLUMNS.map((name) => columns[name].bytes)];
  return gzipSync(Buffer.concat(parts)).toString('base64');
}

export class RunIndex implements ArchivedRuns {
  readonly id = Symbol();
  readonly span: Span;
  private readonly count: number;
  private readonly groups: Group[];
  private readonly rates: number[];
  private readonly columns: Columns<Column>;

  /** Throws if the text is damaged. */
  constructor(text: string) {
    const all = gunzipSync(Buffer.from(text, 'base64'));
    const line = all.indexOf('\n');
    const { count, span, groups, rates, columns } = header.parse(JSON.parse(all.toString('utf8', 0, line)));
    const bytes = Buffer.alloc(all.length - line - 1);
    all.copy(bytes, 0, line + 1);
    let offset = 0;
    this.columns = columnsOf((name) => {
      const column = new Column(bytes, offset, columns[name]);
      offset += count * columns[name][1];
      return column;
    });
    if (offset !== bytes.length) throw new Error(`the index has ${bytes.length} bytes, not ${offset}`);
    [this.count, this.span, this.groups, this.rates] = [count, span, groups.map(groupOf), rates];
  }

  runsOf(unit: Unit): Entry[] {
    const { namespace, uid, attempt, slurmId } = unit;
    const key = keyOf(unitKey(unit));
    const runs: Entry[] = [];
    const { columns } = this;
    for (let row = this.firstRow(namespace, key); row < this.count && columns.key.at(row) === key; row++) {
      if (this.groupAt(row).namespace !== namespace) break;
      const [start, length, rate] = [columns.start.at(row), columns.length.at(row), this.rateAt(row)];
      const elapsedSeconds = length - columns.paused.at(row);
      runs.push({
        ...this.groupAt(row),
        uid,
        attempt,
        slurmId,
        start: toTimestamp(start),
        end: toTimestamp(start + length),
        elapsedSeconds,
        rate,
        minutes: toMinutes(costOf(rate, elapsedSeconds), 6),
      });
    }
    return runs;
  }

  sharesIn(span: Span, { namespaces, clusters }: Scope): Share[] {
    const { columns, groups } = this;
    const shares: Share[] = [];
    for (const [namespace, leftAt] of namespaces) {
      const [from, to] = [this.firstRow(namespace, 0), this.firstRow(namespace, Infinity)];
      /** By group. Nearly all runs lie within the span, and numbers add far faster than amounts. */
      const whole = new Map<number, { units: number }>();
      for (let row = from; row < to; row++) {
        const start = columns.start.at(row);
        if (start >= span.end || start >= leftAt) continue;
        const end = start + columns.length.at(row);
        if (end < span.start) continue;
        const group = columns.group.at(row);
        if (clusters?.includes(this.groupAt(row).cluster) === false) continue;
        const [rate, seconds] = [this.rateAt(row), end - start - columns.paused.at(row)];
        let sum = whole.get(group);
        if (!sum) whole.set(group, (sum = { units: 0 }));
        const units = sum.units + unitsPerSecond(rate) * seconds;
        if (span.start <= start && end <= span.end && Number.isSafeInteger(units)) sum.units = units;
        else
          shares.push(
            shareFor(this.groupAt(row), shareOf({ start, end, amount: costOf(rate, seconds) }, span)),
          );
      }
      for (const [group, { units }] of whole) shares.push(shareFor(groups[group] as Group, BigInt(units)));
    }
    return shares;
  }

  private groupAt(row: number): Group {
    return this.groups[this.columns.group.at(row)] as Group;
  }

  private rateAt(row: number): number {
    return this.rates[this.columns.rate.at(row)] as number;
  }

  private firstRow(namespace: string, key: number): number {
    let [low, high] = [0, this.count];
    while (low < high) {
      const middle = (low + high) >> 1;
      const order =
        compareText(this.groupAt(middle).namespace, namespace) || this.columns.key.at(middle) - key;
      if (order < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

const shareFor = ({ project, owner }: Group, amount: bigint): Share => ({ project, owner, amount });
