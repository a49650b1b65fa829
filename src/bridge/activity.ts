import type { Clock } from '../async/clock.js';

/** When a login last had work. */
export class Activity {
  private running = 0;
  private lastAt: number;

  constructor(
    private readonly clock: Clock,
    /** Something may have been done at the site since it last slept. */
    public hasWorked: boolean,
  ) {
    this.lastAt = clock.monotonic();
  }

  get idleForMs(): number {
    return this.running > 0 ? 0 : this.clock.monotonic() - this.lastAt;
  }

  touch(): void {
    this.lastAt = this.clock.monotonic();
  }

  async during<T>(work: () => Promise<T>): Promise<T> {
    this.hasWorked = true;
    this.running++;
    try {
      return await work();
    } finally {
      this.running--;
      this.touch();
    }
  }
}
