import { toError } from './errors.js';
import { FairQueue } from './fair-queue.js';

export interface Ticket<Item, Result> {
  item: Item;
  settle: (result: Result) => void;
  fail: (error: Error) => void;
}

export interface BatcherOptions<Item, Result> {
  /** Settles each ticket as its answer comes. If it throws, the tickets left fail with that error. */
  send: (tickets: Ticket<Item, Result>[]) => Promise<void>;
  /** A batch is closed when its items weigh this much. */
  capacity: number;
  weigh?: (item: Item) => number;
  concurrency: number;
}

/** Sends an item at once when idle, and gathers those that come meanwhile into one round trip. */
export class Batcher<Item, Result> {
  private readonly waiting = new FairQueue<Ticket<Item, Result>>();
  private inFlight = 0;

  constructor(private readonly options: BatcherOptions<Item, Result>) {}

  add(lane: string, item: Item): Promise<Result> {
    return new Promise((settle, fail) => {
      this.waiting.push(lane, { item, settle, fail });
      if (this.waiting.size === 1) setImmediate(() => this.dispatch());
    });
  }

  private dispatch(): void {
    while (this.waiting.size > 0 && this.inFlight < this.options.concurrency) void this.send(this.take());
  }

  private take(): Ticket<Item, Result>[] {
    const batch: Ticket<Item, Result>[] = [];
    for (let weight = 0; weight < this.options.capacity;) {
      const entry = this.waiting.shift()?.item;
      if (!entry) break;
      batch.push(entry);
      weight += this.options.weigh?.(entry.item) ?? 1;
    }
    return batch;
  }

  private async send(batch: Ticket<Item, Result>[]): Promise<void> {
    this.inFlight++;
    let error = new Error('no answer came for this job');
    await this.options.send(batch).catch((thrown: unknown) => (error = toError(thrown)));
    // A promise that is already settled ignores this.
    for (const entry of batch) entry.fail(error);
    this.inFlight--;
    this.dispatch();
  }
}
