import type { Allocation } from '../api/hpcjob-status.js';
import { type Partition, partitionsFor, usualTimeLimit } from '../slurm/partitions.js';
import type { Request } from '../slurm/request.js';
import { type Amount, costOf } from './amount.js';
import { type Pricing, weigh, worstRate } from './rates.js';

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

function allocationFor(request: Request, partition: Partition | undefined): Allocation {
  const { tasksPerNode, gpus: perUnit = {}, memory = partition?.defaultMemory } = request;
  const cpusPerTask = request.cpus?.per === 'task' ? request.cpus.count : 1;
  const tasksThatFit =
    tasksPerNode ?? Math.max(1, Math.floor((partition?.cpusPerNode ?? Infinity) / cpusPerTask));
  const nodes = request.nodes?.max ?? Math.max(1, Math.ceil((request.tasks ?? 1) / tasksThatFit));
  const tasks = request.tasks ?? nodes * (tasksPerNode ?? 1);
  const gpus = Math.max(
    perUnit.job ?? 0,
    nodes * (perUnit.node ?? perUnit.gres ?? 0),
    tasks * (perUnit.task ?? 0),
  );
  const asked =
    request.cpus?.per === 'gpu' ? Math.max(tasks, gpus * request.cpus.count) : tasks * cpusPerTask;
  const cpus = request.exclusive ? Math.max(asked, nodes * (partition?.cpusPerNode ?? 0)) : asked;
  const memoryMi = memory ? memory.mi * { node: nodes, cpu: cpus, gpu: gpus }[memory.per] : 0;
  const allocation = {
    nodes,
    cpus,
    memoryMi,
    gpus,
    ...(gpus > 0 && request.gpuType !== undefined && { gpuTypes: { [request.gpuType]: gpus } }),
  };
  const bounded = { ...allocation, cpus: Math.min(cpus, 2 ** 32), gpus: Math.min(gpus, 2 ** 32) };
  return {
    ...bounded,
    billing: partition?.billingWeights ? weigh(partition.billingWeights, bounded) : bounded.cpus,
  };
}

/** Of several partitions, the dearest. */
export function estimate(request: Request, partitions: Partition[], pricing: Pricing): Estimate {
  const known = partitionsFor(request.partition, partitions);
  const names = request.partition?.split(',') ?? [known[0]?.name];
  const options = names.map((name) => {
    const allocation = allocationFor(
      request,
      known.find((partition) => partition.name === name),
    );
    return { allocation, rate: worstRate(pricing, { partition: name, qos: request.qos }, allocation) };
  });
  const dearest = options.reduce((worst, option) => (option.rate > worst.rate ? option : worst));
  const own = request.timeLimitMinutes;
  const fallback =
    own === undefined
      ? usualTimeLimit(known)
      : Math.min(...known.map(({ maxTimeMinutes }) => maxTimeMinutes));
  return {
    ...dearest,
    elements: request.array?.indexes.length ?? 1,
    limitMinutes: own !== undefined && Number.isFinite(own) ? own : fallback,
  };
}
