// Which of the ledger's objects count.
import type { Entry, Segment } from '../api/computeusage.js';
import type { Charge } from './charge.js';
import type { Span } from './periods.js';
import type { Scope } from './scope.js';

/** One job, or one element of an array. */
export type Unit = Pick<Entry, 'namespace' | 'uid' | 'attempt' | 'slurmId'>;

/** Part of the use within some span. */
export type Share = Pick<Charge, 'project' | 'owner' | 'amount'>;

/** What quotas need of an archive's runs. No two runs in any of the archives are the same. */
export interface ArchivedRuns {
  readonly id: symbol;
  /** From the first start to the last end. */
  readonly span: Span;
  /** Without the fields that only reports need. */
  runsOf(unit: Unit): Entry[];
  sharesIn(span: Span, scope: Scope): Share[];
}

export type OpenSegment = Omit<Segment, 'archive'> & { archive?: { first: number; runs: ArchivedRuns } };

type Place = Pick<Segment, 'sequence' | 'fold'> & { archive?: { first: number } };

const firstOf = ({ sequence, archive }: Place): number => archive?.first ?? sequence;

export const isPlain = ({ fold, archive }: Place): boolean => !fold && !archive;

/**
 * The last segment that a whole fold replaces. A write that lands late can end a fold in the middle of an archive:
 * that fold counts only while the archive's other segments are still there.
 */
function foldedThrough(segments: Place[]): number {
  const folds = segments.filter(({ fold }) => fold);
  const others = segments.filter(({ fold }) => !fold);
  const ends = [...new Set(folds.map(({ sequence }) => sequence))].filter((end) => {
    const parts = folds.filter(({ sequence }) => sequence === end);
    const isSplit = others.some((one) => firstOf(one) <= end && end < one.sequence);
    return (
      parts.some(({ fold }) => fold?.parts === parts.length) &&
      (!isSplit || others.some((one) => firstOf(one) === end + 1))
    );
  });
  return Math.max(0, ...ends);
}

/** Oldest first: the newest whole fold, and what came after it, with each archive in place of its segments. */
export function segmentsInForce<S extends Place>(segments: S[]): S[] {
  const folded = foldedThrough(segments);
  const inForce = segments
    .filter(({ sequence, fold }) => fold && sequence === folded)
    .sort((a, b) => (a.fold?.part ?? 0) - (b.fold?.part ?? 0));
  const rest = segments
    .filter(({ fold }) => !fold)
    .sort((a, b) => firstOf(a) - firstOf(b) || Number(isPlain(a)) - Number(isPlain(b)));
  let reached = folded;
  for (const segment of rest) {
    if (firstOf(segment) <= reached) continue;
    inForce.push(segment);
    reached = segment.sequence;
  }
  return inForce;
}
