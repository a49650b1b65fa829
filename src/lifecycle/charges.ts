import type { Entry } from '../api/computeusage.js';
import { fromTimestamp } from '../api/fields.js';
import type { HpcJob } from '../api/hpcjob.js';
import type { Usage } from '../api/hpcjob-status.js';
import { PROJECT_LABEL } from '../api/names.js';
import { ownerOf } from '../api/owner.js';
import type { AccountingState } from '../api/slurmcluster.js';
import { ownersOfLogin } from '../api/tenancy.js';
import { costOf, fromMinutes, shown, sum, toMinutes } from '../quota/amount.js';
import { pricingOf, rateOf, withRequestedGpus } from '../quota/rates.js';
import { canSettle, entryOf, isInStatus, knownRuns, type Payer, rateOfRun } from '../quota/runs.js';
import type { Attempt } from '../render/attempt.js';
import { tasksOf } from '../render/plan.js';
import type { Observation } from '../slurm/observation.js';
import { type JobRecord, runKey, unitOf } from '../slurm/record.js';
import { earlierUsage } from './attempts.js';
import { indexesOf, isArray } from './elements.js';
import { attemptNumber, attemptOf, boundCluster, boundUser, earliestSubmit } from './identity.js';
import type { Input, World } from './input.js';
import { tenancyFor, tenancyIn } from './placement.js';
import type { StatusChange } from './change.js';

type Prices = Pick<World, 'sites' | 'namespaces' | 'guard'>;

/** `job` is the attempt's object, or what it last was, if that is known. `user` is the account that it ran as. */
export function payerOf(
  world: Prices,
  { uid, number, namespace, cluster }: Attempt,
  job: HpcJob | undefined,
  user: string | undefined,
): Payer {
  const site = world.sites.get(cluster)?.cluster;
  const costFactor =
    job?.status?.usage?.costFactor ?? (site && tenancyIn(world, site, namespace)?.costFactor) ?? 1;
  return {
    uid,
    attempt: number,
    namespace,
    name: job?.metadata.name,
    project: job?.metadata.labels?.[PROJECT_LABEL] || undefined,
    owner: job && ownerOf(world.guard, job),
    user,
    cluster,
    tasksOn: job && ((nodes) => tasksOf(job.spec, nodes)),
    pricing: pricingOf(site, costFactor),
    // Status is about the present attempt. Another has only the request in common with it.
    status:
      job && attemptNumber(job) !== number
        ? { usage: { requested: job.status?.usage?.requested } }
        : job?.status,
  };
}

/**
 * Whose a run is that no job follows. A payload can give sbatch any directory, so the job that this names counts only
 * if it has that account. Otherwise a personal account tells.
 */
export function ownerOfStray(
  world: Prices,
  { cluster }: Attempt,
  job: HpcJob | undefined,
  user: string,
): string | undefined {
  const site = world.sites.get(cluster)?.cluster;
  if (job && user === (job.status?.slurm?.user ?? (site && tenancyFor(world, site, job)?.user)))
    return ownerOf(world.guard, job);
  const [only, another] = site ? ownersOfLogin(site, user) : [];
  return another === undefined ? only : undefined;
}

export function jobPayer(world: Prices & Pick<World, 'installation'>, job: HpcJob): Payer {
  return payerOf(world, attemptOf(job, world.installation, boundCluster(job) ?? ''), job, boundUser(job));
}

/** Corrects the rate and the booking by what Slurm shows. While any run may yet start, they can only rise. */
export function pricedUsage({ world, job }: Input, record: JobRecord, ended?: 'ended'): Usage {
  const { usage = {} } = job.status ?? {};
  const payer = jobPayer(world, job);
  const allocation = record.allocation && withRequestedGpus(record.allocation, usage.requested);
  const started = record.start !== undefined;
  const own = started ? rateOfRun(payer, record) : allocation ? rateOf(payer.pricing, record, allocation) : 0;
  const rate = started && (ended || !isArray(job)) ? own : Math.max(usage.rate ?? 0, own);
  const elements = BigInt(indexesOf(job).present.length || 1);
  const limit = usage.reservedMinutes === undefined ? undefined : record.timeLimitMinutes;
  return {
    ...usage,
    rate,
    // An allocation in status says that the rate is a run's own, which after a requeue it no longer is.
    allocated: started ? (allocation ?? usage.allocated) : isArray(job) ? usage.allocated : undefined,
    ...(limit !== undefined && { reservedMinutes: toMinutes(costOf(rate, limit * 60) * elements) }),
  };
}

/**
 * For runs that are over, while accounting is silent. What only the queue told is an estimate, which accounting replaces.
 * Slurm moves the start of a run whose node had to boot, so one that was last seen waiting for that may be none.
 */
function provisionalEntries(payer: Payer, runs: JobRecord[]): Entry[] {
  return runs
    .filter(({ state }) => state !== 'CONFIGURING')
    .map((run) => ({ ...entryOf(payer, run), ...(run.source === 'queue' && { estimated: true }) }));
}

/**
 * The job's usage, and the entries that must be stored before that is: all, once Slurm has said its last on its runs.
 * `change` is the status that is about to be written. With `force`, what is known so far is stored as an estimate.
 * `estimates` are runs whose end Slurm never told.
 */
export function settle(
  { world, job }: Input,
  observation: Observation | undefined,
  { conditions, ...fields }: StatusChange = {},
  { force = false, estimates = [] }: { force?: boolean; estimates?: JobRecord[] } = {},
): { usage: Usage; unstored: Entry[] } {
  const { book } = world.ledger;
  const status = { ...job.status, ...fields };
  const payer = { ...jobPayer(world, job), status };
  const guesses = estimates.flatMap((run) => {
    const stored = book.runsOf({ ...payer, slurmId: unitOf(run) }, earliestSubmit(job));
    return stored.some(({ end }) => fromTimestamp(end) > (run.start ?? 0)) ? stored : entryOf(payer, run);
  });
  const guessed = new Set(estimates.map(runKey));
  const told = knownRuns(status, observation).filter((run) => !guessed.has(runKey(run)));
  const runs = [...told.map((run) => entryOf(payer, run)), ...guesses];
  const settled = force || (observation !== undefined && canSettle(observation));
  const standing = runs.map((entry) => book.find(entry) ?? entry);
  const entries = [...new Map(standing.map((entry) => [`${entry.slurmId}/${entry.start}`, entry])).values()];
  const earlier = earlierUsage(status);
  const cost = sum(entries.map(({ rate, elapsedSeconds }) => costOf(rate, elapsedSeconds)));
  const usage = {
    ...status.usage,
    elapsedSeconds: entries.reduce(
      (seconds, { elapsedSeconds }) => seconds + elapsedSeconds,
      earlier.elapsedSeconds,
    ),
    computeMinutes: shown(fromMinutes(earlier.computeMinutes) + cost),
    settled,
    estimated: entries.some(({ estimated }) => estimated) || undefined,
    reservedMinutes: undefined,
  };
  // The job has ended, so of its runs a restart would keep only the one that its status describes.
  const due = settled
    ? runs
    : provisionalEntries(
        payer,
        told.filter((run) => !isInStatus(status, run)),
      );
  return { usage, unstored: due.filter((entry) => book.lacks(entry)) };
}

/** While accounting is absent or down, a run that a requeue has replaced, or an element that has ended, exists only in this process. */
export function runsOnlyInMemory(
  { world, job }: Input,
  observation: Observation,
  accounting: AccountingState,
): Entry[] {
  if (accounting !== 'Disabled' && accounting !== 'Unavailable') return [];
  const payer = jobPayer(world, job);
  const queued = new Set(observation.queue);
  const runs = knownRuns(payer.status, observation).filter((run) =>
    typeof run.element === 'number' ? run.end !== undefined : !queued.has(run),
  );
  const entries =
    accounting === 'Disabled' ? runs.map((run) => entryOf(payer, run)) : provisionalEntries(payer, runs);
  return entries.filter((entry) => world.ledger.book.lacks(entry));
}
