import type { ArrayStatus, Cancellation } from '../../api/hpcjob-status.js';
import type { Account } from '../../bridge/account.js';
import type { Tracking } from '../../bridge/tracking.js';
import { type Amount, costOf, fromMinutes, sum } from '../../quota/amount.js';
import type { Holding, LiveRun } from '../../quota/holding.js';
import { entryOf, knownRuns, type Payer } from '../../quota/runs.js';
import { liveRecords } from '../../slurm/observation.js';
import { liveState } from '../../slurm/states.js';

/** A holding, with what enforcement needs to act on it. */
export interface Held extends Holding {
  /** Where Slurm last showed it; an array may be in both. None if the job costs nothing, or is being stopped already. */
  droppable?: ('queued' | 'running')[];
  /** Its site is about to say what it has used, and until then the balance isn't known. */
  awaited?: boolean;
  account?: Account;
  drop?: (why: Cancellation) => void;
}

const CLOCK_RUNS = ['RUNNING', 'CONFIGURING', 'STOPPED', 'SIGNALING', 'RESIZING'];

/** An element that has ended gives back the rest of its booking. */
function worstCaseOf(each: Amount, array: ArrayStatus | undefined, runs: LiveRun[]): Amount {
  if (!array) return each;
  const ended = runs.flatMap(({ entry }) =>
    entry.estimated ? [] : costOf(entry.rate, entry.elapsedSeconds),
  );
  return sum(ended) + each * BigInt(array.pending + array.running);
}

/** The holding of an attempt that is, or was, in Slurm. */
export function heldBy(
  payer: Payer,
  account: Account | undefined,
  tracking: Tracking | undefined,
  drop: Held['drop'],
): Held {
  const { namespace, cluster, status } = payer;
  const observation = tracking?.observation;
  const live = observation ? liveRecords(observation) : [];
  // Nothing is counted on through an outage: the job may have ended as it began.
  const age = observation && !account?.problem ? (performance.now() - observation.at) / 1000 : undefined;
  const ticking = new Set(live.filter(({ state }) => CLOCK_RUNS.includes(state)));
  const runs = knownRuns(status, observation).map((run) => ({
    entry: entryOf(payer, run),
    runningFor: ticking.has(run) ? age : undefined,
  }));

  const { rate = runs[0]?.entry.rate, reservedMinutes = 0 } = status?.usage ?? {};
  const limit = live[0]?.timeLimitMinutes ?? status?.slurm?.timeLimitMinutes;
  const over = status?.completionTime !== undefined || observation?.accounting === 'complete';
  const worstCase =
    rate !== undefined && limit !== undefined
      ? worstCaseOf(costOf(rate, limit * 60), status?.array, runs)
      : fromMinutes(reservedMinutes);
  const cancel = tracking?.wish.cancel;
  const places = new Set(
    live
      .filter(({ state }) => state !== 'COMPLETING')
      .map(({ state }) => (liveState(state)?.phase === 'Queued' ? 'queued' : 'running')),
  );
  if (cancel === 'waiting') places.delete('queued');
  return {
    namespace,
    cluster,
    active: observation ? live.length > 0 : !over,
    runs,
    worstCase: over ? 0n : worstCase,
    droppable: rate === 0 || cancel === true ? [] : [...places],
    account,
    drop,
  };
}
