import type { Logger } from 'pino';
import { type ComputeUsage, type Entry, type Segment, segmentName, type Total } from '../api/computeusage.js';
import { isStatus } from '../kube/client.js';
import type { Resource } from '../kube/resource.js';
import { archivedRuns, archiveOf, openUsage, type OpenUsage } from '../ledger/archive.js';
import { eachRun } from '../ledger/each-run.js';
import { fitsIndex } from '../ledger/run-index.js';
import { annotationsOf } from '../ledger/summary.js';
import { dueForArchive, planArchive } from '../quota/archiving.js';
import { Book, plainEntriesOf } from '../quota/book.js';
import { dueForFold, planFold } from '../quota/fold.js';
import { type OpenSegment, segmentsInForce } from '../quota/segments.js';
import { monthlyTotals } from '../quota/totals.js';
import type { Ledger, LedgerStore } from './ledger.js';

/** Half of what etcd takes. The archive's plain records need the rest. */
const MAX_ARCHIVE_CHARACTERS = 750_000;

/** Keeps the ledger small. Each step writes what replaces some objects, and then deletes those, so it is safe to cut off anywhere. */
export class LedgerUpkeep {
  constructor(
    private readonly ledger: Ledger,
    private readonly objects: LedgerStore,
    /** The same objects, with all of an archive. */
    private readonly stored: Pick<Resource<ComputeUsage>, 'get' | 'create'>,
    private readonly log?: Logger,
  ) {}

  /** Folds what ended before `cutoff` into totals, and archives all but the newest `plainRuns` of the rest. */
  run(cutoff: number, plainRuns: number): Promise<void> {
    return this.ledger.withBookAsItIs(async () => {
      // In this order, a fold whose answer was lost is finished before an archive can overlap it.
      await this.fold(cutoff);
      const nextDue = (): OpenSegment[] => dueForArchive(this.ledger.segments(), plainRuns);
      for (let due = nextDue(); due.length > 0; due = nextDue()) await this.archive(due);
    });
  }

  private async fold(cutoff: number): Promise<void> {
    const segments = this.ledger.segments();
    const old = dueForFold(segments, cutoff);
    if (old.length > 0) {
      // A run that was written again in a later segment will be counted there.
      const later = Book.of(segmentsInForce(segments).slice(old.length));
      let totals: Total[] = old.flatMap((segment) => segment.totals ?? []);
      for await (const runs of eachRun(plainEntriesOf(old), this.runsIn(old)))
        totals = monthlyTotals([...totals, ...runs.filter((run) => !later.find(run))]);
      for (const spec of planFold(old, totals)) await this.create(spec);
      this.log?.info({ through: old.at(-1)?.sequence }, 'folded old ledger segments into totals');
    }
    await this.removeReplaced();
  }

  private async archive(due: OpenSegment[]): Promise<void> {
    const spec = this.nextArchive(due);
    const stored = await this.create(spec);
    if (!segmentsInForce(this.ledger.segments()).some(({ archive }) => archive?.first === due[0]?.sequence))
      throw new Error(`ComputeUsage "${segmentName(spec)}" is in the way of the ledger's next archive`);
    this.log?.info({ through: stored.sequence }, 'archived ledger segments');
    await this.removeReplaced();
  }

  private nextArchive(due: OpenSegment[]): Segment {
    const spec = archiveOf(planArchive(due, this.ledger.segments(), this.ledger.book, fitsIndex));
    const size = (spec.archive?.index.length ?? 0) + (spec.archive?.runs.length ?? 0);
    return size <= MAX_ARCHIVE_CHARACTERS || due.length === 1
      ? spec
      : this.nextArchive(due.slice(0, due.length >> 1));
  }

  private async *runsIn(segments: OpenSegment[]): AsyncIterable<Entry[]> {
    for (const segment of segments.filter(({ archive }) => archive)) {
      const object = await this.stored.get({ name: segmentName(segment) });
      if (!object?.spec.archive)
        throw new Error(`can't read ComputeUsage "${segmentName(segment)}" to fold it`);
      yield archivedRuns(object.spec);
    }
  }

  /** An older CRD would drop what it doesn't know, so the API server is asked to refuse instead. */
  private async create(spec: Segment): Promise<OpenSegment> {
    const name = segmentName(spec);
    const metadata = { name, annotations: annotationsOf(spec) };
    const object =
      (await this.stored.get({ name })) ??
      (await this.stored.create(metadata, { spec }, { fieldValidation: 'Strict' }));
    return this.objects.adopt(openUsage(object)).spec;
  }

  /** Oldest first, and each only while it is still replaced. */
  private async removeReplaced(): Promise<void> {
    for (let object = this.oldestReplaced(); object; object = this.oldestReplaced()) {
      // Nothing, unless a backup was restored over a ledger that had segments of its own.
      await this.ledger.append({
        entries: object.spec.entries?.filter((entry) => this.ledger.book.lacks(entry)),
      });
      await this.objects.resource.delete(object).catch((error: unknown) => {
        if (!isStatus(error, 404)) throw error;
      });
      this.objects.forget(object);
    }
  }

  private oldestReplaced(): OpenUsage | undefined {
    const inForce = segmentsInForce(this.ledger.segments());
    const counted = new Set(inForce);
    const folded = inForce.find(({ fold }) => fold)?.sequence ?? 0;
    // A later fold that doesn't count may just lack some parts yet.
    const isReplaced = ({ spec }: OpenUsage): boolean =>
      !counted.has(spec) && (!spec.fold || spec.sequence < folded);
    return [...this.objects.values()].filter(isReplaced).sort((a, b) => a.spec.sequence - b.spec.sequence)[0];
  }
}
