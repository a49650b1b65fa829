import type { Message } from '../../access/messages.js';
import type { LogQuery } from '../../access/routes.js';
import { isFinal } from '../../api/hpcjob-status.js';
import type { HpcJob } from '../../api/hpcjob.js';
import { backoffMs } from '../../async/backoff.js';
import { sleep, systemClock } from '../../async/clock.js';
import type { JobReader, LogState } from '../../bridge/job-reader.js';
import { needlesOf } from '../../bridge/stream-mask.js';
import { ApiError } from '../../kube/client.js';
import { sourcesOf } from '../../render/references.js';
import { logPath } from '../../render/layout.js';
import { type AttemptPlace, attemptsOf, directoryGone, type JobSource, notSubmitted } from './job-source.js';
import { LogReading } from './log-reading.js';
import { checkChoice } from './run-choice.js';

const QUICKEST_LOOK_MS = 500;
const SLOWEST_LOOK_MS = 2000;

/** One request for a log. The job is always read before the file, so a file that is called complete is. */
class LogRequest {
  private readonly path: string;
  private connected?: Promise<JobReader>;
  private quietLooks = 0;
  private told?: string;

  constructor(
    private readonly source: JobSource,
    private readonly query: LogQuery,
    private job: HpcJob,
  ) {
    checkChoice(job, query);
    this.path = logPath(query);
    this.checkIdentity(query.cursor?.uid ?? job.metadata.uid);
  }

  async *messages(): AsyncGenerator<Message> {
    const { follow, cursor, tailLines } = this.query;
    if (follow && this.attempts().length === 0) yield* this.awaitAttemptAfter(0);
    let attempt = await this.firstAttempt();
    let from = cursor ? { offset: cursor.attempt === attempt.number ? cursor.offset : 0 } : { tailLines };
    for (;;) {
      const found = yield* this.attemptLog(attempt, from);
      if (!follow && !found) throw this.noLog();
      if (!follow || this.query.attempt !== undefined) return;
      yield* this.awaitAttemptAfter(attempt.number);
      const next = this.attemptAfter(attempt.number);
      if (!next) return;
      [attempt, from] = [next, { offset: 0 }];
    }
  }

  private get reader(): Promise<JobReader> {
    return (this.connected ??= this.source.reader(this.job));
  }

  private attempts(): AttemptPlace[] {
    const { attempt } = this.query;
    return attemptsOf(this.job).filter(({ number }) => number === (attempt ?? number));
  }

  private attemptAfter(earlier: number): AttemptPlace | undefined {
    return this.attempts().find(({ number }) => number > earlier);
  }

  private isOver({ number }: AttemptPlace): boolean {
    const { status } = this.job;
    const latest = Math.max(status?.retry?.attempt ?? 1, ...attemptsOf(this.job).map((one) => one.number));
    return isFinal(status?.phase) || latest > number;
  }

  /** The latest that has the log: a retry may still be in the queue, and an array's runs only some elements. */
  private async firstAttempt(): Promise<AttemptPlace> {
    const { cursor, attempt } = this.query;
    const all = this.attempts();
    const last = all.at(-1);
    if (!last) {
      const numbers = attemptsOf(this.job).map(({ number }) => number);
      if (attempt === undefined || numbers.length === 0) throw notSubmitted(this.job, 'log');
      throw new ApiError(
        404,
        `attempt: the job has no attempt ${attempt} in Slurm; choose ${numbers.join(' or ')}`,
      );
    }
    if (cursor) return this.attemptAfter(cursor.attempt - 1) ?? last;
    for (const one of all.length > 1 ? all.reverse() : []) {
      const { state } = await (await this.reader).findLog({ directory: one.directory, path: this.path });
      if (state !== 'none') return one;
    }
    return last;
  }

  private async *awaitAttemptAfter(earlier: number): AsyncGenerator<Message> {
    while (!this.attemptAfter(earlier) && !isFinal(this.job.status?.phase)) {
      yield this.whyWaiting();
      await this.lookAgain();
    }
  }

  /** Says whether the attempt has this log. */
  private async *attemptLog(
    attempt: AttemptPlace,
    from: { offset?: number; tailLines?: number },
  ): AsyncGenerator<Message, boolean> {
    const reader = await this.reader;
    const file = { directory: attempt.directory, path: this.path };
    const isLastLook = (): boolean => !this.query.follow || this.isOver(attempt);
    let found = await reader.findLog(file, from.tailLines);
    while (this.checked(found.state) === 'none') {
      if (isLastLook()) return false;
      yield this.whyWaiting();
      await this.lookAgain();
      // A job in the queue has written nothing, and may stay there for days.
      if (this.job.status?.phase !== 'Queued' || isLastLook()) found = await reader.findLog(file);
    }

    const start = { uid: this.job.metadata.uid, attempt: attempt.number, offset: from.offset ?? found.start };
    const reading = new LogReading(reader, file, await this.needles(attempt), start);
    yield { type: 'attempt', attempt: attempt.number, cursor: reading.cursor };
    for (;;) {
      const { state, grew } = yield* reading.catchUp();
      this.checked(state);
      if (grew) this.quietLooks = 0;
      if (isLastLook()) break;
      await this.lookAgain();
    }
    if (this.isOver(attempt)) yield* reading.finish();
    return true;
  }

  private async needles({ directory }: AttemptPlace): Promise<string[]> {
    const secrets = await (await this.reader).secrets(directory);
    if (typeof secrets !== 'string') return needlesOf(secrets);
    if (secrets === 'gone' && !sourcesOf(this.job.spec).some(({ kind }) => kind === 'Secret')) return [];
    throw new ApiError(
      409,
      `the file masks in the job's directory is ${secrets}, so its log can't be shown without its secrets`,
    );
  }

  private checked(state: LogState): LogState {
    if (state === 'gone') throw directoryGone(this.job);
    if (state === 'odd')
      throw new ApiError(409, "the job has put something other than a plain file in its log's place");
    return state;
  }

  private whyWaiting(): Message {
    const { phase, reason, message, slurm } = this.job.status ?? {};
    if (!this.query.waiting || (phase !== 'Pending' && phase !== 'Queued')) return { type: 'alive' };
    const start = slurm?.expectedStartTime && `; Slurm expects it to start at ${slurm.expectedStartTime}`;
    const [before, text] = [this.told, `${phase} (${reason ?? ''}): ${message ?? ''}${start ?? ''}`];
    this.told = text;
    return text === before ? { type: 'alive' } : { type: 'waiting', text };
  }

  private noLog(): ApiError {
    const { metadata, status } = this.job;
    const why = isFinal(status?.phase)
      ? ', since that part of it never started'
      : ' yet; follow it to wait for one';
    return new ApiError(404, `job "${metadata.name}" has no such log${why}`);
  }

  private checkIdentity(uid: string): void {
    if (this.job.metadata.uid === uid) return;
    throw new ApiError(410, `job "${this.job.metadata.name}" has been deleted, and another has its name`);
  }

  private async lookAgain(): Promise<void> {
    const pause = backoffMs(systemClock, ++this.quietLooks, QUICKEST_LOOK_MS, SLOWEST_LOOK_MS);
    await sleep(systemClock, pause, this.source.signal);
    const { uid } = this.job.metadata;
    this.job = await this.source.job();
    this.checkIdentity(uid);
  }
}

export async function* logMessages(source: JobSource, query: LogQuery): AsyncGenerator<Message> {
  yield* new LogRequest(source, query, await source.job()).messages();
}
