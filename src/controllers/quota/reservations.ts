import { type Cancellation, isFinal } from '../../api/hpcjob-status.js';
import type { Account } from '../../bridge/account.js';
import type { Tracking } from '../../bridge/tracking.js';
import { type Amount, costOf, fromMinutes, sum } from '../../quota/amount.js';
import type { LiveRun, Reservation } from '../../quota/reservation.js';
import { entryOf, knownRuns, type Payer } from '../../quota/runs.js';
import { liveRecords } from '../../slurm/observation.js';
import { liveState } from '../../slurm/states.js';

/** A reservation, with what enforcement needs to act on it. */
export interface LiveReservation extends Reservation {
  /** Where Slurm last showed it; an array may be in both. None if the job costs nothing, or is being stopped already. */
  droppable?: ('queued' | 'running')[];
  /** Its site is about to say what it has used, and until then the balance isn't known. */
  awaited?: boolean;
  account?: Account;
  drop?: (why: Cancellation) => void;
}

export interface InSlurm extends Pick<LiveReservation, 'account' | 'drop'> {
  payer: Payer;
  tracking?: Tracking;
  /** For an array: how many the attempt has. */
  elements?: number;
}

const CLOCK_RUNS = ['RUNNING', 'CONFIGURING', 'STOPPED', 'SIGNALING', 'RESIZING'];

/** An element that has ended gives back the rest of its booking. Until it starts, it may get the dearest rate. */
function worstCaseOf(rate: number, seconds: number, elements: number, runs: LiveRun[]): Amount {
  if (elements === 0) return costOf(rate, seconds);
  const started = new Set(runs.map(({ entry }) => entry.slurmId)).size;
  const each = runs.map(({ entry }) => costOf(entry.rate, entry.estimated ? seconds : entry.elapsedSeconds));
  return sum(each) + costOf(rate, seconds) * BigInt(Math.max(0, elements - started));
}

/** The reservation of an attempt that is, or was, in Slurm. */
export function reservationFor({ payer, account, tracking, elements = 0, drop }: InSlurm): LiveReservation {
  const { namespace, owner, cluster, status } = payer;
  const observation = tracking?.observation;
  const live = observation ? liveRecords(observation) : [];
  // Nothing is counted on through an outage: the job may have ended as it began.
  const seenAt = observation && account && !account.problem ? observation.at / 1000 : undefined;
  const ticking = new Set(live.filter(({ state }) => CLOCK_RUNS.includes(state)));
  const runs = knownRuns(status, observation).map((run) => ({
    entry: entryOf(payer, run),
    runningAt: ticking.has(run) ? seenAt : undefined,
  }));

  const { rate = runs[0]?.entry.rate, reservedMinutes = 0 } = status?.usage ?? {};
  const limit = live[0]?.timeLimitMinutes ?? status?.slurm?.timeLimitMinutes;
  // An array's status has none of its runs, so its booking stands until accounting has given them all.
  const over =
    isFinal(status?.phase) ||
    (elements === 0 && status?.completionTime !== undefined) ||
    observation?.accounting === 'complete';
  const worstCase =
    rate !== undefined && limit !== undefined
      ? worstCaseOf(rate, limit * 60, elements, runs)
      : fromMinutes(reservedMinutes);
  const cancel = tracking?.desired.cancel;
  const places = new Set(
    live
      .filter(({ state }) => state !== 'COMPLETING')
      .map(({ state }) => (liveState(state)?.phase === 'Queued' ? 'queued' : 'running')),
  );
  if (cancel === 'waiting') places.delete('queued');
  return {
    namespace,
    owner,
    cluster,
    active: observation ? live.length > 0 : status?.completionTime === undefined,
    runs,
    worstCase: over ? 0n : worstCase,
    droppable: rate === 0 || cancel === true ? [] : [...places],
    account,
    drop,
  };
}
