/** A queue that serves its lanes in turn, so that one long lane doesn't delay the others. */
export class FairQueue<T> {
  private readonly lanes = new Map<string, Set<T>>();
  private count = 0;

  get size(): number {
    return this.count;
  }

  push(lane: string, item: T): void {
    const items = this.lanes.get(lane) ?? new Set<T>();
    if (!items.has(item)) this.count++;
    this.lanes.set(lane, items.add(item));
  }

  /** The oldest item of the next lane that `open` accepts. */
  shift(open: (lane: string, item: T) => boolean = () => true): { lane: string; item: T } | undefined {
    for (const [lane, items] of this.lanes) {
      const next = items.values().next();
      if (next.done || !open(lane, next.value)) continue;
      items.delete(next.value);
      this.count--;
      this.lanes.delete(lane);
      if (items.size > 0) this.lanes.set(lane, items);
      return { lane, item: next.value };
    }
    return undefined;
  }
}
