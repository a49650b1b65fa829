import type { Allocation } from '../api/hpcjob-status.js';
import type { SlurmCluster } from '../api/slurmcluster.js';
import type { Rate } from '../api/tenant.js';
import { roundRate } from './amount.js';

/** What a rate needs to know of a partition. */
interface PartitionGpus {
  name: string;
  gpuTypes?: string[];
  shardsPerGpu?: number;
}

export interface Pricing {
  rates: Rate[];
  costFactor: number;
  partitions?: PartitionGpus[];
}

export function pricingOf(cluster: SlurmCluster | undefined, costFactor: number): Pricing {
  return { rates: cluster?.spec.rates ?? [], costFactor, partitions: cluster?.status?.partitions };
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
