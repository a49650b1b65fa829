import { toTimestamp } from '../../api/fields.js';
import { Calendar } from '../../quota/periods.js';
import { CliError, EXIT } from '../exit.js';

export interface PeriodFlags {
  period?: string;
  since?: string;
  until?: string;
  timeZone: string;
}

const UNITS = {
  day: 'Daily',
  week: 'Weekly',
  month: 'Monthly',
  quarter: 'Quarterly',
  year: 'Yearly',
} as const;
const SECONDS: Record<string, number> = { m: 60, h: 3600, d: 86_400, w: 604_800 };

type Unit = (typeof UNITS)[keyof typeof UNITS];

function calendar(unit: Unit, timeZone: string): Calendar {
  try {
    return new Calendar(unit, timeZone);
  } catch {
    throw new CliError(
      `--time-zone: there is no "${timeZone}"; give a name such as Europe/Zurich`,
      EXIT.usage,
    );
  }
}

function moment(flag: string, text: string, timeZone: string, now: number): number {
  const [, count, unit = ''] = /^(\d{1,5})([mhdw])$/.exec(text) ?? [];
  if (count !== undefined) return Math.max(0, now - Number(count) * (SECONDS[unit] ?? 0));
  const days = calendar('Daily', timeZone);
  try {
    return days.parse(text);
  } catch {
    throw new CliError(
      `${flag}: can't read "${text}"; give a date (2027-01-31), a time (2027-01-31T08:00:00Z) or an age (7d)`,
      EXIT.usage,
    );
  }
}

function named(text: string, timeZone: string, now: number): { start: number; end: number } {
  const [, last, word] = /^(last-)?([a-z]+)$/.exec(text) ?? [];
  const unit = Object.entries(UNITS).find(([name]) => name === word)?.[1];
  if (unit) {
    const periods = calendar(unit, timeZone);
    return last ? periods.periodAt(periods.periodAt(now).start - 1) : periods.periodAt(now);
  }
  const [, year, quarter, month, day] =
    /^(\d{4})(?:-[Qq]([1-4])|-(0[1-9]|1[0-2])(?:-(\d\d))?)?$/.exec(text) ?? [];
  if (year === undefined) {
    throw new CliError(
      `--period: can't read "${text}"; give day, week, month, quarter or year, one of those after last-, all, 2027, 2027-Q1, 2027-01 or 2027-01-31`,
      EXIT.usage,
    );
  }
  const first = `${year}-${month ?? String(3 * Number(quarter ?? 1) - 2).padStart(2, '0')}-${day ?? '01'}`;
  const length = day ? 'Daily' : month ? 'Monthly' : quarter ? 'Quarterly' : 'Yearly';
  return calendar(length, timeZone).periodAt(moment('--period', first, timeZone, now));
}

/** `now` is in seconds since the epoch. With no flag: this month. */
export function periodOf(
  { period, since, until, timeZone }: PeriodFlags,
  now: number,
): { since?: string; until?: string } {
  if ((since ?? until) !== undefined) {
    const read = (flag: string, text?: string): string | undefined =>
      text === undefined ? undefined : toTimestamp(moment(flag, text, timeZone, now));
    return { since: read('--since', since), until: read('--until', until) };
  }
  if (period === 'all') return {};
  const { start, end } = named(period ?? 'month', timeZone, now);
  return { since: toTimestamp(start), until: toTimestamp(end) };
}
