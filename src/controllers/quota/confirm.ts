// Between polls a quota's use is a guess. What is final waits for Slurm's word, and this asks for it.
import { groupedBy } from '../../quota/reservation.js';
import { type Figures, FRESH_SECONDS, type Standing } from '../../quota/standing.js';
import type { LiveReservation } from './reservations.js';
import { thresholdsCrossed } from './status.js';

/** Polls for the runs that Slurm hasn't shown just now. `monotonic` is in seconds. */
export function refresh(reservations: LiveReservation[], monotonic: number): void {
  for (const { account, runs } of reservations) {
    if (runs.some(({ runningAt = monotonic }) => monotonic - runningAt > FRESH_SECONDS / 2))
      account?.pollSoon();
  }
}

/** Polls if only the guess has crossed a warning's threshold, or spent the quota or an owner's part of it. */
export function confirmGuesses(
  { quota, reservations }: Standing<LiveReservation>,
  figures: Figures,
  monotonic: number,
): void {
  const { balance, surelyRemaining, allowances = [] } = figures;
  const crossed = (left: bigint): number =>
    thresholdsCrossed(quota, figures, left).length + Number(left <= 0n);
  if (crossed(balance.remaining) > crossed(surelyRemaining)) refresh(reservations, monotonic);
  let byOwner: Map<string, LiveReservation[]> | undefined;
  for (const [owner, own] of allowances) {
    if (own.remaining > 0n || own.surelyRemaining <= 0n) continue;
    byOwner ??= groupedBy('owner', reservations);
    refresh(byOwner.get(owner) ?? [], monotonic);
  }
}
