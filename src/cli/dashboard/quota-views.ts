import type { ComputeQuota } from '../../api/computequota.js';
import type { Point, QuotaView } from './view.js';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
/** How far ahead to draw a quota that never resets. */
const HORIZON = 30 * DAY;

/** `days` are UTC dates, with what the runs that have ended used on each. */
export function quotaView(
  { metadata, status = {} }: ComputeQuota,
  days: { day?: string; minutes: number }[],
  now: number,
): QuotaView {
  const {
    usedMinutes: used = 0,
    reservedMinutes: reserved = 0,
    remainingMinutes = 0,
    periodStart,
    periodEnd,
  } = status;
  const left = remainingMinutes + reserved;
  const total = left + used;
  const daily = days
    .map(({ day = '', minutes }) => ({ start: Date.parse(day), minutes }))
    .sort((a, b) => a.start - b.start);
  const opened = Math.min(Date.parse(metadata.creationTimestamp), daily[0]?.start ?? now);
  const start = (periodStart && Date.parse(periodStart)) || opened;
  const resets = periodEnd === undefined ? undefined : Date.parse(periodEnd);

  const history: Point[] = [[start, total]];
  let balance = total;
  for (const { start: dayStart, minutes } of daily) {
    history.push([Math.max(dayStart, start), balance]);
    balance = Math.max(left, balance - minutes);
    if (dayStart + DAY < now) history.push([dayStart + DAY, balance]);
  }
  history.push([now, left]);

  // The same week as the one behind status.runsOutOn.
  const since = Math.max(start, Math.floor(now / DAY - 7) * DAY);
  const before = daily
    .filter((day) => day.start + DAY <= since)
    .reduce((sum, { minutes }) => sum + minutes, 0);
  const pace = Math.max(0, used - before) / Math.max(now - (daily.length > 0 ? since : start), HOUR);
  const until = Math.max(now, Math.min(resets ?? now + HORIZON, left > 0 ? now + left / pace : now));
  const forecast: Point[] = [
    [now, left],
    [until, left - pace * (until - now)],
  ];
  return {
    name: metadata.name,
    total,
    left,
    reserved,
    resets,
    runsOutOn: status.runsOutOn,
    history,
    forecast,
  };
}
