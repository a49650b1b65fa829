// minutesPerOwner: what each owner has left of a quota.
import { type Amount, fromMinutes, sum } from './amount.js';
import { burnRate, groupedBy, type Reservation } from './reservation.js';
import type { Use } from './tally.js';

/** A limit, and how the jobs under it stand. */
export interface Allowance {
  used: Amount;
  /** Negative once jobs have gone past it. */
  remaining: Amount;
  /** The same, counting no run for more than a few seconds past what Slurm last showed. */
  surelyRemaining: Amount;
  reserved: Amount;
  burn: Amount;
}

/** Of each owner who has used anything, or has a job. */
export function allowancesOf(
  minutes: number,
  use: { likely: Use; surely: Use },
  reservations: Reservation[],
  bookedBy: (reservations: Reservation[]) => Amount,
): Map<string, Allowance> {
  const [limit, groups] = [fromMinutes(minutes), groupedBy('owner', reservations)];
  const allowanceOf = (owner: string): Allowance => {
    const [used, own] = [use.likely.get(owner) ?? 0n, groups.get(owner) ?? []];
    return {
      used,
      remaining: limit - used,
      surelyRemaining: limit - (use.surely.get(owner) ?? 0n),
      reserved: bookedBy(own),
      burn: sum(own.map(burnRate)),
    };
  };
  return new Map(
    [...new Set([...use.likely.keys(), ...groups.keys()])].map((owner) => [owner, allowanceOf(owner)]),
  );
}
