import { FairQueue } from './fair-queue.js';
import { LaneCounts } from './lane-counts.js';

export interface Limits {
  concurrency: number;
  /** The most for one lane. */
  perLane?: number;
  /** Further places, for lanes that have nothing running. */
  spare?: number;
}

/** Bounds how much runs at once, and shares the places fairly among lanes. */
export class Limiter {
  private running = 0;
  private readonly inLane = new LaneCounts();
  private readonly waiting = new FairQueue<() => void>();

  constructor(private readonly limits: Limits) {}

  async run<T>(lane: string, work: () => Promise<T>): Promise<T> {
    if (this.hasRoom(lane)) this.count(lane, 1);
    else await new Promise<void>((resolve) => this.waiting.push(lane, resolve));
    try {
      return await work();
    } finally {
      this.count(lane, -1);
      for (let next; (next = this.waiting.shift(this.hasRoom));) {
        this.count(next.lane, 1);
        next.item();
      }
    }
  }

  private readonly hasRoom = (lane: string): boolean => {
    const { concurrency, perLane = concurrency, spare = 0 } = this.limits;
    const own = this.inLane.of(lane);
    return own < perLane && this.running < concurrency + (own === 0 ? spare : 0);
  };

  private count(lane: string, change: 1 | -1): void {
    this.running += change;
    this.inLane.add(lane, change);
  }
}
