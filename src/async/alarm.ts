import type { Clock } from './clock.js';

/** A timer that keeps the earliest of the times that it is set for. */
export class Alarm {
  private cancel?: () => void;
  private due = Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly ring: () => void,
  ) {}

  setWithin(delayMs: number): void {
    const due = this.clock.monotonic() + Math.max(0, delayMs);
    if (due >= this.due) return;
    this.clear();
    this.due = due;
    this.cancel = this.clock.after(delayMs, () => {
      this.due = Infinity;
      this.ring();
    });
  }

  /** Replaces the time that it was set for. */
  reset(delayMs: number): void {
    this.clear();
    this.setWithin(delayMs);
  }

  clear(): void {
    this.cancel?.();
    this.due = Infinity;
  }
}
