import type { Clock } from './clock.js';
import { toError } from './errors.js';
import { FairQueue } from './fair-queue.js';

const SLICE_MS = 10;

/** Runs computations, lane by lane in turn, and lets the event loop serve its I/O after every few milliseconds of them. */
export class TimeSlicer {
  private readonly waiting = new FairQueue<() => void>();
  private spentMs = 0;

  constructor(private readonly clock: Clock) {}

  run<T>(lane: string, compute: () => T): Promise<T> {
    return new Promise((resolve, reject) => {
      this.waiting.push(lane, () => {
        try {
          resolve(compute());
        } catch (error) {
          reject(toError(error));
        }
      });
      this.drain();
    });
  }

  private drain(): void {
    while (this.spentMs < SLICE_MS) {
      const next = this.waiting.shift();
      if (!next) return;
      const began = this.clock.monotonic();
      next.item();
      this.spentMs += this.clock.monotonic() - began;
      if (this.spentMs >= SLICE_MS) this.clock.soon(() => this.resume());
    }
  }

  private resume(): void {
    this.spentMs = 0;
    this.drain();
  }
}
