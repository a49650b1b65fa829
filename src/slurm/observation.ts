import { type JobRecord, runKey, unitOf } from './record.js';
import { isEnded } from './states.js';

/** All that Slurm has said of one attempt. It may have several ids (a duplicate), each id several
 * units (an array's elements), and each unit several runs. */
export interface Observation {
  /** When squeue was asked, on the monotonic clock. */
  at: number;
  queue: JobRecord[];
  /** The last row that squeue showed for each run, oldest first, even if it has left since. */
  lastShown: JobRecord[];
  /** Accounting's runs, oldest first. */
  history: JobRecord[];
  /** How sacct answered once the attempt had ended. `complete`: it has the end of every id. */
  accounting?: 'complete' | 'incomplete' | 'failed' | 'disabled';
  /** Polls in a row that found nothing live. */
  checks: number;
  /** Slurm has answered for the whole grace without giving the end. */
  overdue: boolean;
  /** Accounting has more steps for it than can be read, so its runs have none. */
  withoutSteps?: boolean;
}

/** After this many polls, what hasn't shown up isn't merely on its way. */
export const PATIENT_CHECKS = 3;
/** About 15 s, as the polls space out. A busy slurmdbd is several seconds behind the queue. */
export const ACCOUNTING_CHECKS = 6;

export function liveRecords({ queue }: Pick<Observation, 'queue'>): JobRecord[] {
  return queue.filter(({ state }) => !isEnded(state));
}

/** Every row that is remembered, the queue's first. A run may be there twice. */
export function knownRecords({ lastShown, history }: Observation): JobRecord[] {
  return [...lastShown, ...history];
}

/** What is known of one job, or of one element. */
export interface Unit {
  /** squeue's last row for it. */
  shown?: JobRecord;
  inQueue?: boolean;
  /** Accounting's last run, if that is the end and not the run before a requeue. */
  accountedEnd?: JobRecord;
  /** How it ended, or stands. The queue wins while it has the job, and accounting adds the steps. */
  latest?: JobRecord;
}

function isEnd(last: JobRecord, { start, submit, restarts = 0 }: Partial<JobRecord> = {}): boolean {
  const current = restarts === 0 || ((last.submit ?? 0) >= (submit ?? 0) && (last.end ?? 0) >= (start ?? 0));
  // After an outage slurmdbd can have a run's final state before its end, and sacct then counts up to now.
  return isEnded(last.state) && last.end !== undefined && current;
}

/** By `unitOf`. */
export function unitsOf({
  queue,
  lastShown,
  history,
}: Pick<Observation, 'queue' | 'lastShown' | 'history'>): Map<string, Unit> {
  const lastOf = (records: JobRecord[]): Map<string, JobRecord> =>
    new Map(records.map((record) => [unitOf(record), record]));
  const [queued, seen, accounted] = [lastOf(queue), lastOf([...lastShown, ...queue]), lastOf(history)];
  const units = new Map<string, Unit>();
  for (const key of new Set([...seen.keys(), ...accounted.keys()])) {
    const [shown, last, inQueue] = [seen.get(key), accounted.get(key), queued.has(key)];
    const accountedEnd = last && isEnd(last, shown) ? last : undefined;
    const told = shown && (inQueue || isEnded(shown.state));
    units.set(key, {
      shown,
      inQueue,
      accountedEnd,
      latest: told
        ? { ...shown, steps: accountedEnd?.steps, cancelledBy: accountedEnd?.cancelledBy }
        : accountedEnd,
    });
  }
  return units;
}

export function latestRecord(observation: Observation, id: string): JobRecord | undefined {
  return unitsOf(observation).get(id)?.latest;
}

/** Whether accounting has the end of these units, and of every other that Slurm has told of. */
export function isAccounted(
  observation: Pick<Observation, 'queue' | 'lastShown' | 'history'>,
  expected: string[],
): boolean {
  const units = unitsOf(observation);
  const { history } = observation;
  // An array's own id stands for the elements that wait, and passes to the last of them as that starts.
  const passedOn = new Set(history.flatMap(({ id, element }) => (typeof element === 'number' ? id : [])));
  for (const record of history) if (typeof record.element !== 'number') passedOn.delete(record.id);
  const all = [...expected, ...units.keys()];
  return all.length > 0 && all.every((key) => passedOn.has(key) || units.get(key)?.accountedEnd);
}

/** Every run that was given nodes, once each. Accounting's word on a finished run is final. */
export function runsOf({ lastShown, history }: Pick<Observation, 'lastShown' | 'history'>): JobRecord[] {
  const runs = new Map<string, JobRecord>();
  for (const record of [...history, ...lastShown]) {
    const key = runKey(record);
    const known = runs.get(key);
    if (record.start !== undefined && known?.end === undefined) runs.set(key, record);
  }
  return [...runs.values()];
}
