import { backoffMs } from '../async/backoff.js';
import { type Attempt, attemptKey, parseAttemptDirectory } from '../render/attempt.js';
import type { JobRecord } from '../slurm/record.js';
import { type AccountingQuery, parseSacct, sacctArguments } from '../slurm/sacct.js';
import { ownWords } from '../slurm/sbatch-reply.js';
import { QueueReader, squeueArguments, withoutCopies } from '../slurm/squeue.js';
import { type Accounting, accountingOf } from './probe.js';
import { type CommandResult, outputOf, type SlurmCommand } from './slurm-command.js';
import type { Action, Tracking } from './tracking.js';

/** Keeps a list of ids well within what one argument can hold. */
const MAX_IDS = 5000;

export interface Sighting {
  attempt: Attempt;
  records: JobRecord[];
}

const owners = new WeakMap<JobRecord, { attempt?: Attempt; key?: string }>();

function ownerOf(record: JobRecord): { attempt?: Attempt; key?: string } {
  const known = owners.get(record);
  if (known) return known;
  const attempt = parseAttemptDirectory(record.workDir);
  const owner = attempt ? { attempt, key: attemptKey(attempt) } : {};
  owners.set(record, owner);
  return owner;
}

/** Only WorkDir says whose a job is: ids are reused, and a job can rename itself. */
export function byAttempt(records: JobRecord[]): Map<string, Sighting> {
  const found = new Map<string, Sighting>();
  for (const record of records) {
    const { attempt, key = '' } = ownerOf(record);
    if (!attempt) continue;
    if (found.get(key)?.records.push(record) === undefined) found.set(key, { attempt, records: [record] });
  }
  return found;
}

const naming = (cluster: string | undefined): string[] =>
  cluster === undefined ? [] : [`--clusters=${cluster}`];

/** One account's view of Slurm: one squeue, at most one sacct, and one call for each kind of action. */
export class Poller {
  readonly tracked = new Map<string, Tracking>();
  accounting: Accounting = 'Available';
  /** The login's SLURM_CLUSTERS. */
  clusters: string[] = [];
  /** The clusters whose last listing had a job that a sibling in their federation has taken. */
  private readonly revoking = new Set<string | undefined>();
  private readonly readers = new Map<string | undefined, QueueReader>();
  private accountingFailures = 0;
  private accountingRetryAt = 0;

  constructor(private readonly slurm: SlurmCommand) {}

  /** Gives the attempts in the queue that nobody tracks. Throws, and changes nothing, if squeue fails. */
  async poll(user: string, lostAfterMs: number): Promise<Sighting[]> {
    // One tracked from now on may have been submitted after squeue looked.
    const tracked = [...this.tracked];
    const at = performance.now();
    const queue = byAttempt(await this.readQueue(user));
    const rowsOf = (key: string): JobRecord[] => queue.get(key)?.records ?? [];
    await this.act(
      tracked.filter(([, tracking]) => tracking.hasWish).map(([key, tracking]) => [tracking, rowsOf(key)]),
    );

    const needy = tracked.filter(([key, tracking]) => tracking.needsAccounting(rowsOf(key)));
    for (const [key, tracking] of needy) for (const { id } of rowsOf(key)) tracking.ids.add(id);
    const asked = new Set(needy.map(([, tracking]) => tracking));
    const history = asked.size > 0 ? await this.readHistory(user, [...asked]) : undefined;

    for (const [key, tracking] of tracked) {
      const answer = typeof history === 'object' ? (history.get(key)?.records ?? []) : history;
      const unasked = this.accounting === 'Disabled' ? 'disabled' : undefined;
      if (tracking.observe(at, rowsOf(key), asked.has(tracking) ? answer : unasked, lostAfterMs))
        tracking.onChange();
    }
    return [...queue]
      .filter(
        ([key, { records }]) => !this.tracked.has(key) && records.some(({ state }) => state !== 'REVOKED'),
      )
      .map(([, sighting]) => sighting);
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

  private async readHistory(
    user: string,
    asked: Tracking[],
  ): Promise<Map<string, Sighting> | 'failed' | 'disabled'> {
    const ids = asked.flatMap((tracking) => [...tracking.ids]);
    const byId = ids.length <= MAX_IDS && asked.every((tracking) => tracking.ids.size > 0);
    const since = asked.reduce((earliest, tracking) => Math.min(earliest, tracking.since), Infinity);
    const records = await this.readAccounting(user, { since, ids: byId ? ids : undefined });
    return typeof records === 'string' ? records : byAttempt(records);
  }

  /** A site may refuse a wide query and answer those by id, so this one's failure isn't accounting's. */
  async sweep(user: string, since: number, until: number | undefined): Promise<JobRecord[] | undefined> {
    if (this.accounting === 'Disabled') return [];
    const { status, stdout } = await this.sacct(user, { since, until, runsOnly: true });
    return status === 0 ? parseSacct(stdout) : undefined;
  }

  private sacct(user: string, query: AccountingQuery): Promise<CommandResult> {
    const elsewhere =
      this.clusters.length > 0 || [...this.tracked.values()].some(({ cluster }) => cluster !== undefined);
    return this.slurm('sacct', ...sacctArguments(user, query), ...(elsewhere ? ['--allclusters'] : []));
  }

  private async readAccounting(
    user: string,
    query: AccountingQuery,
  ): Promise<JobRecord[] | 'failed' | 'disabled'> {
    if (this.accounting === 'Disabled') return 'disabled';
    if (performance.now() < this.accountingRetryAt) return 'failed';
    const result = await this.sacct(user, query);
    const accounting = (this.accounting = accountingOf(result));
    this.accountingFailures = accounting === 'Unavailable' ? this.accountingFailures + 1 : 0;
    if (accounting === 'Available') return parseSacct(result.stdout);
    if (accounting === 'Disabled') return 'disabled';
    this.accountingRetryAt = performance.now() + backoffMs(this.accountingFailures, 1000, 60_000);
    return 'failed';
  }

  /** Acts only on ids that this very poll saw in our directories. */
  private async act(rows: [Tracking, JobRecord[]][]): Promise<void> {
    const calls = new Map<string, { action: Action; cluster?: string; targets: Map<string, Tracking> }>();
    const wanted = rows.flatMap(([tracking, records]) => {
      const started = records.some(({ start }) => start !== undefined);
      return records.map((record) => ({ tracking, record, action: tracking.actionFor(record, started) }));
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
      tracking.actedAt = performance.now();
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
