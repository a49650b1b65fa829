interface Link<T> {
  item: T;
  next?: Link<T>;
}

/** A queue that serves its lanes in turn, so that one long lane doesn't delay the others. */
export class FairQueue<T> {
  /** Linked lists: taking the first of a Set or an array gets slower with its length. */
  private readonly lanes = new Map<string, { first: Link<T>; last: Link<T> }>();
  private count = 0;

  get size(): number {
    return this.count;
  }

  push(lane: string, item: T): void {
    const [line, link] = [this.lanes.get(lane), { item }];
    if (line) line.last = line.last.next = link;
    else this.lanes.set(lane, { first: link, last: link });
    this.count++;
  }

  /** The oldest item of the next lane that `open` accepts. */
  shift(open: (lane: string, item: T) => boolean = () => true): { lane: string; item: T } | undefined {
    for (const [lane, { first, last }] of this.lanes) {
      if (!open(lane, first.item)) continue;
      this.count--;
      this.lanes.delete(lane);
      if (first.next) this.lanes.set(lane, { first: first.next, last });
      return { lane, item: first.item };
    }
    return undefined;
  }
}
