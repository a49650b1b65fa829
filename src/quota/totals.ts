// What is kept of runs once their entries are folded.
import type { Entry, Total } from '../api/computeusage.js';
import { toTimestamp } from '../api/fields.js';
import { toMinutes } from './amount.js';
import { allocatedBy, chargeOf, fractionIn, shareOf, spansOf } from './charge.js';
import { Calendar } from './periods.js';

export function monthlyTotals(records: (Entry | Total)[]): Total[] {
  const months = new Calendar('Monthly', 'UTC');
  const sums = new Map<string, Total>();
  for (const record of records) {
    const { namespace, project, owner, cluster, partition, price } = record;
    const [charge, { cpuSeconds, gpuSeconds }] = [chargeOf(record), allocatedBy(record)];
    for (const month of spansOf(charge, months)) {
      const where = { namespace, project, owner, cluster, partition, price };
      const key = JSON.stringify([where, month.start]);
      const [before, fraction] = [sums.get(key), fractionIn(charge, month)];
      const amount = BigInt(before?.units ?? 0) + shareOf(charge, month);
      sums.set(key, {
        ...where,
        start: toTimestamp(month.start),
        end: toTimestamp(month.end),
        minutes: toMinutes(amount, 6),
        units: String(amount),
        cpuSeconds: (before?.cpuSeconds ?? 0) + cpuSeconds * fraction || undefined,
        gpuSeconds: (before?.gpuSeconds ?? 0) + gpuSeconds * fraction || undefined,
      });
    }
  }
  return [...sums.values()].filter(({ units, cpuSeconds }) => units !== '0' || cpuSeconds !== undefined);
}
