import type { WantedCondition } from '../api/conditions.js';
import type { HpcJobStatus } from '../api/hpcjob-status.js';
import type { JobReason } from '../api/reasons.js';

/** A change to a job's status. Conditions are summed up from the rest, but for those given here. */
export interface StatusChange extends Omit<HpcJobStatus, 'conditions' | 'reason'> {
  reason?: JobReason;
  conditions?: WantedCondition[];
}

const MAX_NOTES = 20;

/** An excerpt can end in half a character, which the API server would store as another. */
export function excerpt(text: string, length: number): string {
  return text.length <= length ? text : `${Buffer.from(text.slice(0, length - 1)).toString()}…`;
}

export function boundedNotes(notes: string[]): string[] | undefined {
  const kept = notes.slice(0, MAX_NOTES).map((note) => excerpt(note, 300));
  if (notes.length > MAX_NOTES) kept.push(`and ${notes.length - MAX_NOTES} more`);
  return kept.length > 0 ? kept : undefined;
}

/** `more` go first, so that the bound leaves them in. */
export function withNotes(notes: string[] | undefined, more: string[]): string[] | undefined {
  return more.every((note) => notes?.includes(note))
    ? notes
    : boundedNotes([...new Set([...more, ...(notes ?? [])])]);
}
