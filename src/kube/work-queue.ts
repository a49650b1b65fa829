import { Alarm } from '../async/alarm.js';
import { backoffMs } from '../async/backoff.js';
import type { Clock } from '../async/clock.js';
import { FairQueue } from '../async/fair-queue.js';
import { LaneCounts } from '../async/lane-counts.js';

/** Nothing: done until something changes. `backOff`: not done, try again later and later. */
export type Next = undefined | 'backOff' | { afterMs: number };

export interface WorkQueueOptions {
  clock: Clock;
  reconcile: (key: string) => Promise<Next>;
  onError: (key: string, error: unknown) => void;
  /** Each lane has its own `laneWidth` workers, so that keys stuck in one lane never delay another. */
  laneOf?: (key: string) => string;
  laneWidth: number;
  /** While `total` keys are in work, a lane has only its equal share of that, and never less than `narrowest`. */
  crowding?: { total: number; narrowest: number };
}

const FIRST_RETRY_MS = 250;
const MAX_RETRY_MS = 30_000;

/** Runs `reconcile` for each key added, never twice at once for one key, and owns all retries. */
export class WorkQueue {
  private readonly ready = new FairQueue<string>();
  private readonly queued = new Set<string>();
  private readonly running = new Map<string, Promise<void>>();
  private readonly again = new Set<string>();
  private readonly busy = new LaneCounts();
  private readonly failures = new Map<string, number>();
  private readonly alarms = new Map<string, Alarm>();
  private open = false;
  private due = false;

  constructor(private readonly options: WorkQueueOptions) {}

  get depth(): number {
    return this.queued.size;
  }

  add(key: string): void {
    if (this.running.has(key)) this.again.add(key);
    else if (!this.queued.has(key)) {
      this.queued.add(key);
      this.ready.push(this.options.laneOf?.(key) ?? '', key);
      // A dispatch looks at every full lane, so many keys that come together share one.
      if (!this.due) queueMicrotask(() => this.dispatch());
      this.due = true;
    }
  }

  start(): void {
    this.open = true;
    this.dispatch();
  }

  /** Starts nothing more, and resolves when what is running has ended. */
  async stop(): Promise<void> {
    this.open = false;
    await Promise.all(this.running.values());
    for (const alarm of this.alarms.values()) alarm.clear();
  }

  private get width(): number {
    const { laneWidth, crowding } = this.options;
    if (!crowding || this.running.size < crowding.total) return laneWidth;
    return Math.min(laneWidth, Math.max(crowding.narrowest, crowding.total / this.busy.lanes));
  }

  private dispatch(): void {
    this.due = false;
    const hasRoom = (lane: string): boolean => this.open && this.busy.of(lane) < this.width;
    for (let next = this.ready.shift(hasRoom); next; next = this.ready.shift(hasRoom)) {
      const { lane, item: key } = next;
      this.queued.delete(key);
      this.busy.add(lane, 1);
      // Deferred, so that the key counts as running by the time that reconcile can add it again.
      this.running.set(
        key,
        Promise.resolve().then(() => this.work(lane, key)),
      );
    }
  }

  private async work(lane: string, key: string): Promise<void> {
    this.alarms.get(key)?.clear();
    this.alarms.delete(key);
    const next = await this.options.reconcile(key).catch((error: unknown): Next => {
      this.options.onError(key, error);
      return 'backOff';
    });
    this.schedule(key, next);

    this.busy.add(lane, -1);
    this.running.delete(key);
    if (this.again.delete(key)) this.add(key);
    this.dispatch();
  }

  private schedule(key: string, next: Next): void {
    const failures = next === 'backOff' ? (this.failures.get(key) ?? 0) + 1 : 0;
    if (failures > 0) this.failures.set(key, failures);
    else this.failures.delete(key);
    if (next === undefined) return;
    const { clock } = this.options;
    const alarm = new Alarm(clock, () => this.add(key));
    alarm.setWithin(
      next === 'backOff' ? backoffMs(clock, failures, FIRST_RETRY_MS, MAX_RETRY_MS) : next.afterMs,
    );
    this.alarms.set(key, alarm);
  }
}
