import type { Entry } from '../api/computeusage.js';
import { type Amount, costOf, larger, sum } from './amount.js';
import type { Book } from './book.js';
import { type Charge, chargeOf } from './charge.js';

export interface LiveRun {
  /** As it would be written if the run ended at what Slurm last showed. */
  entry: Entry;
  /** If it was running then: when that was, in seconds on the monotonic clock. */
  runningAt?: number;
}

/** What a job that isn't settled yet has used, and may still use. */
export interface Reservation {
  namespace: string;
  owner?: string;
  cluster: string;
  /** It takes a place under maxActiveJobs. */
  active: boolean;
  runs: LiveRun[];
  /** Its rate times its time limit; 0 once it has ended, or if it has no limit. */
  worstCase: Amount;
}

/** A run that the ledger lacks, or has only an estimate of. */
export interface LiveCharge extends Charge {
  rate: number;
  /** If it was running when last seen: how many seconds ago that was. */
  runningFor: number;
  /** The ledger's estimate of it. */
  stored?: Charge;
}

/** Every evaluation asks, and most runs haven't changed since the last. */
const charges = new WeakMap<Entry, Charge>();

const runningFor = ({ runningAt }: LiveRun, monotonic: number): number =>
  monotonic - (runningAt ?? monotonic);

/** The runs that the ledger lacks, as Slurm last showed them. */
export function liveCharges({ runs }: Reservation, book: Book, monotonic: number): LiveCharge[] {
  return runs.flatMap((run) => {
    const { entry } = run;
    const stored = book.find(entry);
    if (stored && !stored.estimated) return [];
    const charge = charges.get(entry) ?? chargeOf(entry);
    charges.set(entry, charge);
    const { namespace, project, owner, cluster, start, end, amount } = charge;
    return {
      namespace,
      project,
      owner,
      cluster,
      start,
      end,
      amount,
      rate: entry.rate,
      runningFor: runningFor(run, monotonic),
      stored: stored && chargeOf(stored),
    };
  });
}

/**
 * What to add to the ledger, taking each run that was seen running to have gone on for up to `trustSeconds`.
 * A lower estimate is taken back over its own span, which may lie in other periods.
 */
export function projected(live: LiveCharge[], trustSeconds: number): Charge[] {
  return live.flatMap((shown) => {
    const { stored, end, amount, rate } = shown;
    const since = Math.floor(Math.min(shown.runningFor, trustSeconds));
    const charge = since === 0 ? shown : { ...shown, end: end + since, amount: amount + costOf(rate, since) };
    if (charge.amount <= (stored?.amount ?? 0n)) return [];
    return stored ? [charge, { ...stored, amount: -stored.amount }] : charge;
  });
}

/** What a job may yet add to its use. */
export function outstanding({ runs, worstCase }: Reservation, monotonic: number): Amount {
  const used = runs.map((run) =>
    costOf(run.entry.rate, run.entry.elapsedSeconds + runningFor(run, monotonic)),
  );
  return larger(0n, worstCase - sum(used));
}

/** What a job's running runs cost each second. */
export function burnRate({ runs }: Reservation): Amount {
  return sum(runs.map(({ entry, runningAt }) => (runningAt === undefined ? 0n : costOf(entry.rate, 1))));
}

/** '' is those with no owner. */
export function groupedBy<R extends Reservation>(field: 'namespace' | 'owner', all: R[]): Map<string, R[]> {
  const groups = new Map<string, R[]>();
  for (const one of all)
    if (groups.get(one[field] ?? '')?.push(one) === undefined) groups.set(one[field] ?? '', [one]);
  return groups;
}
