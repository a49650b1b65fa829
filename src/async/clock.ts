/** The operator's only source of time and chance, so that the simulator can replace both. Times are milliseconds. */
export interface Clock {
  /** Since the epoch. It may be wrong, and may jump. */
  now(): number;
  /** Never jumps. Its zero means nothing. */
  monotonic(): number;
  /** Gives the function that cancels the call. */
  after(delayMs: number, call: () => void): () => void;
  /** Calls once the I/O that is waiting has been served. */
  soon(call: () => void): void;
  /** From 0 up to 1, for jitter. */
  random(): number;
}

/** setTimeout fires at once when given more than this. */
const MAX_DELAY_MS = 2 ** 31 - 1;

export const systemClock: Clock = {
  now: () => Date.now(),
  monotonic: () => performance.now(),
  after(delayMs, call) {
    const timer = setTimeout(call, Math.max(0, Math.min(delayMs, MAX_DELAY_MS)));
    return () => clearTimeout(timer);
  },
  soon: (call) => void setImmediate(call),
  random: () => Math.random(),
};

/** Throws if `signal` is aborted first. */
export async function sleep(clock: Clock, delayMs: number, signal?: AbortSignal): Promise<void> {
  signal?.throwIfAborted();
  await new Promise<void>((resolve) => {
    const cancel = clock.after(delayMs, end);
    function end(): void {
      cancel();
      signal?.removeEventListener('abort', end);
      resolve();
    }
    signal?.addEventListener('abort', end);
  });
  signal?.throwIfAborted();
}

/** Waits for `work`, but no longer than `limitMs`. The work goes on either way. */
export async function waitAtMost(clock: Clock, limitMs: number, work: Promise<unknown>): Promise<void> {
  let cancel = (): void => undefined;
  const limit = new Promise<void>((resolve) => (cancel = clock.after(limitMs, resolve)));
  await Promise.race([work, limit]).finally(cancel);
}
