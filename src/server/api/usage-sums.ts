// The figures in one row of a usage report.
import type { UsageRow } from '../../access/usage-report.js';
import type { Entry, Total } from '../../api/computeusage.js';
import { type Amount, toMinutes, unrounded } from '../../quota/amount.js';
import { allocatedBy } from '../../quota/charge.js';

const rounded = (value: number, decimals = 6): number => Number(value.toFixed(decimals));

class Ratio {
  private used = 0;
  private allocated = 0;

  add(used: number, allocated: number): void {
    this.used += used;
    this.allocated += allocated;
  }

  get value(): number | undefined {
    return this.allocated > 0 ? rounded(this.used / this.allocated, 4) : undefined;
  }
}

export class Sums {
  all: Amount = 0n;
  private folded: Amount = 0n;
  private estimated: Amount = 0n;
  private unpriced: Amount = 0n;
  private runs = 0;
  private cpuSeconds = 0;
  private gpuSeconds = 0;
  private readonly cost: Record<string, number> = {};
  private readonly cpu = new Ratio();
  private readonly memory = new Ratio();

  /** `share` is the part of the record's charge that counts, and `fraction` the same as a part of 1. */
  add(record: Entry | Total, share: Amount, fraction: number): void {
    const [{ cpuSeconds, gpuSeconds }, { price }] = [allocatedBy(record), record];
    this.all += share;
    this.cpuSeconds += cpuSeconds * fraction;
    this.gpuSeconds += gpuSeconds * fraction;
    if (price) this.cost[price.currency] = (this.cost[price.currency] ?? 0) + unrounded(share) * price.amount;
    else this.unpriced += share;
    if (!('uid' in record)) {
      this.folded += share;
      return;
    }
    const { estimated, usedCpuSeconds, usedMemoryMi, allocation, elapsedSeconds } = record;
    const seconds = elapsedSeconds * fraction;
    this.runs++;
    if (estimated) this.estimated += share;
    if (usedCpuSeconds !== undefined && cpuSeconds > 0)
      this.cpu.add(usedCpuSeconds * fraction, cpuSeconds * fraction);
    if (usedMemoryMi !== undefined && allocation?.memoryMi)
      this.memory.add(Math.min(usedMemoryMi, allocation.memoryMi) * seconds, allocation.memoryMi * seconds);
  }

  get figures(): UsageRow {
    const costs = Object.entries(this.cost).map(([currency, cost]) => [currency, rounded(cost)] as const);
    return {
      minutes: toMinutes(this.all, 6),
      runs: this.runs,
      foldedMinutes: toMinutes(this.folded, 6),
      estimatedMinutes: toMinutes(this.estimated, 6),
      cpuHours: rounded(this.cpuSeconds / 3600),
      gpuHours: rounded(this.gpuSeconds / 3600),
      cost: costs.length > 0 ? Object.fromEntries(costs) : undefined,
      unpricedMinutes: toMinutes(this.unpriced, 6),
      cpuEfficiency: this.cpu.value,
      memoryEfficiency: this.memory.value,
    };
  }
}
