import type { Clock } from './clock.js';

/** Doubles with each failure up to `maxMs`, less up to a quarter at random so that retries spread out. */
export function backoffMs(clock: Clock, failures: number, firstMs: number, maxMs: number): number {
  return Math.min(maxMs, firstMs * 2 ** Math.max(0, failures - 1)) * (1 - clock.random() / 4);
}
