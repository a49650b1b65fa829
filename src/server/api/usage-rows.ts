import type { UsageQuery } from '../../access/routes.js';
import type { Grouping, UsageReport, UsageRow } from '../../access/usage-report.js';
import type { Entry, Segment, Total } from '../../api/computeusage.js';
import { type Amount, sum, toMinutes } from '../../quota/amount.js';
import { Book, segmentsInForce } from '../../quota/book.js';
import { type Charge, chargeOf, shareOf } from '../../quota/charge.js';
import type { Span } from '../../quota/periods.js';

type Key = Pick<UsageRow, 'namespace' | 'project' | 'job' | 'uid' | 'cluster' | 'day'>;

interface Sums {
  key: Key;
  all: Amount;
  folded: Amount;
  estimated: Amount;
  runs: number;
}

const DAY = 86_400;

const KEYS: Record<Grouping, (record: Entry | Total, span: Span) => Key> = {
  namespace: ({ namespace }) => ({ namespace }),
  project: ({ namespace, project }) => ({ namespace, project }),
  job: ({ namespace, project, ...rest }) => ({
    namespace,
    project,
    ...('uid' in rest && { job: rest.name, uid: rest.uid }),
  }),
  cluster: ({ cluster }) => ({ cluster }),
  day: (_, { start }) => ({ day: new Date(1000 * start).toISOString().slice(0, 10) }),
};

function daysOf(charge: Charge, period: Span): Span[] {
  const days: Span[] = [];
  const first = Math.floor(Math.max(charge.start, period.start) / DAY) * DAY;
  for (let start = first; start <= charge.end && start < period.end; start += DAY)
    days.push({ start: Math.max(start, period.start), end: Math.min(start + DAY, period.end) });
  return days;
}

/** A run that cost nothing still counts, where it started. */
function fallsIn(charge: Charge, span: Span): boolean {
  return charge.start < span.end && (charge.end > span.start || charge.start >= span.start);
}

/** Each run once. One that crosses an end of the period counts by its share of time, as it does for a quota. */
export function usageRows(
  segments: Segment[],
  by: Grouping,
  { since, until, project, cluster }: UsageQuery,
): Pick<UsageReport, 'rows' | 'totalMinutes'> {
  const period = {
    start: since ? Date.parse(since) / 1000 : 0,
    end: until ? Date.parse(until) / 1000 : Infinity,
  };
  const records = [
    ...Book.of(segments).entries(),
    ...segmentsInForce(segments).flatMap(({ totals = [] }) => totals),
  ].filter((one) => one.cluster === (cluster ?? one.cluster) && one.project === (project ?? one.project));

  const groups = new Map<string, Sums>();
  for (const record of records) {
    const charge = chargeOf(record);
    for (const span of (by === 'day' ? daysOf(charge, period) : [period]).filter((one) =>
      fallsIn(charge, one),
    )) {
      const key = KEYS[by](record, span);
      const sums = groups.get(JSON.stringify(key)) ?? { key, all: 0n, folded: 0n, estimated: 0n, runs: 0 };
      groups.set(JSON.stringify(key), sums);
      const share = shareOf(charge, span);
      sums.all += share;
      if ('uid' in record) sums.runs++;
      else sums.folded += share;
      if ('uid' in record && record.estimated) sums.estimated += share;
    }
  }
  const rows = [...groups.values()].map(({ key, all, folded, estimated, runs }) => ({
    ...key,
    minutes: toMinutes(all, 6),
    runs,
    foldedMinutes: toMinutes(folded, 6),
    estimatedMinutes: toMinutes(estimated, 6),
  }));
  rows.sort((a, b) => (a.day ?? '').localeCompare(b.day ?? '') || b.minutes - a.minutes);
  return { rows, totalMinutes: toMinutes(sum([...groups.values()].map(({ all }) => all)), 6) };
}
