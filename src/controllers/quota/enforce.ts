import { wordsFor } from '../../quota/admission.js';
import type { Allowance } from '../../quota/allowance.js';
import { fromMinutes, shown } from '../../quota/amount.js';
import { groupedBy } from '../../quota/reservation.js';
import { type Figures, FRESH_SECONDS, type Standing } from '../../quota/standing.js';
import { refresh } from './confirm.js';
import type { LiveReservation } from './reservations.js';

const DEFAULT_GRACE_MINUTES = 1000;
/** How soon to look again while waiting for a poll to confirm that the grace has passed. */
const CONFIRM_MS = 250;

function enforceLimit(
  { quota, add }: ReturnType<typeof wordsFor>,
  { used, remaining, surelyRemaining, burn }: Allowance,
  reservations: LiveReservation[],
  { grace, monotonic }: { grace: number; monotonic: number },
): number {
  const spent = `${quota} is spent (${shown(used)} compute minutes used of ${shown(used + remaining)})`;
  const stages = [
    { place: 'queued', floor: 0n, message: `${spent}, so the job was taken out of Slurm's queue` },
    {
      place: 'running',
      floor: -fromMinutes(grace),
      message: `${spent}, and so is its grace of ${grace}, so the job was stopped`,
    },
  ] as const;

  let next = Infinity;
  for (const { place, floor, message } of stages) {
    const isTarget = ({ droppable }: LiveReservation): boolean => droppable?.includes(place) ?? false;
    if (!reservations.some(isTarget)) continue;
    if (surelyRemaining <= floor) {
      for (const { drop, droppable } of reservations.filter(isTarget)) {
        // An array's running elements have the grace too.
        const waitingOnly = (place === 'queued' && droppable?.includes('running')) || undefined;
        drop?.({
          reason: 'QuotaExceeded',
          message: `${message}; ${add}, and apply it again`,
          waitingOnly,
        });
      }
      continue;
    }
    // Slurm is asked just ahead of the moment, so that nothing is dropped on a guess, nor late.
    const untilPoll =
      burn === 0n ? Infinity : (Number(remaining - floor) / Number(burn) - FRESH_SECONDS / 2) * 1000;
    if (untilPoll <= 0) refresh(reservations, monotonic);
    next = Math.min(next, Math.max(untilPoll, CONFIRM_MS));
  }
  return next;
}

/** Drops what a Drop quota, or an owner's part of it, no longer pays for. Gives the milliseconds until it may have to again. */
export function enforce(
  { quota: { metadata, spec }, reservations }: Standing<LiveReservation>,
  figures: Figures,
  monotonic: number,
): number {
  if ((spec.enforcement ?? 'Drop') !== 'Drop') return Infinity;
  const [{ name }, { allowances, balance }] = [metadata, figures];
  const terms = { grace: spec.graceMinutes ?? DEFAULT_GRACE_MINUTES, monotonic };
  let next = enforceLimit(wordsFor({ name }), { ...figures, ...balance }, reservations, terms);
  for (const [owner, own] of groupedBy('owner', allowances ? reservations : [])) {
    const allowance = allowances?.get(owner);
    if (allowance) next = Math.min(next, enforceLimit(wordsFor({ name, owner }), allowance, own, terms));
  }
  return next;
}
