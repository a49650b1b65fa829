import type { Logger } from 'pino';
import {
  type ComputeUsage,
  LEDGER_FORMAT,
  RECORDS_PER_SEGMENT,
  type Records,
  type Segment,
} from '../api/computeusage.js';
import { Batcher } from '../async/batcher.js';
import type { Clock } from '../async/clock.js';
import type { WatchCache } from '../kube/cache.js';
import { isStatus } from '../kube/client.js';
import { Book, segmentsInForce } from '../quota/book.js';
import { firstToFill, joinRecords, planFold, recordWeight, splitRecords } from '../quota/fold.js';

/** The ledger's objects, and the four things that are done to them. */
export type LedgerStore = Pick<WatchCache<ComputeUsage>, 'values' | 'onChange' | 'adopt'> & {
  resource: Pick<WatchCache<ComputeUsage>['resource'], 'get' | 'create' | 'mergePatch' | 'delete'>;
};

const MAX_CONFLICTS = 20;

function nameOf({ sequence, fold }: Pick<Segment, 'sequence' | 'fold'>): string {
  const number = String(sequence).padStart(8, '0');
  return fold ? `totals-${number}-${fold.part}` : `segment-${number}`;
}

/**
 * Reads and appends to the ComputeUsage objects. An append is conditional on the newest segment's
 * version, or on its successor's name being free, and a run that is written twice is read once.
 */
export class Ledger {
  private read?: Book;
  private readonly batcher: Batcher<Records, undefined>;

  constructor(
    private readonly objects: LedgerStore,
    clock: Clock,
  ) {
    this.batcher = new Batcher({
      clock,
      capacity: RECORDS_PER_SEGMENT,
      concurrency: 1,
      send: async (tickets) => {
        await this.store(tickets.map(({ item }) => item));
        for (const ticket of tickets) ticket.settle(undefined);
      },
    });
    objects.onChange((current, previous) => {
      if (!current || current.spec.fold) this.read = undefined;
      else {
        // Closed periods, memberships, terms and keys are replaced in order, so only what is new is read.
        const { entries, periods = [], members = [], terms = [], onces = [] } = current.spec;
        const fresh = {
          periods: periods.slice(previous?.spec.periods?.length),
          members: members.slice(previous?.spec.members?.length),
          terms: terms.slice(previous?.spec.terms?.length),
          onces: onces.slice(previous?.spec.onces?.length),
        };
        this.read?.add({ entries: entries?.slice(previous?.spec.entries?.length), ...fresh });
      }
    });
  }

  onChange(listener: () => void): void {
    this.objects.onChange(listener);
  }

  get book(): Book {
    return (this.read ??= Book.of(this.segments()));
  }

  /** Resolves once the records are stored, by this call or an earlier one. Lanes share each write equally. */
  async append(records: Records, lane = ''): Promise<void> {
    await Promise.all(splitRecords(records).map((record) => this.batcher.add(lane, record)));
  }

  /** Replaces the segments that are older than `cutoff` with totals. Safe to cut off at any point. */
  async fold(cutoff: number, log?: Logger): Promise<void> {
    const parts = planFold(this.segments(), cutoff);
    for (const spec of parts) {
      const name = nameOf(spec);
      if (!(await this.refresh(name)))
        this.objects.adopt(await this.objects.resource.create({ name }, { spec }));
    }
    if (parts[0]) log?.info({ through: parts[0].sequence }, 'folded old ledger segments into totals');

    const inForce = new Set(segmentsInForce(this.segments()));
    const folded = [...inForce].find(({ fold }) => fold)?.sequence ?? 0;
    const replaced = [...this.objects.values()].filter(
      ({ spec }) => !inForce.has(spec) && spec.sequence <= folded,
    );
    for (const object of replaced) {
      await this.objects.resource.delete(object).catch((error: unknown) => {
        if (!isStatus(error, 404)) throw error;
      });
    }
  }

  private segments(): Segment[] {
    return [...this.objects.values()].map(({ spec }) => spec);
  }

  private async refresh(name: string): Promise<ComputeUsage | undefined> {
    const object = await this.objects.resource.get({ name });
    return object && this.objects.adopt(object);
  }

  private newest(): ComputeUsage | undefined {
    let newest: ComputeUsage | undefined;
    for (const object of this.objects.values())
      if (object.spec.sequence > (newest?.spec.sequence ?? 0)) newest = object;
    return newest;
  }

  /** Leaves out the runs that are stored, and the second of two callers that bring the same one. */
  private unwritten(records: Records[]): Records[] {
    const batch = new Book();
    return records.filter(({ entries = [] }) => {
      const isNew = entries.every((entry) => this.book.lacks(entry) && batch.lacks(entry));
      if (isNew) batch.add({ entries });
      return isNew;
    });
  }

  private async store(records: Records[]): Promise<void> {
    for (let conflicts = 0, left = records; ;) {
      left = this.unwritten(left);
      if (left.length === 0) return;
      const newest = this.newest();
      const open =
        newest && !newest.spec.fold && recordWeight(newest.spec) < RECORDS_PER_SEGMENT ? newest : undefined;
      const sequence = open?.spec.sequence ?? (newest?.spec.sequence ?? 0) + 1;
      const taken = firstToFill(left, RECORDS_PER_SEGMENT - recordWeight(open?.spec ?? {}));
      try {
        this.objects.adopt(await this.write(open, sequence, joinRecords([open?.spec ?? {}, ...taken])));
        left = left.slice(taken.length);
      } catch (error) {
        if (!isStatus(error, 409) || ++conflicts > MAX_CONFLICTS) throw error;
        await this.refresh(nameOf({ sequence }));
      }
    }
  }

  private write(open: ComputeUsage | undefined, sequence: number, records: Records): Promise<ComputeUsage> {
    const { resource } = this.objects;
    if (open) return resource.mergePatch(open, { spec: records });
    return resource.create(
      { name: nameOf({ sequence }) },
      { spec: { format: LEDGER_FORMAT, sequence, ...records } },
    );
  }
}
