import type { ClosedPeriod, Entry, Membership, Once, Records, Segment, Terms } from '../api/computeusage.js';
import { fromTimestamp } from '../api/fields.js';
import { type Charge, chargeOf } from './charge.js';

type RunKey = Pick<Entry, 'uid' | 'attempt' | 'slurmId' | 'start' | 'end' | 'estimated'>;

/** An estimate's start may come from the compute node's clock. */
const CLOCK_SLACK_SECONDS = 5;

function isSameRun(a: RunKey, b: RunKey): boolean {
  if (a.start === b.start) return true;
  if (!a.estimated === !b.estimated) return false;
  const [guess, measured] = a.estimated ? [a, b] : [b, a];
  const start = fromTimestamp(guess.start);
  // One that ended by the measured start is the run before a requeue, however close the two are.
  const overlaps =
    fromTimestamp(guess.end) > fromTimestamp(measured.start) && start < fromTimestamp(measured.end);
  return overlaps && start >= fromTimestamp(measured.start) - CLOCK_SLACK_SECONDS;
}

const jobKey = ({ uid, attempt, slurmId }: Pick<Entry, 'uid' | 'attempt' | 'slurmId'>): string =>
  `${uid}/${attempt}/${slurmId}`;

const onceKey = ({ namespace, name, key }: Once): string => `${namespace}/${name}/${key}`;

/** The segments that count, oldest first: the newest whole fold, and what came after it. */
export function segmentsInForce(segments: Segment[]): Segment[] {
  const folds = segments.filter(({ fold }) => fold);
  const isWhole = ({ sequence, fold }: Segment): boolean =>
    folds.filter((part) => part.sequence === sequence).length === fold?.parts;
  const folded = Math.max(0, ...folds.filter(isWhole).map(({ sequence }) => sequence));
  return segments
    .filter(({ sequence, fold }) => (fold ? sequence === folded : sequence > folded))
    .sort((a, b) => a.sequence - b.sequence || (a.fold?.part ?? 0) - (b.fold?.part ?? 0));
}

/** The ledger as read: each run once, however often it was written. */
export class Book {
  /** Only ever added to. A replaced estimate is taken back by its negative. */
  readonly charges: Charge[] = [];
  /** Runs that ended by then are known only as totals. */
  horizon = -Infinity;
  private readonly runs = new Map<string, Entry[]>();
  private readonly periods = new Map<string, Map<string, ClosedPeriod>>();
  private readonly members = new Map<string, Map<string, Membership>>();
  private readonly terms = new Map<string, Terms>();
  private readonly onces = new Map<string, Once>();

  static of(segments: Segment[]): Book {
    const book = new Book();
    for (const segment of segmentsInForce(segments)) {
      if (segment.fold) book.horizon = fromTimestamp(segment.fold.horizon);
      book.add(segment);
    }
    return book;
  }

  add({ entries = [], periods = [], members = [], terms = [], onces = [], totals = [] }: Records): void {
    for (const entry of entries) this.addEntry(entry);
    for (const total of totals) this.charges.push(chargeOf(total));
    for (const period of periods) {
      const known = this.periods.get(period.quota) ?? new Map<string, ClosedPeriod>();
      this.periods.set(period.quota, known.set(`${period.start}/${period.end}`, period));
    }
    for (const member of members) {
      const known = this.members.get(member.quota) ?? new Map<string, Membership>();
      this.members.set(member.quota, known.set(`${member.namespace}/${member.since ?? ''}`, member));
    }
    for (const edit of terms) this.terms.set(edit.quota, edit);
    for (const once of onces) if (this.isLater(once)) this.onces.set(onceKey(once), once);
  }

  /** The entry that stands for this run. */
  find(run: RunKey): Entry | undefined {
    return this.runs.get(jobKey(run))?.find((known) => isSameRun(known, run));
  }

  /** Every run of one job or element. */
  runsOf(unit: Pick<Entry, 'uid' | 'attempt' | 'slurmId'>): Entry[] {
    return this.runs.get(jobKey(unit)) ?? [];
  }

  /** Whether storing this entry would change anything. */
  lacks(entry: Entry): boolean {
    // While a requeue cleans up, squeue can show a run that never was.
    if (entry.estimated && entry.elapsedSeconds === 0) return false;
    return fromTimestamp(entry.end) > this.horizon && this.isNews(entry);
  }

  entries(): Entry[] {
    return [...this.runs.values()].flat();
  }

  /** Of one quota, or of all, in the order that they were first recorded. */
  closedPeriods(quota?: string): ClosedPeriod[] {
    return valuesOf(this.periods, quota);
  }

  memberships(quota?: string): Membership[] {
    return valuesOf(this.members, quota);
  }

  termsOf(quota: string): Terms | undefined {
    return this.terms.get(quota);
  }

  allTerms(): Terms[] {
    return [...this.terms.values()];
  }

  /** The record in force for that namespace, name and key. */
  onceOf(once: Once): Once | undefined {
    return this.onces.get(onceKey(once));
  }

  /** Those that hold their key. */
  usedOnces(): Once[] {
    return [...this.onces.values()].filter(({ unused }) => !unused);
  }

  /** A write that was sent again, or late, takes back no outcome and frees no other job's key. */
  private isLater(once: Once): boolean {
    const known = this.onceOf(once);
    if (!known) return true;
    return known.unused ? known.uid !== once.uid : known.uid === once.uid && !known.outcome;
  }

  private isNews(entry: Entry): boolean {
    const known = this.find(entry);
    return !known || (known.estimated === true && !entry.estimated);
  }

  private addEntry(entry: Entry): void {
    if (!this.isNews(entry)) return;
    const known = this.runs.get(jobKey(entry)) ?? [];
    for (const replaced of known.filter((other) => isSameRun(other, entry)).map(chargeOf))
      this.charges.push({ ...replaced, amount: -replaced.amount });
    this.charges.push(chargeOf(entry));
    this.runs.set(jobKey(entry), [...known.filter((other) => !isSameRun(other, entry)), entry]);
  }
}

function valuesOf<T>(byQuota: Map<string, Map<string, T>>, quota: string | undefined): T[] {
  const maps = quota === undefined ? [...byQuota.values()] : [byQuota.get(quota)];
  return maps.flatMap((map) => [...(map?.values() ?? [])]);
}
