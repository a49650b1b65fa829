import { hash } from 'node:crypto';
import type { Attempt } from '../render/attempt.js';
import type { DesiredState } from '../slurm/desired.js';
import {
  ACCOUNTING_CHECKS,
  isAccounted,
  liveRecords,
  type Observation,
  PATIENT_CHECKS,
  unitsOf,
} from '../slurm/observation.js';
import { type JobRecord, runKey, unitOf } from '../slurm/record.js';
import type { Marker } from './wake-watcher.js';

/** An array's elements can come and go between two polls, and a quota must hear of them before its end. */
const ARRAY_ACCOUNTING_MS = 300_000;

/** sacct's runs for the attempt; undefined if it wasn't asked. */
export type AccountingAnswer = JobRecord[] | 'failed' | 'disabled' | undefined;

/** A running job's clock is no news, unless nothing else keeps a record of it: then each minute is. */
function summary({ queue, history, accounting, checks, overdue }: Observation, unaccounted: boolean): string {
  const rows = [...queue, ...history].map(({ elapsed, steps, ...rest }) => [
    rest,
    unaccounted && Math.floor(elapsed / 60),
  ]);
  return hash(
    'sha1',
    JSON.stringify([rows, accounting, Math.min(checks, ACCOUNTING_CHECKS), overdue]),
    'base64',
  );
}

/** One attempt that the poller follows. */
export class Tracking {
  observation?: Observation;
  /** Slurm's name for the cluster, where sbatch gave one. */
  cluster?: string;
  readonly ids = new Set<string>();
  /** Elements whose directory shows that they ran, so that accounting isn't complete without them. */
  awaited?: string[];
  desired: DesiredState = {};
  /** Why the last try at the desired state failed, in Slurm's words. */
  refusal?: string;
  /** What the job's markers say that it is doing to its image. Only ever a hint. */
  stage?: 'pull' | 'build';
  /** Counts the markers that say the services have changed. */
  reports = 0;
  /** When the poller last acted on it. An observation from before then doesn't show what that did. */
  actedAt = -Infinity;
  /** Polls since a change became likely; undefined when none is expected. */
  expecting?: number;
  /** Accounting has more steps for it than can be read. */
  withoutSteps = false;
  private unansweredSince?: number;
  private lastSummary = '';
  private accountedAt = -Infinity;

  constructor(
    readonly attempt: Attempt,
    /** Seconds since the epoch, safely before the attempt was submitted. */
    readonly since: number,
    readonly onChange: () => void,
    /** An array's elements. */
    readonly size = 1,
  ) {}

  /** sacct is for attempts that have ended, for the runs before a requeue, and for elements that left unseen. */
  needsAccounting(at: number, queue: JobRecord[]): boolean {
    const { history = [], lastShown = [] } = this.observation ?? {};
    const live = liveRecords({ queue });
    // A sibling that doesn't list the job may be down, or may have finished it.
    if (live.some(({ state }) => state === 'REVOKED')) return true;
    if (live.length === 0) return !this.isComplete(queue, history);
    const finished = new Map<string, number>();
    for (const run of history)
      if (run.end !== undefined) finished.set(unitOf(run), (finished.get(unitOf(run)) ?? 0) + 1);
    if (live.some((record) => (record.restarts ?? 0) > (finished.get(unitOf(record)) ?? 0))) return true;
    if (live.every(({ element }) => element === undefined)) return false;
    const units = [...unitsOf({ queue, lastShown, history }).values()];
    const started = units.some(({ latest }) => latest?.start !== undefined);
    const due = this.accountedAt === -Infinity || (started && at - this.accountedAt > ARRAY_ACCOUNTING_MS);
    return due || units.some(({ shown, latest }) => shown?.start !== undefined && !latest);
  }

  takeMarker(marker: Marker): void {
    const stage = marker === 'pull' || marker === 'build' ? marker : undefined;
    if (marker === 'report') {
      this.reports++;
      this.onChange();
    } else if (this.stage !== stage) {
      this.stage = stage;
      this.onChange();
    }
    if (marker === 'end') this.expecting = 0;
  }

  /** An outage is no part of the grace. */
  interrupt(): void {
    this.unansweredSince = undefined;
  }

  /** Takes one poll's findings, and tells whether they are news. */
  observe(at: number, rows: JobRecord[], answer: AccountingAnswer, lostAfterMs: number): boolean {
    const previous = this.observation;
    const unchanged =
      previous?.checks === 0 &&
      answer === undefined &&
      rows.length === previous.queue.length &&
      rows.every((row, index) => row === previous.queue[index]);
    if (unchanged) {
      this.observation = { ...previous, at };
      if (this.expecting !== undefined) this.expecting++;
      return false;
    }
    const shownBefore = new Map(previous?.lastShown.map((record) => [runKey(record), record]));
    const history = Array.isArray(answer) ? answer : (previous?.history ?? []);
    const isStale = ({ id, state }: JobRecord): boolean =>
      state === 'REVOKED' && history.findLast((run) => run.id === id)?.end !== undefined;
    const queue = rows
      .filter((row) => !isStale(row))
      .map((row) => this.withForgotten(row, shownBefore.get(runKey(row))));
    for (const { id } of [...queue, ...history]) this.ids.add(id);
    if (Array.isArray(answer)) this.accountedAt = at;
    const replaced = new Set(
      queue.flatMap((record) => [runKey(record), runKey({ ...record, start: undefined })]),
    );
    const left = previous?.lastShown.filter((shown) => !replaced.has(runKey(shown))) ?? [];
    const live = liveRecords({ queue }).length > 0;
    const accounting = live
      ? undefined
      : this.isComplete(queue, history)
        ? 'complete'
        : typeof answer === 'string'
          ? answer
          : 'incomplete';

    if (accounting === 'incomplete' || accounting === 'disabled') this.unansweredSince ??= at;
    else this.unansweredSince = undefined;
    const checks = live ? 0 : (previous?.checks ?? 0) + 1;
    const overdue = checks >= PATIENT_CHECKS && at - (this.unansweredSince ?? at) >= lostAfterMs;
    const { withoutSteps } = this;
    const lastShown = left.length === 0 ? queue : [...left, ...queue];
    this.observation = { at, queue, lastShown, history, accounting, checks, overdue, withoutSteps };

    if (accounting === 'complete') this.expecting = undefined;
    else if (checks === 1) this.expecting = 0;
    else if (this.expecting !== undefined) this.expecting++;

    const before = this.lastSummary;
    this.lastSummary = summary(this.observation, answer === 'disabled');
    return this.lastSummary !== before;
  }

  /** Puts back what Slurm has dropped from a row since it was last shown. */
  private withForgotten(row: JobRecord, before?: JobRecord): JobRecord {
    if (!before) return row;
    // A requeue resets the clock while the run is still shown.
    if (row.end === undefined && before.elapsed > row.elapsed) return { ...row, elapsed: before.elapsed };
    // Cancelling only the waiting elements empties their list. It was current if we cancelled them right after seeing it.
    const isCurrent = before.end !== undefined || this.actedAt >= (this.observation?.at ?? Infinity);
    return row.element === undefined && before.firstIndex !== undefined && isCurrent
      ? { ...row, firstIndex: before.firstIndex }
      : row;
  }

  private isComplete(queue: JobRecord[], history: JobRecord[]): boolean {
    const lastShown = this.observation?.lastShown ?? [];
    return isAccounted({ queue, lastShown, history }, [...this.ids, ...(this.awaited ?? [])]);
  }
}
