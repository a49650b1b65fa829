import type { AccountingState } from '../api/slurmcluster.js';
import { backoffMs } from '../async/backoff.js';
import { Batcher, type Ticket } from '../async/batcher.js';
import { type Clock, waitAtMost } from '../async/clock.js';
import { Limiter } from '../async/limiter.js';
import { Shared } from '../async/shared.js';
import { attemptKey } from '../render/attempt.js';
import { parseQos, type Qos, SACCTMGR_QOS } from '../slurm/qos.js';
import { type JobRecord, runKey } from '../slurm/record.js';
import { type AccountingQuery, parseSacct, sacctArguments, saysAccountingDisabled } from '../slurm/sacct.js';
import {
  associationArguments,
  findSubmitLimit,
  isSubmitLimit,
  SACCTMGR_QOS_LIMITS,
  type SubmitLimit,
  type SubmitScope,
} from '../slurm/submit-limits.js';
import { byAttempt } from './by-attempt.js';
import { type CommandResult, type SlurmCommand, TIMED_OUT, TOO_LARGE } from './slurm-command.js';
import type { AccountingAnswer, Tracking } from './tracking.js';

/** Also keeps a list of ids well within what one argument can hold. */
const RUNS_PER_CALL = 2000;
/** An array of more elements is asked for by itself, beside the other jobs. */
const LARGE_ARRAY = 100;
/** The most calls that one refused batch is split into. */
const MAX_SPLITS = 24;
/** slurmdbd is taken to hang if it leaves the simplest query unanswered for this long, after another has failed. */
const CHECK_MS = 5000;
const DAY = 86_400;
const MIN_WINDOW_SECONDS = 600;

/** With steps, about 50,000 rows, which are read in a fifth of a second. A reply without them can't be made shorter. */
export const maxReplyBytes = (args: string[]): number => (args.includes('--allocations') ? 56 : 8) * 2 ** 20;

export interface AccountingOptions {
  clock: Clock;
  /** For calls that may be slow, and so keep off the polls' channel. It gives TOO_LARGE for a long reply. */
  slurm: SlurmCommand;
  /** `allClusters`: the login's jobs may be on another cluster than its own. */
  scope: () => { user: string; allClusters: boolean };
  maxChannels: () => number;
  onChange: () => void;
}

type Search = 'found' | 'absent' | 'failed';
type Request = Ticket<Tracking, AccountingAnswer>;

function stateOf({ status, stdout, stderr }: CommandResult): AccountingState {
  if (status === 127 || saysAccountingDisabled(status === 0 ? stderr : stderr + stdout)) return 'Disabled';
  return status === 0 ? 'Available' : 'Unavailable';
}

const goesAlone = ({ size, withoutSteps }: Tracking): boolean => size > LARGE_ARRAY || withoutSteps;
const earliest = (requests: Ticket<Tracking, never>[]): number =>
  requests.reduce((since, { item }) => Math.min(since, item.since), Infinity);

/**
 * All that one login asks of slurmdbd. Jobs share a call, and one that is refused or grows too large is split, so
 * that only the job at fault goes without an answer.
 */
export class Accounting {
  state: AccountingState = 'Available';
  qos: Qos[] = [];
  private enabled = true;
  private failures = 0;
  private retryAt = 0;
  /** The longest span that a query by time may have. A site's MaxQueryTimeRange isn't shown to its users. */
  private windowSeconds = Infinity;
  private readonly running = new Shared<void>();
  private readonly slurm: SlurmCommand;
  private readonly byId: Batcher<Tracking, AccountingAnswer>;
  private readonly byTime: Batcher<Tracking, Search>;

  constructor(private readonly options: AccountingOptions) {
    // Calls that hang must leave channels for submits, beside the one for polls.
    const limiter = new Limiter({
      get concurrency() {
        return options.maxChannels() > 3 ? 2 : 1;
      },
    });
    this.slurm = (...command) => limiter.run('', () => options.slurm(...command));
    const limits = { clock: options.clock, capacity: RUNS_PER_CALL, concurrency: 1, spare: 1 };
    this.byId = new Batcher({
      ...limits,
      weigh: (tracking) => (goesAlone(tracking) ? RUNS_PER_CALL : Math.max(tracking.size, tracking.ids.size)),
      send: (requests) => this.answer(requests, { splits: MAX_SPLITS }),
    });
    this.byTime = new Batcher({ ...limits, mixesLanes: false, send: (requests) => this.findIds(requests) });
  }

  /** Finds out whether accounting answers, and what the site's QOS are. `enabled` is false for `accounting: None`. */
  async probe(enabled = this.enabled): Promise<void> {
    this.enabled = enabled;
    this.windowSeconds = Infinity;
    // A check that hangs must not keep `accounting: None` from taking effect.
    if (!enabled) this.note('Disabled');
    await this.check();
    if (this.state !== 'Available') return;
    await this.running.get('qos', async () => {
      this.qos = parseQos((await this.slurm('sacctmgr', ...SACCTMGR_QOS)).stdout);
      this.options.onChange();
    });
  }

  /** Whether it is down, and has been left alone for long enough. */
  get isDueForProbe(): boolean {
    return this.state === 'Unavailable' && this.options.clock.monotonic() >= this.retryAt;
  }

  /** An attempt's runs. While accounting is down this fails at once, and only the probe waits for it. */
  async read(tracking: Tracking): Promise<AccountingAnswer> {
    if (this.state === 'Available' && tracking.ids.size === 0) {
      const old = tracking.since < this.options.clock.now() / 1000 - 3 * DAY;
      const search = await this.byTime.add(old ? 'old' : 'recent', tracking);
      if (search !== 'found') return search === 'absent' ? [] : this.refusal;
    }
    if (this.state !== 'Available') return this.refusal;
    return this.byId.add(goesAlone(tracking) ? '' : tracking.attempt.namespace, tracking);
  }

  /** Every run of the login in a span of time, without steps. Undefined if accounting doesn't answer. */
  async between(since: number, until?: number): Promise<JobRecord[] | undefined> {
    if (this.state === 'Disabled') return [];
    const end = until ?? this.options.clock.now() / 1000;
    const found = new Map<string, JobRecord>();
    for (let from = since; ;) {
      const to = from + this.windowSeconds;
      // Our clock may be ahead of the site's, so the last window is a whole one too.
      const span =
        to < end ? { since: from, until: to } : { since: Math.max(since, end - this.windowSeconds), until };
      const failure = await this.readSpan(span, found);
      if (!failure) {
        if (to >= end) return [...found.values()];
        from = to;
      } else {
        const { status, stderr } = failure;
        const half = Math.min(this.windowSeconds, end - since) / 2;
        const tooWide =
          status === TOO_LARGE || /too wide of a date range|result exceeds size limit/i.test(stderr);
        if (!tooWide || half < MIN_WINDOW_SECONDS) return undefined;
        this.windowSeconds = Math.floor(half);
      }
    }
  }

  /** The limit that sbatch has just refused a job for, in `words`. Read now, since a job may fail for it. */
  async submitLimit(words: string, scope: SubmitScope): Promise<SubmitLimit | undefined> {
    if (!isSubmitLimit(words) || !this.enabled) return undefined;
    const { slurm } = this;
    const qos = await slurm('sacctmgr', ...SACCTMGR_QOS_LIMITS);
    const associations = await slurm('sacctmgr', ...associationArguments(this.options.scope().user));
    return findSubmitLimit(words, scope, { qos: qos.stdout, associations: associations.stdout });
  }

  private get refusal(): AccountingAnswer {
    return this.state === 'Disabled' ? 'disabled' : 'failed';
  }

  private sacct(query: AccountingQuery): Promise<CommandResult> {
    const { user, allClusters } = this.options.scope();
    return this.slurm('sacct', ...sacctArguments(user, query), ...(allClusters ? ['--allclusters'] : []));
  }

  /** Adds its runs to `found`, and gives the call that failed, if one did. Neither query shows them all. */
  private async readSpan(
    span: AccountingQuery,
    found: Map<string, JobRecord>,
  ): Promise<CommandResult | undefined> {
    for (const ended of [false, true]) {
      const result = await this.sacct({ ...span, runsOnly: true, ended });
      if (result.status !== 0) return result;
      for (const record of parseSacct(result.stdout))
        found.set(`${runKey(record)} ${record.workDir}`, record);
    }
    return undefined;
  }

  private note(state: AccountingState): void {
    const { clock, onChange } = this.options;
    const before = this.state;
    this.state = this.enabled ? state : 'Disabled';
    this.failures = state === 'Unavailable' ? this.failures + 1 : 0;
    this.retryAt = clock.monotonic() + backoffMs(clock, this.failures, 1000, 60_000);
    if (this.state !== before) onChange();
  }

  /** Asks what no site refuses, to tell an outage from a query that is at fault. */
  private async check(): Promise<void> {
    await this.running.get('check', async () => {
      const since = this.options.clock.now() / 1000 - DAY;
      this.note(this.enabled ? stateOf(await this.sacct({ since, ids: ['1'], runsOnly: true })) : 'Disabled');
    });
  }

  private async checkAfterFailure(): Promise<void> {
    const checks = { done: false };
    await waitAtMost(
      this.options.clock,
      CHECK_MS,
      this.check().then(() => (checks.done = true)),
    );
    if (!checks.done) this.note('Unavailable');
  }

  /** Reads on even once each has an id, since only the last query may show its duplicate. */
  private async findIds(requests: Ticket<Tracking, Search>[]): Promise<void> {
    const records = await this.between(earliest(requests));
    if (!records) await this.checkAfterFailure();
    const found = byAttempt(records ?? []);
    for (const { item, settle } of requests) {
      for (const { id } of found.get(attemptKey(item.attempt)) ?? []) item.ids.add(id);
      settle(!records ? 'failed' : item.ids.size > 0 ? 'found' : 'absent');
    }
  }

  private async answer(requests: Request[], budget: { splits: number }): Promise<void> {
    const status = this.state === 'Available' ? await this.tryToAnswer(requests) : undefined;
    const [first, second] = requests;
    if (status === 0 || !first) return;
    if (status !== undefined && status !== TOO_LARGE && budget.splits === MAX_SPLITS)
      await this.checkAfterFailure();

    const tooHeavy = status === TOO_LARGE || status === TIMED_OUT;
    if (this.state === 'Available' && tooHeavy && !second && !first.item.withoutSteps) {
      first.item.withoutSteps = true;
      await this.answer(requests, budget);
    } else if (this.state === 'Available' && second && (budget.splits -= 2) >= 0) {
      const middle = requests.length >> 1;
      await this.answer(requests.slice(0, middle), budget);
      await this.answer(requests.slice(middle), budget);
    } else for (const { settle } of requests) settle(this.refusal);
  }

  /** Gives sacct's exit status. */
  private async tryToAnswer(requests: Request[]): Promise<number> {
    const runsOnly = requests.some(({ item }) => item.withoutSteps);
    const ids = requests.flatMap(({ item }) => [...item.ids]);
    const result = await this.sacct({ since: earliest(requests), ids, runsOnly });
    if (stateOf(result) !== 'Available') return result.status || 1;
    const records = parseSacct(result.stdout);
    const found = byAttempt(runsOnly ? records.map(({ steps, ...run }) => run) : records);
    for (const { item, settle } of requests) settle(found.get(attemptKey(item.attempt)) ?? []);
    return 0;
  }
}
