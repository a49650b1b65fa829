import type { Amount } from './amount.js';
import type { Book } from './book.js';
import { type Charge, shareOf } from './charge.js';
import type { Span } from './periods.js';
import { covers, type Scope } from './scope.js';

export type Label = 'project' | 'owner';

/** Amounts by project or by owner; '' is none. */
export type Use = Map<string, Amount>;

export function addUse(use: Use, charges: Charge[], span: Span, by: Label): Use {
  for (const charge of charges) {
    const share = shareOf(charge, span);
    if (share !== 0n) use.set(charge[by] ?? '', (use.get(charge[by] ?? '') ?? 0n) + share);
  }
  return use;
}

/** Enough for every closed day within the ledger's retention. */
const MAX_SPANS = 2000;

/** Running sums of the ledger for one scope, so that asking again costs only what was added since. */
export class Tally {
  private readonly charges: Charge[] = [];
  private read = 0;
  private readonly spans = new Map<string, { use: Use; read: number }>();

  constructor(
    readonly book: Book,
    readonly scope: Scope,
  ) {}

  settled(span: Span, by: Label = 'project'): ReadonlyMap<string, Amount> {
    for (const charge of this.book.charges.slice(this.read))
      if (covers(this.scope, charge)) this.charges.push(charge);
    this.read = this.book.charges.length;

    if (this.spans.size > MAX_SPANS) this.spans.clear();
    const key = `${span.start}/${span.end}/${by}`;
    const known = this.spans.get(key) ?? { use: new Map<string, Amount>(), read: 0 };
    if (known.read === this.charges.length) return known.use;
    this.spans.set(key, {
      use: addUse(known.use, this.charges.slice(known.read), span, by),
      read: this.charges.length,
    });
    return known.use;
  }
}
