import { type Clock, sleep, waitAtMost } from '../async/clock.js';
import { type Action, actionFor, mayNeedAction } from '../slurm/desired.js';
import { PATIENT_CHECKS } from '../slurm/observation.js';
import type { JobRecord } from '../slurm/record.js';
import { ownWords } from '../slurm/sbatch-reply.js';
import { QueueReader, squeueArguments, withoutCopies } from '../slurm/squeue.js';
import type { Accounting } from './accounting.js';
import { type AttemptRecords, byAttempt, withAttempts } from './by-attempt.js';
import { outputOf, type SlurmCommand } from './slurm-command.js';
import type { AccountingAnswer, Tracking } from './tracking.js';

/** Keeps a list of ids well within what one argument can hold. */
const MAX_IDS = 5000;
/** A poll waits this long for accounting. Answers that take longer come between polls. */
const ACCOUNTING_PATIENCE_MS = 750;

const TRACKING_LULL_MS = 50;
const MAX_TRACKING_MS = 5000;

/** What one squeue showed of an attempt. */
interface Listing {
  at: number;
  rows: JobRecord[];
  lostAfterMs: number;
}

function deliver(tracking: Tracking, { at, rows, lostAfterMs }: Listing, answer: AccountingAnswer): void {
  if (tracking.observe(at, rows, answer, lostAfterMs)) tracking.onChange();
}

const naming = (cluster: string | undefined): string[] =>
  cluster === undefined ? [] : [`--clusters=${cluster}`];

/** One account's view of Slurm: one squeue, one call for each kind of action, and then accounting. */
export class Poller {
  readonly tracked = new Map<string, Tracking>();
  /** The login's SLURM_CLUSTERS. */
  clusters: string[] = [];
  /** The clusters whose last listing had a job that a sibling in their federation has taken. */
  private readonly revoking = new Set<string | undefined>();
  private readonly readers = new Map<string | undefined, QueueReader>();
  /** The attempts that accounting has yet to answer for, each with its latest listing. */
  private readonly unanswered = new Map<Tracking, Listing>();

  constructor(
    private readonly slurm: SlurmCommand,
    private readonly accounting: Accounting,
    private readonly clock: Clock,
    /** Accounting has answered between polls, and another may be due. */
    private readonly onLateAnswer: () => void,
  ) {}

  /** Whether a job may be on another cluster than the login's own. */
  get spansClusters(): boolean {
    return (
      this.clusters.length > 0 || [...this.tracked.values()].some(({ cluster }) => cluster !== undefined)
    );
  }

  /** Every tracked job was pending when last seen. */
  get allWait(): boolean {
    for (const { observation } of this.tracked.values())
      if (!observation?.queue.length || observation.queue.some(({ state }) => state !== 'PENDING'))
        return false;
    return true;
  }

  /** Resolves once no more attempts are being added. */
  async awaitTracking(): Promise<void> {
    const until = this.clock.monotonic() + MAX_TRACKING_MS;
    for (let known = -1; this.tracked.size > known && this.clock.monotonic() < until;) {
      known = this.tracked.size;
      await sleep(this.clock, TRACKING_LULL_MS);
    }
  }

  /** Gives the attempts in the queue that nobody tracks. Throws, and changes nothing, if squeue fails. */
  async poll(user: string, lostAfterMs: number): Promise<AttemptRecords[]> {
    // One tracked from now on may have been submitted after squeue looked.
    const tracked = [...this.tracked];
    const at = this.clock.monotonic();
    const queue = byAttempt(await this.readQueue(user));
    const listings = tracked.map(
      ([key, tracking]) => [tracking, { at, rows: queue.get(key) ?? [], lostAfterMs }] as const,
    );
    await this.act(listings.filter(([{ desired }]) => mayNeedAction(desired)));

    const asked = listings.flatMap(([tracking, listing]) => this.observe(tracking, listing) ?? []);
    if (asked.length > 0) await waitAtMost(this.clock, ACCOUNTING_PATIENCE_MS, Promise.all(asked));
    for (const [tracking, listing] of this.unanswered) {
      // The queue alone tells that a job is cancelled. Its charge can follow.
      if (tracking.desired.cancel && !tracking.observation?.checks) deliver(tracking, listing, 'failed');
      else if (tracking.expecting !== undefined) tracking.expecting++;
    }
    for (const key of this.tracked.keys()) queue.delete(key);
    return withAttempts(queue.values()).filter(({ records }) =>
      records.some(({ state }) => state !== 'REVOKED'),
    );
  }

  /** Gives a promise if the observation has to wait for accounting. */
  private observe(tracking: Tracking, listing: Listing): Promise<void> | undefined {
    const waiting = this.unanswered.has(tracking);
    if (!waiting && !tracking.needsAccounting(listing.at, listing.rows)) {
      deliver(tracking, listing, this.accounting.state === 'Disabled' ? 'disabled' : undefined);
      return undefined;
    }
    this.unanswered.set(tracking, listing);
    return waiting ? undefined : this.ask(tracking, listing);
  }

  private async ask(tracking: Tracking, listing: Listing): Promise<void> {
    const began = this.clock.monotonic();
    for (const { id } of listing.rows) tracking.ids.add(id);
    let answered = false;
    try {
      const answer = await this.accounting.read(tracking);
      deliver(tracking, this.unanswered.get(tracking) ?? listing, answer);
      answered = true;
    } finally {
      this.unanswered.delete(tracking);
      const late = this.clock.monotonic() - began >= ACCOUNTING_PATIENCE_MS;
      if (late && (!answered || (tracking.expecting ?? Infinity) < PATIENT_CHECKS)) this.onLateAnswer();
    }
  }

  /** The cluster that took a job shows it only as REVOKED, so then its siblings are asked too. */
  private async listQueue(user: string, cluster: string | undefined): Promise<JobRecord[]> {
    const siblings = this.revoking.has(cluster);
    const options = [...squeueArguments(user), ...naming(cluster), ...(siblings ? ['--sibling'] : [])];
    const output = outputOf(await this.slurm('squeue', ...options));
    const reader = this.readers.get(cluster) ?? new QueueReader();
    this.readers.set(cluster, reader);
    const records = reader.read(output);
    if (records.some(({ state }) => state === 'REVOKED')) this.revoking.add(cluster);
    else this.revoking.delete(cluster);
    if (siblings) return withoutCopies(records);
    return this.revoking.has(cluster) ? this.listQueue(user, cluster) : records;
  }

  private async readQueue(user: string): Promise<JobRecord[]> {
    // A job in doubt may be on any cluster that sbatch could choose, and can only be cancelled by that one's name.
    const usual = this.clusters.length > 1 ? this.clusters : [undefined];
    const named = [...this.tracked.values()].flatMap(({ cluster }) => cluster ?? usual);
    const clusters = new Set(named.length > 0 ? named : usual);
    if (clusters.size === 1 && clusters.has(undefined)) return this.listQueue(user, undefined);
    const records: JobRecord[] = [];
    for (const cluster of [...clusters].sort())
      for (const record of await this.listQueue(user, cluster)) records.push({ ...record, cluster });
    return withoutCopies(records);
  }

  /** Acts only on ids that this very poll saw in our directories. */
  private async act(listings: (readonly [Tracking, Listing])[]): Promise<void> {
    const calls = new Map<string, { action: Action; cluster?: string; targets: Map<string, Tracking> }>();
    const wanted = listings.flatMap(([tracking, { rows: records }]) => {
      const started = records.some(({ start }) => start !== undefined);
      return records.map((record) => ({
        tracking,
        record,
        action: actionFor(tracking.desired, record, started),
      }));
    });
    for (const { tracking, record, action } of wanted) {
      if (!action) continue;
      const key = `${action} ${record.cluster ?? ''}`;
      const call = calls.get(key) ?? {
        action,
        cluster: record.cluster,
        targets: new Map<string, Tracking>(),
      };
      if (call.targets.size < MAX_IDS) call.targets.set(record.id, tracking);
      calls.set(key, call);
      tracking.expecting ??= 0;
      tracking.actedAt = this.clock.monotonic();
    }
    for (const { action, cluster, targets } of calls.values()) {
      const ids = [...targets.keys()];
      // uhold, because a plain hold by an account that is a Slurm operator is an administrator's.
      const { status, stderr } = await (action === 'cancel' || action === 'cancelWaiting'
        ? this.slurm(
            'scancel',
            ...naming(cluster),
            ...(action === 'cancel' ? [] : ['--state=PENDING']),
            ...ids,
          )
        : this.slurm('scontrol', ...naming(cluster), action === 'hold' ? 'uhold' : 'release', ids.join(',')));
      const refusal = status === 0 ? undefined : ownWords(stderr).slice(-200) || `exit status ${status}`;
      for (const tracking of targets.values()) {
        if (tracking.refusal !== refusal) tracking.onChange();
        tracking.refusal = refusal;
      }
    }
  }
}
