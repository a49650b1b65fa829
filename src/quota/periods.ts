import { Temporal } from 'temporal-polyfill';
import type { PeriodName } from '../api/computequota.js';
import { memoized } from '../api/memoized.js';

/** In seconds since the epoch; the end isn't part of it. */
export interface Span {
  start: number;
  end: number;
}

/** Also if they only touch, as a run that took no time may. */
export const touches = (a: Span, b: Span): boolean => a.start <= b.end && b.start <= a.end;

const RECENT = 4;

const LENGTHS = {
  Daily: { days: 1 },
  Weekly: { weeks: 1 },
  Monthly: { months: 1 },
  Quarterly: { months: 3 },
  Yearly: { years: 1 },
};

function dateAt(time: number, timeZone: string): Temporal.PlainDate {
  return Temporal.Instant.fromEpochMilliseconds(Math.floor(time) * 1000)
    .toZonedDateTimeISO(timeZone)
    .toPlainDate();
}

function startOf(date: Temporal.PlainDate, timeZone: string): number {
  return date.toZonedDateTime(timeZone).epochMilliseconds / 1000;
}

function firstDay(period: keyof typeof LENGTHS, date: Temporal.PlainDate): Temporal.PlainDate {
  if (period === 'Daily') return date;
  if (period === 'Weekly') return date.subtract({ days: date.dayOfWeek - 1 });
  const months = period === 'Yearly' ? 12 : LENGTHS[period].months;
  return date.with({ month: date.month - ((date.month - 1) % months), day: 1 });
}

/** The periods of one quota. Throws a RangeError for a time zone that doesn't exist. */
export class Calendar {
  /** Temporal is slow, and a report's runs lie on both sides of a month's end. */
  private recent: Span[] = [];
  private readonly dates = memoized((time: number) => dateAt(time, this.timeZone).toString(), RECENT);

  constructor(
    private readonly period: PeriodName,
    private readonly timeZone: string,
  ) {
    dateAt(0, timeZone);
  }

  periodAt(time: number): Span {
    if (this.period === 'Total') return { start: 0, end: Infinity };
    const known = this.recent.find(({ start, end }) => start <= time && time < end);
    if (known) return known;
    const first = firstDay(this.period, dateAt(time, this.timeZone));
    const span = {
      start: startOf(first, this.timeZone),
      end: startOf(first.add(LENGTHS[this.period]), this.timeZone),
    };
    this.recent = [span, ...this.recent.slice(0, RECENT - 1)];
    return span;
  }

  /** YYYY-MM-DD, in the quota's time zone. */
  dateOf(time: number): string {
    return this.dates(time);
  }

  /** Reads an RFC 3339 time, or a date. Throws a RangeError for anything else. */
  parse(text: string): number {
    if (/^\d{4}-\d\d-\d\d$/.test(text)) return startOf(Temporal.PlainDate.from(text), this.timeZone);
    return Math.floor(Temporal.Instant.from(text).epochMilliseconds / 1000);
  }
}
