import { fromTimestamp } from '../api/fields.js';
import { SiteError } from '../bridge/site-error.js';
import type { Next, WorkQueue } from '../kube/work-queue.js';
import { entryOf } from '../quota/runs.js';
import { type Context, controllerQueue, type QueuePorts } from './context.js';
import { attemptNumber, CLOCK_MARGIN_SECONDS, isSettled } from '../lifecycle/identity.js';
import type { AttemptIndex } from './attempt-index.js';
import type { Site, SiteLogin } from './sites.js';

const EVERY_MS = 3_600_000;
const RETRY_MS = 120_000;
const POLL_ENDS_MS = 1000;
/** The mark is moved after each. */
const WINDOW_SECONDS = 3 * 86_400;
/** Runs don't reach accounting quite in the order that they end. */
const OVERLAP_SECONDS = 3600;

/**
 * Reads accounting from a stored mark, to charge the runs whose object went while nobody was watching. A personal login
 * with no work is swept once more, and then sleeps.
 */
export function sweepController(
  context: QueuePorts & Pick<Context, 'sites' | 'namespaces' | 'ledger' | 'guard'>,
  index: AttemptIndex,
): WorkQueue {
  const { sites, ledger, clock } = context;
  const nextSweep = new WeakMap<SiteLogin, { at: number; failed: boolean }>();

  /** Sweeps one window. `more`: it wasn't the last. */
  async function sweep({ cluster }: Site, login: SiteLogin): Promise<'done' | 'more' | 'failed'> {
    const since =
      login.sweptUntil ?? fromTimestamp(cluster.metadata.creationTimestamp) - CLOCK_MARGIN_SECONDS;
    const surelyPast = clock.now() / 1000 - CLOCK_MARGIN_SECONDS;
    const until = since + WINDOW_SECONDS < surelyPast ? since + WINDOW_SECONDS : undefined;
    const found = await login.account.sweep(since, until).catch((error: unknown) => {
      if (!(error instanceof SiteError)) throw error;
    });
    if (!found) return 'failed';
    const entries = found.flatMap(({ attempt, records }) => {
      const job = index.of(attempt);
      // A job in doubt charges itself once it is found, when what it asked for is known again.
      if (job && !isSettled(job) && !job.status?.usage && attempt.number >= attemptNumber(job)) return [];
      const payer = index.payerOf(context, attempt, job, login.user);
      return records
        .filter(({ start, end }) => start !== undefined && end !== undefined)
        .map((run) => entryOf(payer, run));
    });
    await ledger.append({ entries });
    const mark =
      until ??
      entries.reduce((latest, { end }) => Math.max(latest, fromTimestamp(end) - OVERLAP_SECONDS), since);
    if (mark > since) login.sweptUntil = mark;
    return until === undefined ? 'done' : 'more';
  }

  async function reconcile(key: string): Promise<Next> {
    const [name = '', user = ''] = key.split(' ');
    const site = sites.get(name);
    const login = site?.logins.get(user);
    if (!site || !login || login.account.asleep) return undefined;
    const { account } = login;
    const isIdle = account.idleInMs <= 0;
    const fallAsleep = (): Next =>
      account.idleInMs <= 0 && account.sleep() ? undefined : { afterMs: POLL_ENDS_MS };
    if (isIdle && !account.activity.hasWorked) return fallAsleep();
    const within = (delayMs: number): Next => {
      const afterMs = Math.min(delayMs, isIdle ? Infinity : account.idleInMs);
      return afterMs < Infinity ? { afterMs } : undefined;
    };
    if (!account.polled || account.problem || !account.facts) return within(Infinity);
    const { at = 0, failed = false } = nextSweep.get(login) ?? {};
    const due = isIdle && !failed ? 0 : at - clock.monotonic();
    if (due > 0) return within(due);

    const { swept, sweptUntil } = login;
    const result = await sweep(site, login);
    if (result === 'more') return { afterMs: 0 };
    const afterMs = result === 'done' ? EVERY_MS : RETRY_MS;
    nextSweep.set(login, { at: clock.monotonic() + afterMs, failed: result === 'failed' });
    login.swept = true;
    if (!swept || login.sweptUntil !== sweptUntil) sites.announceSweep(name);
    return isIdle && result === 'done' ? fallAsleep() : within(afterMs);
  }

  const queue = controllerQueue(context, 'sweep', { reconcile, laneOf: (key) => key, laneWidth: 1 });
  sites.onChange((name) => {
    for (const [user, { account }] of sites.get(name)?.logins ?? [])
      if (!account.asleep) queue.add(`${name} ${user}`);
  });
  return queue;
}
