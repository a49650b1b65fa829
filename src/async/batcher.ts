import type { Clock } from './clock.js';
import { toError } from './errors.js';
import { FairQueue } from './fair-queue.js';

export interface Ticket<Item, Result> {
  item: Item;
  settle: (result: Result) => void;
  fail: (error: Error) => void;
}

export interface BatcherOptions<Item, Result> {
  clock: Clock;
  /** Settles each ticket as its answer comes. If it throws, the tickets left fail with that error. */
  send: (tickets: Ticket<Item, Result>[]) => Promise<void>;
  /** A batch is closed when its items weigh this much. An item that does so by itself goes alone. */
  capacity: number;
  weigh?: (item: Item) => number;
  concurrency: number;
  /** Further batches, for lanes that have none in flight. */
  spare?: number;
  /** False for work where one item can take long: then a batch holds one lane's items only. */
  mixesLanes?: boolean;
}

interface Entry<Item, Result> {
  lane: string;
  item: Ticket<Item, Result>;
}

/** Sends an item at once when idle, and gathers those that come meanwhile into one round trip. */
export class Batcher<Item, Result> {
  private readonly waiting = new FairQueue<Ticket<Item, Result>>();
  /** The lanes of each batch. */
  private readonly inFlight = new Set<Set<string>>();
  private due = false;

  constructor(private readonly options: BatcherOptions<Item, Result>) {}

  add(lane: string, item: Item): Promise<Result> {
    return new Promise((settle, fail) => {
      this.waiting.push(lane, { item, settle, fail });
      if (!this.due) this.options.clock.soon(() => this.dispatch());
      this.due = true;
    });
  }

  private dispatch(): void {
    const { concurrency, spare = 0 } = this.options;
    const isUnserved = (lane: string): boolean => ![...this.inFlight].some((lanes) => lanes.has(lane));
    this.due = false;
    while (this.inFlight.size < concurrency + spare) {
      const batch = this.take(this.inFlight.size < concurrency ? () => true : isUnserved);
      if (batch.length === 0) return;
      void this.send(batch);
    }
  }

  private take(mayGo: (lane: string) => boolean): Entry<Item, Result>[] {
    const { capacity, weigh = () => 1, mixesLanes = true } = this.options;
    const batch: Entry<Item, Result>[] = [];
    const fits = (lane: string, { item }: Ticket<Item, Result>): boolean =>
      !batch[0] || ((mixesLanes || lane === batch[0].lane) && weigh(item) < capacity);
    for (let weight = 0; weight < capacity;) {
      const entry = this.waiting.shift((lane, ticket) => fits(lane, ticket) && mayGo(lane));
      if (!entry) break;
      batch.push(entry);
      weight += weigh(entry.item.item);
    }
    return batch;
  }

  private async send(batch: Entry<Item, Result>[]): Promise<void> {
    const lanes = new Set(batch.map(({ lane }) => lane));
    const tickets = batch.map(({ item }) => item);
    this.inFlight.add(lanes);
    let error = new Error('no answer came for this job');
    await this.options.send(tickets).catch((thrown: unknown) => (error = toError(thrown)));
    // A promise that is already settled ignores this.
    for (const ticket of tickets) ticket.fail(error);
    this.inFlight.delete(lanes);
    this.dispatch();
  }
}
