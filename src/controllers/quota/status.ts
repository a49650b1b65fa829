import type { ComputeQuota, ComputeQuotaStatus } from '../../api/computequota.js';
import { toTimestamp } from '../../api/fields.js';
import { named } from '../../lifecycle/choices.js';
import { fromMinutes, larger, shown, sum } from '../../quota/amount.js';
import type { Figures, Standing } from '../../quota/standing.js';
import type { Use } from '../../quota/tally.js';
import { ownerText } from '../../api/owner.js';
import { type WantedCondition, withTransitionTimes } from '../../api/conditions.js';

const MAX_LISTED = 50;
const MAX_HISTORY = 24;

/** Highest first. */
export function thresholdsOf({ spec }: ComputeQuota): number[] {
  return [...new Set(spec.warnings?.thresholds ?? [30, 5, 0])].sort((a, b) => b - a);
}

/** Reservations don't count: most of a worst case comes back. */
export function thresholdsCrossed(
  quota: ComputeQuota,
  { balance }: Figures,
  left = balance.remaining,
): number[] {
  return thresholdsOf(quota).filter(
    (percent) => left <= 0n || Number(left) * 100 < percent * Number(balance.used + balance.remaining),
  );
}

export function headline({
  balance: { limit, used, remaining },
  reserved,
}: Figures): Record<`${'limit' | 'used' | 'reserved' | 'remaining'}Minutes`, number> {
  return {
    limitMinutes: shown(limit),
    usedMinutes: shown(used),
    reservedMinutes: shown(reserved),
    remainingMinutes: shown(larger(0n, remaining - reserved)),
  };
}

export function describeThreshold(threshold: number): string {
  return threshold === 0
    ? 'no compute minutes are left'
    : `less than ${threshold}% of the compute minutes are left`;
}

function largestOf(use: Use): { name: string; usedMinutes: number }[] {
  const sorted = [...use]
    .filter(([, used]) => used > 0n)
    .sort(([a, x], [b, y]) => Number(y - x) || a.localeCompare(b));
  const rest = sum(sorted.slice(MAX_LISTED).map(([, used]) => used));
  const listed = [...sorted.slice(0, MAX_LISTED), ...(rest > 0n ? [['(others)', rest] as const] : [])];
  return listed.map(([name, used]) => ({ name, usedMinutes: shown(used) }));
}

function ownerConditions({ allowances }: Figures): WantedCondition[] {
  if (!allowances) return [];
  const spent = [...allowances].flatMap(([owner, { surelyRemaining }]) =>
    surelyRemaining <= 0n ? ownerText(owner) : [],
  );
  const holds = spent.length > 0;
  const message = holds
    ? `spec.minutesPerOwner is spent for ${named(spent)}; raise it, or wait for the reset`
    : '';
  return [{ type: 'OwnerExhausted', holds, reason: holds ? 'OwnerExhausted' : 'MinutesLeft', message }];
}

function conditionsOf(quota: ComputeQuota, figures: Figures): WantedCondition[] {
  const exhausted = figures.balance.remaining <= 0n;
  const lowest = thresholdsCrossed(quota, figures).at(-1);
  return [
    { type: 'Ready', holds: true, reason: 'Ready' },
    {
      type: 'Exhausted',
      holds: exhausted,
      reason: exhausted ? 'QuotaExhausted' : 'MinutesLeft',
      message: exhausted ? `${describeThreshold(0)}; add a pack, or raise spec.minutes` : '',
    },
    {
      type: 'Low',
      holds: lowest !== undefined,
      reason: lowest === undefined ? 'MinutesLeft' : 'QuotaLow',
      message: lowest === undefined ? '' : describeThreshold(lowest),
    },
    ...ownerConditions(figures),
  ];
}

/** `now` is in milliseconds. */
export function quotaStatus({ quota, problem, figures }: Standing, now: number): ComputeQuotaStatus {
  const { metadata, spec, status: previous = {} } = quota;
  if (problem !== undefined) {
    const invalid = { reason: 'QuotaInvalid', message: `${problem}. Its jobs are held until then` };
    const wanted = [
      { type: 'Ready', holds: false, ...invalid },
      { type: 'Stalled', holds: true, ...invalid },
    ];
    return {
      ...previous,
      observedGeneration: metadata.generation,
      conditions: withTransitionTimes(wanted, previous.conditions, now),
    };
  }

  const {
    balance: { period, packs },
    past,
    calendar,
    runsOutAt,
  } = figures;
  const resets = Number.isFinite(period.end);
  const periodStart = resets ? toTimestamp(period.start) : undefined;
  const given = previous.periodStart === periodStart ? (previous.warnings ?? []) : [];
  // Each is given once a period, so not for use that Slurm has yet to show.
  const fresh = thresholdsCrossed(quota, figures, figures.surelyRemaining)
    .filter((threshold) => !given.some((warning) => warning.threshold === threshold))
    .map((threshold) => ({
      threshold,
      time: toTimestamp(now / 1000),
      undelivered: spec.warnings?.webhook ? true : undefined,
    }));
  return {
    observedGeneration: metadata.generation,
    conditions: withTransitionTimes(conditionsOf(quota, figures), previous.conditions, now),
    ...headline(figures),
    limitMinutes: spec.minutes,
    periodStart,
    periodEnd: resets ? toTimestamp(period.end) : undefined,
    runsOutOn: runsOutAt === undefined ? undefined : calendar.dateOf(runsOutAt),
    packs: packs.map(({ name, minutes, expires, expiry, left }) => {
      const expired = expiry <= now / 1000;
      return {
        name,
        minutes,
        expires,
        remainingMinutes: expired ? 0 : shown(left),
        expired: expired || undefined,
      };
    }),
    projects: largestOf(figures.projects),
    owners: largestOf(figures.owners).map((row) => {
      const own = figures.allowances?.get(row.name);
      return { ...row, remainingMinutes: own && shown(larger(0n, own.remaining - own.reserved)) };
    }),
    history: past.periods
      .slice(-MAX_HISTORY)
      .reverse()
      .map(({ start, end, limitMinutes, usedMinutes, packs: drawn }) => ({
        periodStart: start,
        periodEnd: end,
        limitMinutes,
        usedMinutes: shown(fromMinutes(usedMinutes)),
        packMinutes: shown(sum(drawn.map(({ drawnMinutes }) => fromMinutes(drawnMinutes)))),
      })),
    warnings: [...given, ...fresh],
  };
}
