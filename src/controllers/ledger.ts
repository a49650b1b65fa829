import { PLAIN_FORMAT, RECORDS_PER_SEGMENT, type Records, segmentName } from '../api/computeusage.js';
import { Batcher } from '../async/batcher.js';
import type { Clock } from '../async/clock.js';
import type { WatchCache } from '../kube/cache.js';
import { isStatus } from '../kube/client.js';
import type { OpenUsage } from '../ledger/archive.js';
import { Book } from '../quota/book.js';
import { firstToFill, joinRecords, recordWeight, splitRecords } from '../quota/fold.js';
import { isPlain, type OpenSegment } from '../quota/segments.js';

/** The ledger's objects, and the four things that are done to them. */
export type LedgerStore = Pick<WatchCache<OpenUsage>, 'values' | 'onChange' | 'adopt' | 'forget'> & {
  resource: Pick<WatchCache<OpenUsage>['resource'], 'get' | 'create' | 'mergePatch' | 'delete'>;
};

const MAX_CONFLICTS = 20;

/** Closed periods, memberships, terms and keys are replaced in order, so only what is new is read. */
function addedTo(before: Records, { entries, periods, members, terms, onces }: Records): Records {
  return {
    entries: entries?.slice(before.entries?.length),
    periods: periods?.slice(before.periods?.length),
    members: members?.slice(before.members?.length),
    terms: terms?.slice(before.terms?.length),
    onces: onces?.slice(before.onces?.length),
  };
}

/**
 * Reads and appends to the ComputeUsage objects. An append is conditional on the newest segment's
 * version, or on its successor's name being free, and a run that is written twice is read once.
 */
export class Ledger {
  /** With the last segment that is in it. */
  private read?: { book: Book; through: number };
  private held?: { stale: boolean };
  private readonly listeners: (() => void)[] = [];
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
      const { read, held } = this;
      const plain = current && isPlain(current.spec) ? current.spec : undefined;
      if (read && plain && plain.sequence >= read.through) {
        read.book.add(addedTo(previous?.spec ?? {}, plain));
        read.through = plain.sequence;
      } else if (held && !plain) held.stale = true;
      else this.read = undefined;
      this.announce();
    });
  }

  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }

  onNewSegment(listener: () => void): void {
    this.objects.onChange((current, previous) => {
      if (current && !previous && isPlain(current.spec)) listener();
    });
  }

  get book(): Book {
    this.read ??= { book: Book.of(this.segments()), through: this.newest()?.spec.sequence ?? 0 };
    return this.read.book;
  }

  /** For work that replaces objects and changes no run: the ledger is read afresh once, after the last of its steps. */
  async withBookAsItIs(work: () => Promise<void>): Promise<void> {
    const held: Ledger['held'] = { stale: false };
    this.held = held;
    try {
      await work();
    } finally {
      this.held = undefined;
      if (held.stale) {
        this.read = undefined;
        this.announce();
      }
    }
  }

  /** Resolves once the records are stored, by this call or an earlier one. Lanes share each write equally. */
  async append(records: Records, lane = ''): Promise<void> {
    await Promise.all(splitRecords(records).map((record) => this.batcher.add(lane, record)));
  }

  segments(): OpenSegment[] {
    return [...this.objects.values()].map(({ spec }) => spec);
  }

  private announce(): void {
    for (const listener of this.listeners) listener();
  }

  private async refresh(name: string): Promise<OpenUsage | undefined> {
    const object = await this.objects.resource.get({ name });
    return object && this.objects.adopt(object);
  }

  private newest(): OpenUsage | undefined {
    let newest: OpenUsage | undefined;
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
        newest && isPlain(newest.spec) && recordWeight(newest.spec) < RECORDS_PER_SEGMENT
          ? newest
          : undefined;
      const sequence = open?.spec.sequence ?? (newest?.spec.sequence ?? 0) + 1;
      const taken = firstToFill(left, RECORDS_PER_SEGMENT - recordWeight(open?.spec ?? {}));
      try {
        this.objects.adopt(await this.write(open, sequence, joinRecords([open?.spec ?? {}, ...taken])));
        left = left.slice(taken.length);
      } catch (error) {
        if (!isStatus(error, 409) || ++conflicts > MAX_CONFLICTS) throw error;
        await this.refresh(segmentName({ sequence }));
      }
    }
  }

  private write(open: OpenUsage | undefined, sequence: number, records: Records): Promise<OpenUsage> {
    const { resource } = this.objects;
    if (open) return resource.mergePatch(open, { spec: records });
    return resource.create(
      { name: segmentName({ sequence }) },
      { spec: { format: PLAIN_FORMAT, sequence, ...records } },
    );
  }
}
