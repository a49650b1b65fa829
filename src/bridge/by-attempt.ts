import { type Attempt, attemptKey, parseAttemptDirectory } from '../render/attempt.js';
import type { JobRecord } from '../slurm/record.js';

export interface AttemptRecords {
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
export function byAttempt(records: JobRecord[]): Map<string, AttemptRecords> {
  const found = new Map<string, AttemptRecords>();
  for (const record of records) {
    const { attempt, key = '' } = ownerOf(record);
    if (!attempt) continue;
    if (found.get(key)?.records.push(record) === undefined) found.set(key, { attempt, records: [record] });
  }
  return found;
}
