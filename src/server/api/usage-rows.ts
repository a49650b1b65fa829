import { type Grouping, type Label, labelsOf } from '../../access/groupings.js';
import type { UsageQuery } from '../../access/routes.js';
import type { UsageReport, UsageRow } from '../../access/usage-report.js';
import type { Entry, Total } from '../../api/computeusage.js';
import { compareText, toTimestamp } from '../../api/fields.js';
import { ApiError } from '../../kube/client.js';
import { sum, toMinutes } from '../../quota/amount.js';
import { chargeOf, fractionIn, shareOf, spansOf } from '../../quota/charge.js';
import { Calendar, type Span } from '../../quota/periods.js';
import { Sums } from './usage-sums.js';

const MAX_RUNS = 100_000;
const DAY = 86_400;
const FILTERS = ['project', 'owner', 'cluster'] as const;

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

/** Sums runs into a report's rows. One that crosses an end of the period counts by its share of time, as it does for a quota. */
export class UsageRows {
  readonly period: Span;
  private readonly labels: Label[];
  private readonly months: Calendar;
  private readonly groups = new Map<string, { key: Partial<UsageRow>; sums: Sums }>();

  constructor(
    private readonly by: Grouping[],
    private readonly query: UsageQuery,
  ) {
    const { since, until, timeZone } = query;
    this.period = {
      start: since ? Date.parse(since) / 1000 : 0,
      end: until ? Date.parse(until) / 1000 : Infinity,
    };
    [this.labels, this.months] = [labelsOf(by), monthsIn(timeZone)];
  }

  add(records: (Entry | Total)[]): void {
    const { by, query, groups } = this;
    for (const record of records) {
      if (FILTERS.every((field) => record[field] === (query[field] ?? record[field]))) this.addOne(record);
      if (groups.size > MAX_RUNS && by.includes('run'))
        throw new ApiError(
          400,
          `the period has over ${MAX_RUNS} runs; ask for a shorter one, or for one namespace or cluster`,
        );
    }
  }

  get result(): Pick<UsageReport, 'rows' | 'totalMinutes'> {
    const groups = [...this.groups.values()];
    const rows = groups.map(({ key, sums }) => ({ ...key, ...sums.figures }));
    rows.sort((a, b) => byTime(a, b) || b.minutes - a.minutes);
    return { rows, totalMinutes: toMinutes(sum(groups.map(({ sums }) => sums.all)), 6) };
  }

  private addOne(record: Entry | Total): void {
    const { by, period, labels, months, groups } = this;
    const charge = chargeOf(record);
    let spans = fallsIn(charge, period) ? [period] : [];
    if (by.includes('month'))
      spans = spans.flatMap((span) => spansOf(charge, months).map((month) => overlap(span, month)));
    if (by.includes('day')) spans = spans.flatMap((span) => daysOf(charge).map((day) => overlap(span, day)));
    for (const span of spans.filter((one) => fallsIn(charge, one))) {
      const values = labels.map((label) => labelOf(label, record, span, months));
      const facts = by.includes('run') ? factsOf(record) : undefined;
      const text = JSON.stringify(facts ? [values, facts] : values);
      let group = groups.get(text);
      if (!group) {
        const key = { ...Object.fromEntries(labels.map((label, at) => [label, values[at]])), ...facts };
        groups.set(text, (group = { key, sums: new Sums() }));
      }
      group.sums.add(record, shareOf(charge, span), fractionIn(charge, span));
    }
  }
}
