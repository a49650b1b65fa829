import { createHash } from 'node:crypto';
import type { HpcJob } from '../api/hpcjob.js';
import { UID_ANNOTATION } from '../api/names.js';
import type { Account } from '../bridge/account.js';
import type { AttemptRecords } from '../bridge/by-attempt.js';
import type { Tracking } from '../bridge/tracking.js';
import type { Next, WorkQueue } from '../kube/work-queue.js';
import { canSettle, entryOf, knownRuns, type Payer } from '../quota/runs.js';
import { type Attempt, attemptKey } from '../render/attempt.js';
import { knownRecords, liveRecords } from '../slurm/observation.js';
import { type JobRecord, runKey } from '../slurm/record.js';
import { type Context, controllerQueue, type QueuePorts } from './context.js';
import {
  attemptNumber,
  CLOCK_MARGIN_SECONDS,
  earliestSubmit,
  isSettled,
  submittedAttempt,
} from '../lifecycle/identity.js';
import type { AttemptIndex } from './attempt-index.js';
import { OvertakenJobs } from './overtaken.js';
import type { Accountant } from './quota/accountant.js';
import { reservationFor } from './quota/reservations.js';

interface Stray {
  user: string;
  account: Account;
  tracking: Tracking;
  /** Its object as it last was, if this process saw it go. */
  job?: HpcJob;
  /** A quota has dropped it, which no restored object can prevent. */
  dropped?: boolean;
}

/** How often to ask whether a restored object still names a stray. Its deletion asks at once. */
const RECHECK_MS = 300_000;
const MAX_REMEMBERED = 50_000;

/** Cancels and charges Slurm jobs of this installation that no HpcJob follows: its object is gone, or is done with. */
export function orphanController(
  context: QueuePorts & Pick<Context, 'jobs' | 'sites' | 'namespaces' | 'ledger' | 'guard'>,
  index: AttemptIndex,
  accountant: Accountant,
): WorkQueue {
  const { jobs, sites, ledger, log, clock } = context;
  const strays = new Map<string, Stray>();
  /** Ended jobs stay in the queue for minutes. Each is taken up once, whatever accounting made of it. */
  const takenUp = new Set<string>();
  const overtaken = new OvertakenJobs(jobs, clock);

  const isFollowed = (attempt: Attempt): boolean => {
    const job = index.of(attempt);
    return job !== undefined && !isSettled(job) && attempt.number >= attemptNumber(job);
  };

  const payerFor = ({ tracking, job, user }: Stray): Payer =>
    index.payerOf(context, tracking.attempt, job, user);

  async function reconcile(key: string): Promise<Next> {
    const stray = strays.get(key);
    if (!stray) return undefined;
    const { account, tracking } = stray;
    const { attempt, observation } = tracking;
    if (account.tracks(tracking) && !isFollowed(attempt)) {
      if (!observation || !canSettle(observation)) return cancelUnlessClaimed(stray);
      const payer = payerFor(stray);
      await ledger.append({
        entries: knownRuns(payer.status, observation).map((run) => entryOf(payer, run)),
      });
      await finishDeletion(stray);
    }
    account.untrack(tracking);
    strays.delete(key);
    accountant.poke();
    return undefined;
  }

  /** Any other stray's directory stays, since nobody is known to have asked for its removal. */
  async function finishDeletion({ account, tracking: { attempt, observation } }: Stray): Promise<void> {
    if (!overtaken.get(attempt.uid) || !observation || (await index.isClaimed(attempt))) return;
    const keep = sites.get(attempt.cluster)?.cluster.spec.keepJobDirectories ?? false;
    const records = knownRecords(observation);
    for (const directory of new Set(records.map(({ workDir }) => workDir))) {
      const complaint = await account.use(() => account.remover.add(attempt.namespace, { directory, keep }));
      if (complaint !== undefined)
        log.warn({ directory, complaint }, "can't remove a deleted job's directory");
    }
  }

  async function cancelUnlessClaimed({ account, tracking, dropped }: Stray): Promise<Next> {
    const { attempt, observation, desired } = tracking;
    accountant.poke();
    if (desired.cancel || (observation && liveRecords(observation).length === 0)) return undefined;
    if (!dropped && !index.of(attempt) && (await index.isClaimed(attempt))) return { afterMs: RECHECK_MS };
    log.warn({ ...attempt }, 'cancelling a Slurm job that no HpcJob follows');
    account.setDesired(tracking, { cancel: true });
    return undefined;
  }

  function adopt(attempt: Attempt, user: string, since: number, job?: HpcJob): Tracking | undefined {
    const key = `${attempt.cluster}/${attemptKey(attempt)}`;
    const account = sites.get(attempt.cluster)?.logins.get(user)?.account;
    if (!account) return undefined;
    const tracking = account.track(attempt, since, () => queue.add(key));
    strays.set(key, { user, account, tracking, job });
    queue.add(key);
    account.pollSoon();
    return tracking;
  }

  function notice({ attempt, records }: AttemptRecords, user: string): void {
    if (isFollowed(attempt)) return;
    const job = index.of(attempt) ?? overtaken.get(attempt.uid);
    const uncharged = (record: JobRecord): boolean =>
      record.start !== undefined &&
      ledger.book.lacks(entryOf(index.payerOf(context, attempt, job, user), record));
    if (liveRecords({ queue: records }).length === 0) {
      const runs = `${attemptKey(attempt)} ${createHash('sha1').update(records.map(runKey).join()).digest('base64')}`;
      if (takenUp.has(runs) || !records.some(uncharged)) return;
      if (takenUp.size >= MAX_REMEMBERED) takenUp.clear();
      takenUp.add(runs);
    }
    const since = (records[0]?.submit ?? clock.now() / 1000) - CLOCK_MARGIN_SECONDS;
    adopt(attempt, user, since, job)?.observe(clock.monotonic(), records, undefined, Infinity);
  }

  function noticeDeletion(job: HpcJob): void {
    const attempt = submittedAttempt(job);
    const { slurm } = job.status ?? {};
    const tracking =
      attempt && slurm && !isSettled(job) ? adopt(attempt, slurm.user, earliestSubmit(job), job) : undefined;
    if (tracking && slurm) {
      tracking.ids.add(slurm.jobId);
      tracking.cluster = slurm.cluster;
    }
  }

  const queue = controllerQueue(context, 'orphan', { reconcile, laneWidth: 100 });
  sites.onStray(notice);
  sites.onChange(() => strays.forEach((_, key) => queue.add(key)));
  jobs.onChange((job, previous) => {
    if (!job && previous) noticeDeletion(previous);
    const claim = previous?.metadata.annotations?.[UID_ANNOTATION];
    if (claim === job?.metadata.annotations?.[UID_ANNOTATION]) return;
    for (const [key, { tracking }] of strays) if (tracking.attempt.uid === claim) queue.add(key);
  });
  accountant.addSource(() =>
    [...strays].flatMap(([key, stray]) => {
      const { account, tracking } = stray;
      const drop = (): void => {
        stray.dropped = true;
        queue.add(key);
      };
      return isFollowed(tracking.attempt)
        ? []
        : reservationFor({ payer: payerFor(stray), account, tracking, drop });
    }),
  );
  return queue;
}
