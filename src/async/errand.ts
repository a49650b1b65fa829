import { toError } from './errors.js';

interface Running<T> {
  key: string;
  abort: AbortController;
  outcome?: { value: T } | { error: Error };
}

export interface ErrandOptions {
  /** Work under another key takes the place of this. */
  key: string;
  /** How long the first call waits. */
  patienceMs: number;
  /** Called if the work ends after that. */
  wake: () => void;
}

/** Long work that a reconciler starts and comes back to, so that no turn waits on it. */
export class Errand<T> {
  private running?: Running<T>;

  /** Undefined while the work goes on. An error is thrown once, and the next call starts again. */
  async check(
    { key, patienceMs, wake }: ErrandOptions,
    work: (signal: AbortSignal) => Promise<T>,
  ): Promise<{ value: T } | undefined> {
    const running: Running<T> =
      this.running?.key === key ? this.running : { key, abort: new AbortController() };
    if (running !== this.running) {
      this.abandon();
      this.running = running;
      const ended = work(running.abort.signal).then(
        (value) => (running.outcome = { value }),
        (error: unknown) => (running.outcome = { error: toError(error) }),
      );
      await new Promise((resolve) => {
        const timer = setTimeout(resolve, patienceMs);
        void ended.then(resolve).then(() => clearTimeout(timer));
      });
      if (!running.outcome) void ended.then(wake);
    }
    if (!running.outcome || 'value' in running.outcome) return running.outcome;
    this.abandon();
    throw running.outcome.error;
  }

  abandon(): void {
    this.running?.abort.abort();
    this.running = undefined;
  }
}
