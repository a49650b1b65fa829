import { FairQueue } from './fair-queue.js';
import { LaneCounts } from './lane-counts.js';

/** Bounds how much runs at once, in all and in one lane, and shares the places fairly among lanes. */
export class Limiter {
  private running = 0;
  private readonly inLane = new LaneCounts();
  private readonly waiting = new FairQueue<() => void>();

  constructor(
    private readonly limit: number,
    private readonly laneLimit = limit,
  ) {}

  async run<T>(lane: string, work: () => Promise<T>): Promise<T> {
    if (this.hasRoom(lane)) this.count(lane, 1);
    else await new Promise<void>((resolve) => this.waiting.push(lane, resolve));
    try {
      return await work();
    } finally {
      this.count(lane, -1);
      const next = this.waiting.shift((other) => this.hasRoom(other));
      if (next) this.count(next.lane, 1);
      next?.item();
    }
  }

  private hasRoom(lane: string): boolean {
    return this.running < this.limit && this.inLane.of(lane) < this.laneLimit;
  }

  private count(lane: string, change: 1 | -1): void {
    this.running += change;
    this.inLane.add(lane, change);
  }
}
