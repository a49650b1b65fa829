import type { Entry } from '../api/computeusage.js';
import { fromTimestamp, toTimestamp } from '../api/fields.js';
import type { HpcJobStatus } from '../api/hpcjob-status.js';
import { type Observation, runsOf } from '../slurm/observation.js';
import { type JobRecord, unitOf } from '../slurm/record.js';
import { costOf, toMinutes } from './amount.js';
import { type Pricing, pricingAt, rateOf, withRequestedGpus } from './rates.js';

/** Whom an attempt's runs are charged to, and at what prices. */
export interface Payer extends Pick<
  Entry,
  'uid' | 'attempt' | 'namespace' | 'name' | 'project' | 'owner' | 'user' | 'cluster'
> {
  pricing: Pricing;
  /** What the operator has stored of the job, if its object is known. */
  status?: HpcJobStatus;
  /** How many tasks the job has on that many nodes. */
  tasksOn?: (nodes: number) => number;
}

/** The last run as status has it, for when Slurm can no longer be asked. */
export function storedRun({
  slurm,
  startTime,
  completionTime,
  usage,
  unverified,
  array,
}: HpcJobStatus): JobRecord | undefined {
  if (!slurm || array || startTime === undefined) return undefined;
  return {
    source: 'queue',
    id: slurm.jobId,
    workDir: slurm.workDir,
    state: slurm.state ?? 'UNKNOWN',
    start: fromTimestamp(startTime),
    end: completionTime === undefined || unverified ? undefined : fromTimestamp(completionTime),
    elapsed: slurm.elapsedSeconds ?? 0,
    partition: slurm.partition ?? '',
    qos: slurm.qos,
    allocation: usage?.allocated ?? usage?.requested,
  };
}

/** Whether a plain job's status describes this very run. A duplicate may have started in the same second. */
export const isInStatus = (status: HpcJobStatus | undefined, { id, element, start }: JobRecord): boolean =>
  element === undefined && id === status?.slurm?.jobId && start === fromTimestamp(status.startTime ?? '');

/** Every run of an attempt that is known of. */
export function knownRuns(
  status: HpcJobStatus | undefined,
  observation: Pick<Observation, 'lastShown' | 'history' | 'accounting'> | undefined,
): JobRecord[] {
  if (observation?.accounting === 'complete') return runsOf({ history: observation.history, lastShown: [] });
  const seen = observation ? runsOf(observation) : [];
  const stored = status && storedRun(status);
  if (!stored) return seen;
  const same = seen.find(({ id, start }) => id === stored.id && start === stored.start);
  if (same?.end !== undefined || (same && stored.end === undefined && same.elapsed >= stored.elapsed))
    return seen;
  return [...seen.filter((run) => run !== same), stored];
}

/**
 * From what Slurm gave the run, and the rates in force at its start. Where status has fixed a plain job's rate
 * already, that stands, since the cluster's history may be younger than the run.
 */
export function rateOfRun({ pricing, status }: Pick<Payer, 'pricing' | 'status'>, run: JobRecord): number {
  const { rate, allocated, requested } = status?.usage ?? {};
  const { start = Infinity } = run;
  if (!run.allocation) return rate ?? 0;
  const fixed = isInStatus(status, run) && allocated?.cpus === run.allocation.cpus;
  return fixed && rate !== undefined
    ? rate
    : rateOf(pricingAt(pricing, start), run, withRequestedGpus(run.allocation, requested));
}

/** Slurm samples memory every 30 s by default, so a shorter run's figure says little. */
export const MIN_SAMPLED_SECONDS = 60;

/** Only accounting's rows of steps tell it. A site that gathers nothing shows 0. */
function usedBy(
  { tasksOn }: Payer,
  { steps, allocation, elapsed }: JobRecord,
): Pick<Entry, 'usedCpuSeconds' | 'usedMemoryMi'> {
  if (!steps?.script || !allocation) return {};
  const { cpuSeconds, peakMemoryBytes } = steps;
  const isSampled = peakMemoryBytes && tasksOn && elapsed >= MIN_SAMPLED_SECONDS;
  return {
    usedCpuSeconds: cpuSeconds || undefined,
    usedMemoryMi: isSampled ? Math.ceil((peakMemoryBytes / 2 ** 20) * tasksOn(allocation.nodes)) : undefined,
  };
}

/** A run whose end Slurm hasn't told is an estimate: what it had used when last seen. */
export function entryOf(payer: Payer, run: JobRecord): Entry {
  const { uid, attempt, namespace, name, project, owner, user, cluster, status } = payer;
  const { start = 0, end, elapsed } = run;
  const rate = rateOfRun(payer, run);
  return {
    uid,
    attempt,
    namespace,
    name,
    project,
    owner,
    user,
    cluster,
    slurmId: unitOf(run),
    arrayIndex: typeof run.element === 'number' ? run.element : undefined,
    start: toTimestamp(start),
    end: toTimestamp(Math.max(start, end ?? start + elapsed)),
    elapsedSeconds: elapsed,
    partition: run.partition || undefined,
    allocation: run.allocation && withRequestedGpus(run.allocation, status?.usage?.requested),
    ...usedBy(payer, run),
    price: pricingAt(payer.pricing, start).price,
    rate,
    minutes: toMinutes(costOf(rate, elapsed), 6),
    estimated: end === undefined || undefined,
  };
}

/** Whether Slurm has said all that it ever will of an attempt's runs. */
export function canSettle({ accounting, overdue }: Observation): boolean {
  return accounting === 'complete' || accounting === 'disabled' || overdue;
}
