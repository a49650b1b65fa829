import { type Attempt, attemptKey, parseAttemptDirectory } from '../render/attempt.js';
import type { JobRecord } from '../slurm/record.js';

export interface AttemptRecords {
  attempt: Attempt;
  records: JobRecord[];
}

/** '' for a job that is no attempt. A row that hasn't changed is the same record at every poll. */
const keys = new WeakMap<JobRecord, string>();

function keyOf(record: JobRecord): string {
  let key = keys.get(record);
  if (key === undefined) {
    const attempt = parseAttemptDirectory(record.workDir);
    // A slice needs no characters of its own.
    keys.set(record, (key = attempt ? record.workDir.slice(-attemptKey(attempt).length) : ''));
  }
  return key;
}

/** By `attemptKey`. Only WorkDir says whose a job is: ids are reused, and a job can rename itself. */
export function byAttempt(records: JobRecord[]): Map<string, JobRecord[]> {
  const found = new Map<string, JobRecord[]>();
  for (const record of records) {
    const key = keyOf(record);
    if (key !== '' && found.get(key)?.push(record) === undefined) found.set(key, [record]);
  }
  return found;
}

export function withAttempts(groups: Iterable<JobRecord[]>): AttemptRecords[] {
  return [...groups].flatMap((records) => {
    const attempt = parseAttemptDirectory(records[0]?.workDir ?? '');
    return attempt ? { attempt, records } : [];
  });
}
