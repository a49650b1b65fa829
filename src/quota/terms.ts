import type { ComputeQuota, Pack } from '../api/computequota.js';
import type { Terms } from '../api/computeusage.js';
import { toTimestamp } from '../api/fields.js';
import { type Amount, larger, smaller, sum, toMinutes } from './amount.js';
import type { Balance } from './balance.js';
import type { Span } from './periods.js';

export const quotaKey = ({ metadata }: ComputeQuota): string => `${metadata.namespace}/${metadata.name}`;

const bare = ({ name, minutes, expires }: Pack): Pack => ({
  name,
  minutes,
  ...(expires !== undefined && { expires }),
});

export function termsOf(quota: ComputeQuota): Terms {
  const { minutes, packs = [], clusters, namespaceSelector, period, timeZone } = quota.spec;
  return {
    quota: quotaKey(quota),
    limitMinutes: minutes,
    packs: packs.map(bare),
    covers: { ...(clusters && { clusters }), ...(namespaceSelector && { shared: true }) },
    period,
    timeZone,
  };
}

/** For a quota whose terms the ledger lacks: an earlier release kept them only in its status. */
export function shownTerms(quota: ComputeQuota): Terms {
  const { limitMinutes, packs = [] } = quota.status ?? {};
  return limitMinutes === undefined
    ? termsOf(quota)
    : { ...termsOf(quota), limitMinutes, packs: packs.map(bare) };
}

const gist = ({ limitMinutes, packs, covers, period, timeZone }: Terms): string =>
  JSON.stringify([
    limitMinutes,
    packs.map(({ name, minutes, expires }) => [name, minutes, expires]),
    covers.clusters,
    covers.shared,
    period,
    timeZone,
  ]);

export const isEdited = (before: Terms, after: Terms): boolean => gist(before) !== gist(after);

export function boundsOf({ start, end }: Span): Pick<Terms, 'periodStart' | 'periodEnd'> {
  return { periodStart: toTimestamp(start), periodEnd: end < Infinity ? toTimestamp(end) : undefined };
}

export type Paid = Pick<Balance, 'period' | 'drawn' | 'lapsed' | 'used'>;

/** Fixes what the packs had given up to an edit. It takes the balance before, and the use after. */
export function withGiven(terms: Terms, { period, drawn, lapsed, used }: Paid, usedAfter: Amount): Terms {
  const given = [...drawn].flatMap(([name, amount]) =>
    amount > 0n ? { name, minutes: toMinutes(amount) } : [],
  );
  const lapsedMinutes =
    toMinutes(smaller(sum([...drawn.values()]), larger(0n, lapsed + used - usedAfter))) || undefined;
  return { ...terms, ...boundsOf(period), given: given.length > 0 ? given : undefined, lapsedMinutes };
}
