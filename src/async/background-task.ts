import { type Clock, waitAtMost } from './clock.js';
import { toError } from './errors.js';

interface Running<T> {
  key: string;
  abort: AbortController;
  outcome?: { value: T } | { error: Error };
}

/** Long work that a reconciler starts and comes back to, so that no reconcile waits on it. */
export class BackgroundTask<T> {
  private running?: Running<T>;

  constructor(
    private readonly clock: Clock,
    /** How long the call that starts the work waits for it. */
    private readonly patienceMs: number,
    /** Called if the work ends after that. */
    private readonly wake: () => void,
  ) {}

  /** Work under another key takes the place of this. An error is thrown once, and the next call starts again. */
  async check(key: string, work: (signal: AbortSignal) => Promise<T>): Promise<{ value: T } | 'running'> {
    const running: Running<T> =
      this.running?.key === key ? this.running : { key, abort: new AbortController() };
    if (running !== this.running) {
      this.abandon();
      this.running = running;
      const ended = work(running.abort.signal).then(
        (value) => (running.outcome = { value }),
        (error: unknown) => (running.outcome = { error: toError(error) }),
      );
      await waitAtMost(this.clock, this.patienceMs, ended);
      if (!running.outcome) void ended.then(this.wake);
    }
    if (!running.outcome || running.abort.signal.aborted) return 'running';
    if ('value' in running.outcome) return running.outcome;
    this.abandon();
    throw running.outcome.error;
  }

  abandon(): void {
    if (!this.running?.outcome) this.running?.abort.abort();
    this.running = undefined;
  }
}
