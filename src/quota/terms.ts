import type { ComputeQuota, Pack } from '../api/computequota.js';
import type { Terms } from '../api/computeusage.js';
import { toTimestamp } from '../api/fields.js';
import { type Amount, larger, smaller, sum, toMinutes } from './amount.js';
import type { Balance } from './balance.js';

export const quotaKey = ({ metadata }: ComputeQuota): string => `${metadata.namespace}/${metadata.name}`;

const bare = ({ name, minutes, expires }: Pack): Pack => ({
  name,
  minutes,
  ...(expires !== undefined && { expires }),
});

export function termsOf(quota: ComputeQuota): Terms & Required<Pick<Terms, 'period' | 'timeZone'>> {
  const {
    minutes,
    packs = [],
    clusters,
    namespaceSelector,
    period = 'Monthly',
    timeZone = 'UTC',
  } = quota.spec;
  return {
    quota: quotaKey(quota),
    limitMinutes: minutes,
    packs: packs.map(bare),
    covers: { ...(clusters && { clusters }), ...(namespaceSelector && { shared: true }) },
    period,
    timeZone,
  };
}

/** For a quota whose terms the ledger lacks: an earlier release kept them only in its status, and without their calendar. */
export function shownTerms(quota: ComputeQuota): Terms {
  const { period, timeZone, ...terms } = termsOf(quota);
  const { limitMinutes, packs = [] } = quota.status ?? {};
  return limitMinutes === undefined ? terms : { ...terms, limitMinutes, packs: packs.map(bare) };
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

export type Paid = Pick<Balance, 'period' | 'drawn' | 'lapsed' | 'used'>;

/** Fixes what the packs had given up to an edit. It takes the balance before, and the use after. */
export function withGiven(terms: Terms, { period, drawn, lapsed, used }: Paid, usedAfter: Amount): Terms {
  const given = [...drawn].flatMap(([name, amount]) =>
    amount > 0n ? { name, minutes: toMinutes(amount) } : [],
  );
  const lapsedMinutes =
    toMinutes(smaller(sum([...drawn.values()]), larger(0n, lapsed + used - usedAfter))) || undefined;
  return {
    ...terms,
    periodStart: toTimestamp(period.start),
    given: given.length > 0 ? given : undefined,
    lapsedMinutes,
  };
}
