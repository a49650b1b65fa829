import type { Amount } from './amount.js';
import type { Book } from './book.js';
import { type Charge, shareOf } from './charge.js';
import type { Span } from './periods.js';
import { covers, type Scope } from './scope.js';
import type { Share } from './segments.js';

const LABELS = ['project', 'owner'] as const;
export type Label = (typeof LABELS)[number];

/** Amounts by project or by owner; '' is none. */
export type Use = Map<string, Amount>;

/** With no label, all of it goes under ''. */
function addShare(use: Use, share: Share, amount: Amount, by: Label | undefined): void {
  const name = (by && share[by]) ?? '';
  if (amount !== 0n) use.set(name, (use.get(name) ?? 0n) + amount);
}

export function addUse(use: Use, charges: Charge[], span: Span, by?: Label): Use {
  for (const charge of charges) addShare(use, charge, shareOf(charge, span), by);
  return use;
}

/** Enough for every closed day within the ledger's retention. */
const MAX_SPANS = 2000;

/** Running sums of the ledger for one scope, so that asking again costs only what was added since. */
export class Tally {
  private charges: Charge[] = [];
  private read = 0;
  private readonly spans = new Map<string, { use: Use; read: number }>();
  /** The part of each that is in archives, and which those are. */
  private readonly archived = new Map<string, { uses: Map<Label | undefined, Use>; ids: symbol[] }>();

  constructor(
    private book: Book,
    readonly scope: Scope,
  ) {}

  /** Goes on with a ledger that was read afresh. The archives that it still has aren't summed again. */
  follow(book: Book): void {
    if (book === this.book) return;
    [this.book, this.charges, this.read] = [book, [], 0];
    this.spans.clear();
  }

  settled(span: Span, by?: Label): ReadonlyMap<string, Amount> {
    for (const charge of this.book.charges.slice(this.read))
      if (covers(this.scope, charge)) this.charges.push(charge);
    this.read = this.book.charges.length;

    for (const sums of [this.spans, this.archived]) if (sums.size > MAX_SPANS) sums.clear();
    const key = `${span.start}/${span.end}/${by ?? ''}`;
    const known = this.spans.get(key) ?? { use: new Map(this.inArchives(span, by)), read: 0 };
    if (known.read < this.charges.length) addUse(known.use, this.charges.slice(known.read), span, by);
    known.read = this.charges.length;
    this.spans.set(key, known);
    return known.use;
  }

  /** One pass gives the sums by both labels too, once either has been asked for. */
  private inArchives(span: Span, by: Label | undefined): Use | undefined {
    const [archives, key] = [this.book.archivesIn(span), `${span.start}/${span.end}`];
    const before = this.archived.get(key);
    const labels = by ? [undefined, ...LABELS] : [undefined];
    const { uses, ids } =
      before?.uses.has(by) && before.ids.every((id, at) => id === archives[at]?.id)
        ? before
        : { uses: new Map(labels.map((label) => [label, new Map<string, Amount>()])), ids: [] };
    for (const archive of archives.slice(ids.length))
      for (const share of archive.sharesIn(span, this.scope))
        for (const [label, use] of uses) addShare(use, share, share.amount, label);
    if (archives.length > 0) this.archived.set(key, { uses, ids: archives.map(({ id }) => id) });
    return uses.get(by);
  }
}
