import { backoffMs } from '../async/backoff.js';
import { systemClock } from '../async/clock.js';
import { toError } from '../async/errors.js';
import { textsOf } from './frames.js';
import { Session, type SessionSettings, type SiteRequest } from './session.js';
import { SiteError } from './site-error.js';
import type { Dial, Login, Transport } from './transport.js';

export interface PoolSettings extends SessionSettings {
  /** Or why there is none. */
  login: Login | SiteError;
  maxChannels: number;
}

/** `control` is polling and cancelling, which never waits behind `bulk` work if there are two channels. */
export type Priority = 'control' | 'bulk';

export interface Runner {
  run(priority: Priority, request: SiteRequest): Promise<void>;
}

/** A login node, as the operator uses it. */
export interface Pool extends Runner {
  readonly connected: boolean;
  /** Lets the requests that were made finish, then hangs up. */
  retire(): void;
}

/** Runs a short request that has one frame for an answer, and gives that frame's values. */
export async function ask(runner: Runner, script: string, priority: Priority = 'control'): Promise<string[]> {
  const frames: string[][] = [];
  await runner.run(priority, {
    script,
    deadlineMs: 120_000,
    onFrame: (frame) => frames.push(textsOf(frame)),
  });
  if (!frames[0])
    throw new SiteError('ClusterMisconfigured', 'bash on the login node gave no answer; check spec.setup');
  return frames[0].slice(1);
}

interface Waiter {
  priority: Priority;
  resolve: (session: Session) => void;
  reject: (error: Error) => void;
}

const OPEN_DEADLINE_MS = 90_000;

/** Repeated bad logins get an address banned. A change to the Secret makes a new pool, which tries at once. */
function redialDelayMs({ reason }: SiteError, failures: number): number {
  if (reason === 'AuthenticationFailed') return backoffMs(systemClock, failures, 300_000, 3_600_000);
  return reason === 'ClusterUnreachable'
    ? backoffMs(systemClock, failures, 500, 30_000)
    : backoffMs(systemClock, failures, 10_000, 300_000);
}

/** One connection to the site, dialled when needed, and the few sessions on it. */
export class SessionPool implements Pool {
  private transport?: Transport;
  private readonly sessions = new Map<Session, Priority | 'idle'>();
  private waiters: Waiter[] = [];
  private limit: number;
  private opening = false;
  private failure?: { error: SiteError; count: number; retryAt: number };
  private retired = false;

  constructor(
    private readonly settings: PoolSettings,
    private readonly dial: Dial,
    /** Awaited before each request is sent. It doesn't resolve while this process may not act. */
    private readonly mayAct: () => Promise<void> = () => Promise.resolve(),
  ) {
    this.limit = settings.maxChannels;
  }

  get connected(): boolean {
    return this.sessions.size > 0;
  }

  async run(priority: Priority, request: SiteRequest): Promise<void> {
    const session = await new Promise<Session>((resolve, reject) => {
      this.waiters.push({ priority, resolve, reject });
      this.dispatch();
    });
    try {
      await this.mayAct();
      await session.run(request);
    } finally {
      if (session.alive) this.sessions.set(session, 'idle');
      else this.sessions.delete(session);
      this.dispatch();
    }
  }

  retire(): void {
    this.retired = true;
    this.dispatch();
  }

  private count(use: Priority | 'idle'): number {
    return [...this.sessions.values()].filter((other) => other === use).length;
  }

  private nextWaiter(): Waiter | undefined {
    const bulkHasRoom = this.count('bulk') < Math.max(1, this.limit - 1);
    return (
      this.waiters.find(({ priority }) => priority === 'control') ??
      (bulkHasRoom ? this.waiters[0] : undefined)
    );
  }

  private dispatch(): void {
    for (const [session, use] of this.sessions) {
      if (use === 'idle' && !session.alive) this.sessions.delete(session);
      const waiter = use === 'idle' && session.alive ? this.nextWaiter() : undefined;
      if (!waiter) continue;
      this.waiters.splice(this.waiters.indexOf(waiter), 1);
      this.sessions.set(session, waiter.priority);
      waiter.resolve(session);
    }
    if (this.opening) return;
    if (this.nextWaiter() && this.sessions.size < this.limit) void this.grow();
    else if (this.retired && this.count('idle') === this.sessions.size) this.hangUp();
  }

  private hangUp(): void {
    for (const session of this.sessions.keys()) session.abort('the connection to the login node was cut');
    this.sessions.clear();
    this.transport?.close();
    this.transport = undefined;
    this.limit = this.settings.maxChannels;
  }

  /** One at a time: sshd's MaxStartups drops parallel dials. */
  private async grow(): Promise<void> {
    this.opening = true;
    try {
      this.sessions.set(await this.open(), 'idle');
      this.failure = undefined;
    } catch (thrown) {
      // With other sessions open, this is the site's MaxSessions: make do with those.
      if (this.sessions.size > 0) this.limit = this.sessions.size;
      else this.fail(toError(thrown));
    }
    this.opening = false;
    this.dispatch();
  }

  private fail(thrown: Error): void {
    const error =
      thrown instanceof SiteError
        ? thrown
        : new SiteError('ClusterUnreachable', `can't open an SSH session (${thrown.message})`);
    if (!this.failure || systemClock.monotonic() >= this.failure.retryAt) {
      const count = this.failure?.error.reason === error.reason ? this.failure.count + 1 : 1;
      this.failure = { error, count, retryAt: systemClock.monotonic() + redialDelayMs(error, count) };
    }
    this.hangUp();
    for (const waiter of this.waiters.splice(0)) waiter.reject(error);
  }

  private async open(): Promise<Session> {
    if (this.failure && systemClock.monotonic() < this.failure.retryAt) throw this.failure.error;
    const transport = (this.transport ??= await this.connect());
    const cancelDeadline = systemClock.after(OPEN_DEADLINE_MS, () => transport.close());
    try {
      return await Session.start(transport, this.settings);
    } finally {
      cancelDeadline();
    }
  }

  private async connect(): Promise<Transport> {
    const { login } = this.settings;
    if (login instanceof SiteError) throw login;
    const errors: Error[] = [];
    for (const host of login.hosts) {
      try {
        const transport = await this.dial(login, host);
        void transport.closed.then(() => {
          if (this.transport === transport) this.hangUp();
          this.dispatch();
        });
        return transport;
      } catch (error) {
        // The other login nodes would refuse the same key, and count it against us.
        if (error instanceof SiteError && error.reason === 'AuthenticationFailed') throw error;
        errors.push(toError(error));
      }
    }
    throw (
      errors.find((error) => error instanceof SiteError && error.reason !== 'ClusterUnreachable') ??
      toError(errors[0])
    );
  }
}
