/** How many are at work in each lane. An idle lane takes no memory. */
export class LaneCounts {
  private readonly counts = new Map<string, number>();

  /** Those that have any at work. */
  get lanes(): number {
    return this.counts.size;
  }

  of(lane: string): number {
    return this.counts.get(lane) ?? 0;
  }

  add(lane: string, change: 1 | -1): void {
    const count = this.of(lane) + change;
    if (count > 0) this.counts.set(lane, count);
    else this.counts.delete(lane);
  }
}
