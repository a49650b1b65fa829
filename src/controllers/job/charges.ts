import { fromTimestamp, toTimestamp } from '../../api/fields.js';
import type { HpcJob } from '../../api/hpcjob.js';
import type { SlurmStatus, Usage } from '../../api/hpcjob-status.js';
import { costOf, fromMinutes, shown, sum, toMinutes } from '../../quota/amount.js';
import { rateOf, withRequestedGpus } from '../../quota/rates.js';
import { canSettle, entryOf, knownRuns, type Payer, rateOfRun } from '../../quota/runs.js';
import type { Observation } from '../../slurm/observation.js';
import { type JobRecord, runKey, unitOf } from '../../slurm/record.js';
import type { Context } from '../context.js';
import { payerOf } from '../payer.js';
import type { Gate } from '../quota/gate.js';
import { type Held, heldBy } from '../quota/held.js';
import { indexesOf } from './elements.js';
import { attemptOf, boundCluster, isRestored, isSettled, wasTakenOn } from './identity.js';
import { earlierUsage, type StatusChange } from './summary.js';
import type { Memory, Turn } from './turn.js';

function jobPayer(context: Context, job: HpcJob): Payer {
  return payerOf(context, attemptOf(job, context.installation, boundCluster(job) ?? ''), job);
}

/** Corrects the rate and the booking by what Slurm shows. Until the job starts they can only rise. */
export function pricedUsage({ context, job }: Turn, record: JobRecord): Usage {
  const { usage = {} } = job.status ?? {};
  const payer = jobPayer(context, job);
  const allocation = record.allocation && withRequestedGpus(record.allocation, usage.requested);
  const started = record.start !== undefined;
  const rate = started
    ? rateOfRun(payer, record)
    : Math.max(usage.rate ?? 0, allocation ? rateOf(payer.pricing, record, allocation) : 0);
  const elements = BigInt(indexesOf(job).present.length || 1);
  const booked = usage.reservedMinutes !== undefined && record.timeLimitMinutes !== undefined;
  return {
    ...usage,
    rate,
    ...(started && allocation && { allocated: allocation }),
    ...(booked && {
      reservedMinutes: toMinutes(costOf(rate, (record.timeLimitMinutes ?? 0) * 60) * elements),
    }),
  };
}

/**
 * Stores the job's runs if Slurm has said its last on them, and gives its usage. `change` is the
 * status that is about to be written. With `force`, what is known so far is stored as an estimate.
 * `unseen` are the estimated runs of elements whose end Slurm never told.
 */
export async function settle(
  { context, job }: Turn,
  observation: Observation | undefined,
  change: StatusChange = {},
  { force = false, unseen = [] }: { force?: boolean; unseen?: JobRecord[] } = {},
): Promise<Usage> {
  const { conditions, ...fields } = change;
  const status = { ...job.status, ...fields };
  const payer = { ...jobPayer(context, job), status };
  const guesses = unseen.flatMap((run) => {
    const stored = context.ledger.book.runsOf({ ...payer, slurmId: unitOf(run) });
    return stored.some(({ end }) => fromTimestamp(end) >= (run.start ?? 0)) ? stored : entryOf(payer, run);
  });
  const guessed = new Set(unseen.map(runKey));
  const told = knownRuns(status, observation).filter((run) => !guessed.has(runKey(run)));
  const runs = [...told.map((run) => entryOf(payer, run)), ...guesses];
  const settled = force || (observation !== undefined && canSettle(observation));
  if (settled) await context.ledger.append({ entries: runs });
  const entries = [...new Set(runs.map((entry) => context.ledger.book.find(entry) ?? entry))];
  const earlier = earlierUsage(status);
  return {
    ...status.usage,
    elapsedSeconds: entries.reduce(
      (seconds, { elapsedSeconds }) => seconds + elapsedSeconds,
      earlier.elapsedSeconds,
    ),
    computeMinutes: shown(
      fromMinutes(earlier.computeMinutes) +
        sum(entries.map(({ rate, elapsedSeconds }) => costOf(rate, elapsedSeconds))),
    ),
    settled,
    estimated: entries.some(({ estimated }) => estimated) || undefined,
    reservedMinutes: undefined,
  };
}

/** With no accounting, a run that a requeue has replaced, or an element that has ended, exists only in this process, so it is stored at once. */
export async function storeEarlierRuns({ context, job }: Turn, observation: Observation): Promise<void> {
  const payer = jobPayer(context, job);
  const queued = new Set(observation.queue);
  const earlier = knownRuns(payer.status, observation).filter((run) =>
    typeof run.element === 'number' ? run.end !== undefined : !queued.has(run),
  );
  await context.ledger.append({ entries: earlier.map((run) => entryOf(payer, run)) });
}

/** What a running job had used when its site stopped answering, kept so that a restart doesn't forget it. */
export function lastShown({ job, memory }: Turn): StatusChange {
  const slurm = job.status?.slurm;
  const shown = memory.tracked?.tracking.observation?.lastShown.findLast(({ id }) => id === slurm?.jobId);
  const sameRun =
    !job.status?.array && shown?.start !== undefined && toTimestamp(shown.start) === job.status?.startTime;
  return slurm && sameRun ? { slurm: { ...slurm, elapsedSeconds: shown.elapsed } } : {};
}

function heldBySubmitted(
  context: Context,
  job: HpcJob,
  slurm: SlurmStatus,
  memory: Memory | undefined,
  drop: Held['drop'],
): Held {
  const payer = jobPayer(context, job);
  const account = context.sites.get(payer.cluster)?.logins.get(slurm.user)?.account;
  const tracking = memory?.tracked?.tracking;
  const inherited = memory?.submit.is !== 'sent' && !memory?.blocked;
  return {
    ...heldBy(payer, account, tracking, drop),
    awaited: inherited && account && !account.problem && !tracking?.observation,
  };
}

/** What a job holds of its quotas, from its admission to its settlement. */
export function holdingOf(
  context: Context,
  gate: Gate,
  job: HpcJob,
  memory: Memory | undefined,
  drop: Held['drop'],
): Held | undefined {
  if (isSettled(job)) return undefined;
  const { metadata, status } = job;
  if (status?.slurm) return heldBySubmitted(context, job, status.slurm, memory, drop);
  const cluster = boundCluster(job);
  const mayBeInSlurm =
    wasTakenOn(job) && !isRestored(job) && memory?.submit.is !== 'unsent' && cluster !== undefined;
  const worstCase = fromMinutes(status?.usage?.reservedMinutes ?? 0);
  return (
    gate.grantOf(metadata.uid) ??
    (mayBeInSlurm ? { namespace: metadata.namespace, cluster, active: true, runs: [], worstCase } : undefined)
  );
}
