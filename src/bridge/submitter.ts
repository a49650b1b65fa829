import { posix } from 'node:path';
import { Batcher, type Ticket } from '../async/batcher.js';
import { type Clock, sleep } from '../async/clock.js';
import type { Bundle } from '../render/bundle.js';
import type { InputFile } from '../render/input-file.js';
import { quote, quoteAll } from '../render/shell.js';
import { ownWords, readSbatchReply, type SubmitResult, type Turn } from '../slurm/sbatch-reply.js';
import { isSubmitLimit } from '../slurm/submit-limits.js';
import { textsOf } from './frames.js';
import type { Runner } from './pool.js';

export interface Submission {
  bundle: Bundle;
  /** Jobs that the same limit of the site would stop have the same scope. */
  scope: string;
  /** How many jobs it counts as there: an array's elements, else 1. */
  size: number;
  turn: Turn;
  /** Asked just before sending: the job may have been cancelled while it waited for its turn. */
  wanted: () => boolean;
}

/** sbatch retries for up to 120 s when the controller is busy. */
const SBATCH_DEADLINE_MS = 180_000;
/** Each batch costs a round trip, and a namespace that finds the spare one taken waits for a batch to end. */
const BATCH_PLACES = 16;
const BYTES_PER_PLACE = 128 * 1024;

/** For printf %b, which can write the NULs that no shell word can hold. */
function escapeBytes(bytes: Buffer): string {
  return bytes
    .toString('latin1')
    .replace(/[^\n -[\]-~]/g, (char) => `\\0${char.charCodeAt(0).toString(8).padStart(3, '0')}`);
}

export function parentsOf(directory: string, files: InputFile[]): string[] {
  return files.map(({ path }) => posix.dirname(posix.join(directory, path)));
}

/** The arguments that `stage` takes after the directory. */
export function stageArguments(files: InputFile[]): string {
  return quoteAll(
    files.flatMap(({ path, content, mode }) => [
      path,
      escapeBytes(content),
      mode === 'link' ? mode : (mode?.toString(8) ?? ''),
    ]),
  );
}

function submitScript(submissions: Submission[], siteTime = 0): string {
  const directories = submissions.flatMap(({ bundle: { directory, directories, files } }) => [
    posix.dirname(directory),
    ...directories,
    ...parentsOf(directory, files),
  ]);
  const lines = [`make_directories ${quoteAll([...new Set(directories)])}`];
  submissions.forEach(({ bundle, turn }, index) => {
    if (bundle.script !== submissions[index - 1]?.bundle.script)
      lines.push(`batch_script=${quote(bundle.script)}`);
    lines.push(
      `files=(${stageArguments(bundle.files)})`,
      `options=(${quoteAll(bundle.sbatchArguments)})`,
      `overridden=(${quoteAll(bundle.overridden)})`,
      `submit ${index} ${quote(bundle.directory)} ${turn} ${Math.floor(siteTime)}`,
    );
  });
  return lines.join('\n');
}

function readResult(
  name: string | undefined,
  [first = '', stdout = '', stderr = '']: string[],
): SubmitResult {
  if (name === 'submitted') return readSbatchReply(Number(first), stdout, stderr);
  return name === 'unwritable' ? { outcome: 'unwritable', words: ownWords(first) } : { outcome: 'earlier' };
}

export interface Pace {
  /** How long to leave a scope alone once Slurm has said that it's full. */
  limitPauseMs: number;
  perSecond?: number;
  /** Seconds since the epoch. A request is refused if its job has been removed, or submitted again, since. */
  siteTime?: number;
}

/** Stages attempts' directories and runs sbatch for each. */
export class Submitter {
  private readonly batcher: Batcher<Submission, SubmitResult>;
  private readonly limits = new Map<string, { words: string; until: number; size: number }>();

  private nextBatchAt = 0;

  constructor(
    private readonly runner: Runner,
    private readonly clock: Clock,
    private readonly onSbatch: (failed: boolean) => void,
    private readonly pace: () => Pace,
  ) {
    this.batcher = new Batcher({
      clock,
      send: (tickets) => this.send(tickets),
      capacity: BATCH_PLACES,
      weigh: (submission) => this.placesFor(submission),
      concurrency: 3,
      spare: 1,
    });
  }

  /** A rejected promise is an unknown outcome. */
  add(lane: string, submission: Submission): Promise<SubmitResult> {
    return this.batcher.add(lane, submission);
  }

  /**
   * After Slurm says that a scope is full, its jobs wait together, so that retries don't grow with the jobs.
   * Those that are smaller than the one refused may still fit.
   */
  limitOn({ scope, size }: Pick<Submission, 'scope' | 'size'>): { words: string; forMs: number } | undefined {
    const limit = this.limits.get(scope);
    const forMs = (limit?.until ?? 0) - this.clock.monotonic();
    if (limit && forMs > 0) return size < limit.size ? undefined : { words: limit.words, forMs };
    this.limits.delete(scope);
    return undefined;
  }

  /** Under a rate limit, a batch holds no more than one second's worth. */
  private placesFor({ bundle }: Submission): number {
    const bytes = bundle.files.reduce((sum, file) => sum + file.content.length, 0);
    const perBatch = Math.max(1, Math.floor(this.pace().perSecond ?? Infinity));
    return Math.max(1 + Math.floor(bytes / BYTES_PER_PLACE), Math.ceil(BATCH_PLACES / perBatch));
  }

  private async waitForTurn(count: number): Promise<void> {
    const { perSecond } = this.pace();
    if (perSecond === undefined) return;
    const start = Math.max(this.clock.monotonic(), this.nextBatchAt);
    this.nextBatchAt = start + (1000 * count) / perSecond;
    await sleep(this.clock, start - this.clock.monotonic());
  }

  private async send(all: Ticket<Submission, SubmitResult>[]): Promise<void> {
    await this.waitForTurn(all.filter(({ item }) => item.wanted()).length);
    const tickets = all.filter(({ item }) => item.wanted() && !this.limitOn(item));
    for (const ticket of all) if (!tickets.includes(ticket)) ticket.settle({ outcome: 'notTried' });
    if (tickets.length === 0) return;
    await this.runner.run('bulk', {
      script: submitScript(
        tickets.map(({ item }) => item),
        this.pace().siteTime,
      ),
      deadlineMs: SBATCH_DEADLINE_MS,
      onFrame: (frame) => {
        const [name, index, ...values] = textsOf(frame);
        if (name === 'stopped') for (const ticket of tickets) ticket.settle({ outcome: 'notTried' });
        if (name === 'submitted') this.onSbatch(values[0] !== '0');
        const ticket = tickets[Number(index)];
        if (!ticket) return;
        const result = readResult(name, values);
        if (result.outcome === 'limited') {
          this.limits.set(ticket.item.scope, {
            words: result.words,
            size: isSubmitLimit(result.words) ? ticket.item.size : 1,
            until: this.clock.monotonic() + this.pace().limitPauseMs,
          });
        }
        ticket.settle(result);
      },
    });
  }
}
