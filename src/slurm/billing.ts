import type { Allocation } from '../api/hpcjob-status.js';
import { parseMemory } from './memory.js';

/** A partition's TRESBillingWeights, by the TRES's name in lower case. `mem` is for each MiB. */
export type BillingWeights = Record<string, number>;

/** From PriorityFlags: what is on a node is summed, or only the dearest counts, or that and every generic resource. */
export type BillingMode = 'sum' | 'MAX_TRES' | 'MAX_TRES_GRES';

/** Reads `CPU=1.0,Mem=0.25G,GRES/gpu=2.0,GRES/gpu:a100=4`. */
export function parseBillingWeights(text = ''): BillingWeights | undefined {
  const items = [...text.toLowerCase().matchAll(/([^,=]+)=(\d{1,9}(?:\.\d*)?|\.\d+)([kmgtp]?)(?=,|$)/g)];
  const weights = items.map(([, name = '', weight, unit = '']): [string, number] => [
    name,
    Number(weight) / (name === 'mem' ? (parseMemory(`1${unit}`, 'megabytes') ?? 1) : 1),
  ]);
  return weights.length > 0 ? Object.fromEntries(weights) : undefined;
}

/** The billing TRES that Slurm gives an allocation. It is a whole number, rounded down. */
export function billingOf(
  allocation: Allocation,
  weights: BillingWeights | undefined,
  mode: BillingMode,
): number {
  if (!weights) return allocation.cpus;
  const cost = ([name, count]: [string, number]): number =>
    count * (Object.hasOwn(weights, name) ? (weights[name] ?? 0) : 0);
  const { cpus, memoryMi, nodes, gpus, gpuTypes = {}, shards = 0, mps = 0 } = allocation;
  const own = Object.entries({ cpu: cpus, mem: memoryMi, node: nodes }).map(cost);
  const generic = Object.entries({ gpu: gpus, shard: shards, mps })
    .concat(Object.entries(gpuTypes).map(([type, count]) => [`gpu:${type.toLowerCase()}`, count]))
    .map(([name, count]) => cost([`gres/${name}`, count]));
  const sum = (costs: number[]): number => costs.reduce((total, one) => total + one, 0);
  const total = {
    sum: sum([...own, ...generic]),
    MAX_TRES: Math.max(...own, ...generic),
    MAX_TRES_GRES: Math.max(...own) + sum(generic),
  }[mode];
  return Math.floor(total + 1e-9);
}
