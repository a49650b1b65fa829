import type { ClosedPeriod, Entry, Membership, Once, Records, Terms } from '../api/computeusage.js';
import { fromTimestamp } from '../api/fields.js';
import { type Charge, chargeOf } from './charge.js';
import { type Span, touches } from './periods.js';
import { type ArchivedRuns, type OpenSegment, segmentsInForce, type Unit } from './segments.js';

type RunKey = Unit & Pick<Entry, 'start' | 'end' | 'estimated'>;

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

export const unitKey = ({ uid, attempt, slurmId }: Unit): string => `${uid}/${attempt}/${slurmId}`;

const NONE: Entry[] = [];

const onceKey = ({ namespace, name, key }: Once): string => `${namespace}/${name}/${key}`;

/** The ledger as read: each run once, however often it was written. */
export class Book {
  /** All but the archived ones. Only ever added to: a replaced estimate is taken back by its negative. */
  readonly charges: Charge[] = [];
  /** Runs that ended by then are known only as totals. */
  horizon = -Infinity;
  private readonly archives: ArchivedRuns[] = [];
  /** Each evaluation asks about every live run. */
  private readonly lookups = new WeakMap<RunKey, Entry[]>();
  private readonly runs = new Map<string, Entry[]>();
  private readonly periods = new Map<string, Map<string, ClosedPeriod>>();
  private readonly members = new Map<string, Map<string, Membership>>();
  private readonly terms = new Map<string, Terms>();
  private readonly onces = new Map<string, Once>();

  static of(segments: OpenSegment[]): Book {
    const [book, inForce] = [new Book(), segmentsInForce(segments)];
    for (const { archive } of inForce) if (archive) book.archives.push(archive.runs);
    for (const segment of inForce) {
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
    return this.findAll(run)[0];
  }

  /** A measured run may have several estimates. */
  findAll(run: RunKey): Entry[] {
    let archived = this.archives.length === 0 ? NONE : this.lookups.get(run);
    if (!archived) {
      const start = fromTimestamp(run.start);
      const span = { start: start - CLOCK_SLACK_SECONDS, end: Math.max(start, fromTimestamp(run.end)) };
      const found = this.archivedRuns(run, span);
      this.lookups.set(run, (archived = found.length === 0 ? NONE : found));
    }
    return this.withPlain(run, archived).filter((known) => isSameRun(known, run));
  }

  /** The runs of one job or element, which was submitted after `since`. */
  runsOf(unit: Unit, since: number): Entry[] {
    return this.withPlain(unit, this.archivedRuns(unit, { start: since, end: Infinity }));
  }

  archivesIn(span: Span): ArchivedRuns[] {
    return this.archives.filter((archive) => touches(archive.span, span));
  }

  /** Whether storing this entry would change anything. */
  lacks(entry: Entry): boolean {
    // While a requeue cleans up, squeue can show a run that never was.
    if (entry.estimated && entry.elapsedSeconds === 0) return false;
    return fromTimestamp(entry.end) > this.horizon && this.isNews(entry);
  }

  /** All but the archived ones. */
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

  private archivedRuns(unit: Unit, span: Span): Entry[] {
    return this.archivesIn(span).flatMap((archive) => archive.runsOf(unit));
  }

  /** A plain entry has replaced any archived one of the same run. */
  private withPlain(unit: Unit, archived: Entry[]): Entry[] {
    const plain = this.runs.get(unitKey(unit)) ?? [];
    if (archived.length === 0) return plain;
    return [...archived.filter((run) => !plain.some((later) => isSameRun(run, later))), ...plain];
  }

  private isNews(entry: Entry): boolean {
    const known = this.find(entry);
    return !known || (known.estimated === true && !entry.estimated);
  }

  private addEntry(entry: Entry): void {
    if (!this.isNews(entry)) return;
    const known = this.runs.get(unitKey(entry)) ?? [];
    for (const replaced of this.findAll(entry).map(chargeOf))
      this.charges.push({ ...replaced, amount: -replaced.amount });
    this.charges.push(chargeOf(entry));
    this.runs.set(unitKey(entry), [...known.filter((other) => !isSameRun(other, entry)), entry]);
  }
}

/** A book of nothing but the entries that these segments have outside an archive's `runs`. */
export function plainEntriesOf(segments: Pick<Records, 'entries'>[]): Book {
  const book = new Book();
  for (const { entries } of segments) book.add({ entries });
  return book;
}

function valuesOf<T>(byQuota: Map<string, Map<string, T>>, quota: string | undefined): T[] {
  const maps = quota === undefined ? [...byQuota.values()] : [byQuota.get(quota)];
  return maps.flatMap((map) => [...(map?.values() ?? [])]);
}
