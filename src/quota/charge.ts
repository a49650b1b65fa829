import type { Entry, Total } from '../api/computeusage.js';
import { fromTimestamp } from '../api/fields.js';
import { type Amount, costOf } from './amount.js';
import type { Calendar, Span } from './periods.js';

/** Minutes used over a span of time: a run, or a month's total. */
export interface Charge extends Span {
  namespace: string;
  project?: string;
  owner?: string;
  cluster: string;
  amount: Amount;
}

export function chargeOf(record: Entry | Total): Charge {
  const { namespace, project, owner, cluster } = record;
  const amount = 'units' in record ? BigInt(record.units) : costOf(record.rate, record.elapsedSeconds);
  return {
    namespace,
    project,
    owner,
    cluster,
    start: fromTimestamp(record.start),
    end: fromTimestamp(record.end),
    amount,
  };
}

type Spread = Pick<Charge, 'start' | 'end' | 'amount'>;

function usedBefore({ start, end, amount }: Spread, time: number): Amount {
  if (time <= start) return 0n;
  return time >= end ? amount : (amount * BigInt(Math.floor(time - start))) / BigInt(Math.ceil(end - start));
}

/** The part of a charge that falls in a span. The parts of neighbouring spans add up to the whole, exactly. */
export function shareOf(charge: Spread, { start, end }: Span): Amount {
  return charge.end < start || charge.start >= end ? 0n : usedBefore(charge, end) - usedBefore(charge, start);
}

/** The same as a part of 1. A run that took no time falls where it started. */
export function fractionIn(charge: Span, { start, end }: Span): number {
  if (charge.end <= charge.start) return Number(start <= charge.start && charge.start < end);
  return Math.max(0, Math.min(charge.end, end) - Math.max(charge.start, start)) / (charge.end - charge.start);
}

/** The periods that a charge falls in. */
export function spansOf({ start, end }: Span, calendar: Calendar): Span[] {
  const spans = [calendar.periodAt(start)];
  for (let last = spans[0]; last && last.end < end; last = spans.at(-1))
    spans.push(calendar.periodAt(last.end));
  return spans;
}

export function allocatedBy(record: Entry | Total): { cpuSeconds: number; gpuSeconds: number } {
  if ('units' in record) return { cpuSeconds: record.cpuSeconds ?? 0, gpuSeconds: record.gpuSeconds ?? 0 };
  const { allocation: { cpus = 0, gpus = 0 } = {}, elapsedSeconds } = record;
  return { cpuSeconds: cpus * elapsedSeconds, gpuSeconds: gpus * elapsedSeconds };
}
