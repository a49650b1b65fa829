import type { Allocation } from '../api/hpcjob-status.js';
import { allocationFor } from '../slurm/allocation.js';
import { billingOf } from '../slurm/billing.js';
import { type Partition, partitionsFor, usualTimeLimit } from '../slurm/partitions.js';
import type { Request } from '../slurm/request.js';
import { type Amount, costOf } from './amount.js';
import { type Pricing, worstRate } from './rates.js';

/** What a job is expected to cost, before Slurm has said. */
export interface Estimate {
  allocation: Allocation;
  rate: number;
  /** The job's, else its partition's. Infinity if neither has one. */
  limitMinutes: number;
  /** How many times it runs: an array's size, else 1. */
  elements: number;
}

/** The most that a job can cost. Its time limit must be finite. */
export function worstCost({ rate, limitMinutes, elements }: Omit<Estimate, 'allocation'>): Amount {
  return costOf(rate, limitMinutes * 60) * BigInt(elements);
}

/** Of the types of GPU that an allocation might get, the one that Slurm bills most. */
function billed(allocation: Allocation, partition: Partition | undefined): Allocation {
  const { billingWeights, billingMode = 'sum', gpuTypes = [] } = partition ?? {};
  const typed = allocation.gpuTypes
    ? []
    : gpuTypes.map((type) => ({ ...allocation, gpuTypes: { [type]: allocation.gpus } }));
  const billing = Math.max(
    ...[allocation, ...typed].map((one) => billingOf(one, billingWeights, billingMode)),
  );
  return { ...allocation, billing };
}

/** Of several partitions, the dearest. */
export function estimate(request: Request, partitions: Partition[], pricing: Pricing): Estimate {
  const known = partitionsFor(request.partition, partitions);
  const unknown = (request.partition?.split(',') ?? (known.length > 0 ? [] : [undefined])).filter(
    (name) => !known.some((partition) => partition.name === name),
  );
  const places = [
    ...known.map((partition) => [partition.name, partition] as const),
    ...unknown.map((name) => [name] as const),
  ];
  const options = places.map(([name, partition]) => {
    const allocation = billed(allocationFor(request, partition), partition);
    return { allocation, rate: worstRate(pricing, { partition: name, qos: request.qos }, allocation) };
  });
  const dearest = options.reduce((worst, option) => (option.rate > worst.rate ? option : worst));
  // Where the site doesn't account for GPUs, these are charged, so they are only those that the job is sure to get.
  const gpus = Math.min(
    ...places.map(([, partition]) => allocationFor(request, partition, partition?.fewestGpus ?? 0).gpus),
  );
  const { gpuTypes, ...sized } = dearest.allocation;
  const own = request.timeLimitMinutes;
  const fallback =
    own === undefined
      ? usualTimeLimit(known)
      : Math.min(...known.map(({ maxTimeMinutes }) => maxTimeMinutes));
  return {
    rate: dearest.rate,
    allocation: {
      ...sized,
      gpus,
      ...(gpuTypes && gpus > 0 && { gpuTypes: { [request.gpuType ?? '']: gpus } }),
    },
    elements: request.array?.indexes.length ?? 1,
    limitMinutes: own !== undefined && Number.isFinite(own) ? own : fallback,
  };
}
