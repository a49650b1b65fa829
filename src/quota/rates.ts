import { isDeepStrictEqual } from 'node:util';
import { fromTimestamp, toTimestamp } from '../api/fields.js';
import type { Allocation } from '../api/hpcjob-status.js';
import type { SlurmCluster, SlurmClusterStatus } from '../api/slurmcluster.js';
import type { Price, Rate } from '../api/tenant.js';
import { roundRate } from './amount.js';

/** What a rate needs to know of a partition. */
interface PartitionGpus {
  name: string;
  gpuTypes?: string[];
  shardsPerGpu?: number;
}

type RateHistory = NonNullable<SlurmClusterStatus['rateHistory']>;

const MAX_RATE_HISTORY = 32;

export interface Pricing {
  /** Those for a job that has yet to start. */
  rates: Rate[];
  price?: Price;
  history?: RateHistory;
  costFactor: number;
  partitions?: PartitionGpus[];
}

export function pricingOf(cluster: SlurmCluster | undefined, costFactor: number): Pricing {
  const { partitions, rateHistory: history } = cluster?.status ?? {};
  return { rates: cluster?.spec.rates ?? [], price: cluster?.spec.price, history, costFactor, partitions };
}

/** With the rates that were in force then. The oldest on record stand for all before them. */
export function pricingAt(pricing: Pricing, time: number): Pricing {
  const { history = [] } = pricing;
  const { rates, price } =
    history.findLast(({ since }) => fromTimestamp(since) <= time) ?? history[0] ?? pricing;
  return { ...pricing, rates, price };
}

/** A cluster's history, with an edit that it lacks. `now` is in seconds. */
export function rateHistoryOf(
  { spec: { rates = [], price }, status }: SlurmCluster,
  now: number,
): RateHistory {
  const { rateHistory: history = [] } = status ?? {};
  const last = history.at(-1);
  if (isDeepStrictEqual([last?.rates, last?.price], [rates, price])) return history;
  return [...history, { since: toTimestamp(now), rates, price }].slice(-MAX_RATE_HISTORY);
}

/** Where a job runs. What is undefined isn't known yet. */
export interface Placement {
  partition?: string;
  qos?: string;
}

/**
 * A GPU whose type isn't known costs as much as the dearest that it could be. Shards and MPS are parts of such a
 * GPU; where the site doesn't say how many shards make one, each is a whole.
 */
function weigh(
  { cpu = 0, memoryGi = 0, gpu, gpuTypes = {} }: NonNullable<Rate['weights']>,
  allocation: Allocation,
  { gpuTypes: present, shardsPerGpu = 1 }: Partial<PartitionGpus> = {},
): number {
  const weights = new Map(Object.entries(gpuTypes).map(([type, weight]) => [type.toLowerCase(), weight]));
  const weightOf = (type: string): number => weights.get(type.toLowerCase()) ?? gpu ?? 0;
  const dearest = Math.max(0, ...(present?.map(weightOf) ?? (gpu === undefined ? weights.values() : [gpu])));
  const typed = Object.entries(allocation.gpuTypes ?? {});
  const untyped =
    Math.max(0, allocation.gpus - typed.reduce((count, [, gpus]) => count + gpus, 0)) +
    (allocation.shards ?? 0) / shardsPerGpu +
    (allocation.mps ?? 0) / 100;
  const gpus = typed.reduce((cost, [type, count]) => cost + count * weightOf(type), untyped * dearest);
  return allocation.cpus * cpu + (allocation.memoryMi / 1024) * memoryGi + gpus;
}

const fits = (wanted: string | number | undefined, actual: string | undefined): boolean =>
  wanted === undefined || String(wanted).toLowerCase() === actual?.toLowerCase();

const matches = (rate: Rate, { partition, qos }: Placement): boolean =>
  fits(rate.partition, partition) && fits(rate.qos, qos);

/** Compute minutes for each minute of a run. */
export function rateOf(
  { rates, costFactor, partitions }: Pricing,
  placement: Placement,
  allocation: Allocation,
): number {
  const { weights, factor } = rates.find((rate) => matches(rate, placement)) ?? {};
  const partition = partitions?.find(({ name }) => name === placement.partition);
  const rate = weights
    ? weigh(weights, allocation, partition)
    : (factor ?? allocation.billing ?? allocation.cpus);
  return roundRate(rate * costFactor);
}

/** The most that a job can cost a minute, over whatever Slurm has yet to choose: partition, QOS and type of GPU. */
export function worstRate(pricing: Pricing, { partition, qos }: Placement, allocation: Allocation): number {
  const { rates } = pricing;
  const partitions =
    partition === undefined ? [undefined, ...rates.map((rate) => rate.partition?.toString())] : [partition];
  const qualities = qos === undefined ? [undefined, ...rates.map((rate) => rate.qos?.toString())] : [qos];
  const types =
    allocation.gpuTypes ||
    allocation.gpus === 0 ||
    pricing.partitions?.some((one) => one.name === partition && one.gpuTypes)
      ? []
      : rates.flatMap((rate) => Object.keys(rate.weights?.gpuTypes ?? {}));
  const allocations = [
    allocation,
    ...[...new Set(types)].map((type) => ({ ...allocation, gpuTypes: { [type]: allocation.gpus } })),
  ];
  const placements = [...new Set(partitions)].flatMap((one) =>
    [...new Set(qualities)].map((other) => ({ partition: one, qos: other })),
  );
  return placements.reduce(
    (worst, placement) => Math.max(worst, ...allocations.map((one) => rateOf(pricing, placement, one))),
    0,
  );
}

/** A site that doesn't account for GPUs, their types or their shares leaves them out of an allocation. */
export function withRequestedGpus(given: Allocation, requested: Allocation | undefined): Allocation {
  const { shards = requested?.shards, mps = requested?.mps } = given;
  const allocation = { ...given, ...(shards && { shards }), ...(mps && { mps }) };
  if (!requested?.gpus || allocation.gpuTypes) return allocation;
  const gpus = allocation.gpus || requested.gpus;
  const [type] = Object.keys(requested.gpuTypes ?? {});
  return { ...allocation, gpus, ...(type !== undefined && { gpuTypes: { [type]: gpus } }) };
}
