import { type Grouping, type Label, labelsOf } from '../../access/groupings.js';
import type { UsageQuery } from '../../access/routes.js';
import type { UsageReport, UsageRow } from '../../access/usage-report.js';
import type { Entry, Segment, Total } from '../../api/computeusage.js';
import { compareText, toTimestamp } from '../../api/fields.js';
import { ApiError } from '../../kube/client.js';
import { sum, toMinutes } from '../../quota/amount.js';
import { Book, segmentsInForce } from '../../quota/book.js';
import { chargeOf, fractionIn, shareOf, spansOf } from '../../quota/charge.js';
import { Calendar, type Span } from '../../quota/periods.js';
import { Sums } from './usage-sums.js';

const MAX_RUNS = 100_000;
const DAY = 86_400;

const overlap = (a: Span, b: Span): Span => ({
  start: Math.max(a.start, b.start),
  end: Math.min(a.end, b.end),
});

function daysOf({ start, end }: Span): Span[] {
  const days: Span[] = [];
  for (let first = Math.floor(start / DAY) * DAY; first <= end; first += DAY)
    days.push({ start: first, end: first + DAY });
  return days;
}

/** A run that cost nothing still counts, where it started. */
function fallsIn(charge: Span, span: Span): boolean {
  return (
    span.start < span.end &&
    charge.start < span.end &&
    (charge.end > span.start || charge.start >= span.start)
  );
}

function monthsIn(timeZone = 'UTC'): Calendar {
  try {
    return new Calendar('Monthly', timeZone);
  } catch {
    throw new ApiError(400, `timeZone: there is no "${timeZone}"; give a name such as Europe/Zurich`);
  }
}

function labelOf(label: Label, record: Entry | Total, { start }: Span, months: Calendar): string | undefined {
  if (label === 'day') return toTimestamp(start).slice(0, 10);
  if (label === 'month') return months.dateOf(months.periodAt(start).start).slice(0, 7);
  if (label === 'job') return 'uid' in record ? record.name : undefined;
  const fields: Partial<Record<Label, string>> = record;
  return fields[label];
}

function factsOf(record: Entry | Total): Partial<UsageRow> {
  if (!('uid' in record)) return {};
  const { nodes, cpus, memoryMi, gpus } = record.allocation ?? {};
  return { elapsedSeconds: record.elapsedSeconds, nodes, cpus, memoryMi, gpus };
}

const byTime = (a: UsageRow, b: UsageRow): number =>
  compareText(a.month, b.month) || compareText(a.day, b.day) || compareText(a.start, b.start);

/** Each run once. One that crosses an end of the period counts by its share of time, as it does for a quota. */
export function usageRows(
  segments: Segment[],
  by: Grouping[],
  { since, until, timeZone, ...only }: UsageQuery,
): Pick<UsageReport, 'rows' | 'totalMinutes'> {
  const period = {
    start: since ? Date.parse(since) / 1000 : 0,
    end: until ? Date.parse(until) / 1000 : Infinity,
  };
  const [labels, months, byRun] = [labelsOf(by), monthsIn(timeZone), by.includes('run')];
  const records = [
    ...Book.of(segments).entries(),
    ...segmentsInForce(segments).flatMap(({ totals = [] }) => totals),
  ].filter((one) =>
    (['project', 'owner', 'cluster'] as const).every((field) => one[field] === (only[field] ?? one[field])),
  );

  const groups = new Map<string, { key: Partial<UsageRow>; sums: Sums }>();
  for (const record of records) {
    const charge = chargeOf(record);
    let spans = fallsIn(charge, period) ? [period] : [];
    if (by.includes('month'))
      spans = spans.flatMap((span) => spansOf(charge, months).map((month) => overlap(span, month)));
    if (by.includes('day')) spans = spans.flatMap((span) => daysOf(charge).map((day) => overlap(span, day)));
    for (const span of spans.filter((one) => fallsIn(charge, one))) {
      const named = labels.map((label) => [label, labelOf(label, record, span, months)] as const);
      const key = { ...Object.fromEntries(named), ...(byRun && factsOf(record)) };
      const text = JSON.stringify(key);
      const group = groups.get(text) ?? { key, sums: new Sums() };
      groups.set(text, group);
      group.sums.add(record, shareOf(charge, span), fractionIn(charge, span));
    }
    if (byRun && groups.size > MAX_RUNS)
      throw new ApiError(
        400,
        `the period has over ${MAX_RUNS} runs; ask for a shorter one, or for one namespace or cluster`,
      );
  }
  const rows = [...groups.values()].map(({ key, sums }) => ({ ...key, ...sums.figures }));
  rows.sort((a, b) => byTime(a, b) || b.minutes - a.minutes);
  return { rows, totalMinutes: toMinutes(sum([...groups.values()].map(({ sums }) => sums.all)), 6) };
}
