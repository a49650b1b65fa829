import type { Rate } from '../api/tenant.js';
import { parseMemory } from './memory.js';
import type { Request } from './request.js';
import { parseTimeLimit } from './time.js';

export interface Partition {
  name: string;
  default: boolean;
  state: string;
  /** Infinity when there is none. */
  maxTimeMinutes: number;
  defaultTimeMinutes?: number;
  maxNodes?: number;
  nodes?: number;
  /** The mean, where its nodes differ. */
  cpusPerNode?: number;
  defaultMemory?: Request['memory'];
  billingWeights?: Rate['weights'];
  gpuTypes?: string[];
  /** One of its nodes, and that node's architecture. */
  firstNode?: string;
  architecture?: string;
  /** Undefined when it takes all. */
  allowedQos?: string[];
}

/** Reads `CPU=1.0,Mem=0.25G,GRES/gpu=2.0,GRES/gpu:a100=4`. Slurm adds a type's weight to the one for all GPUs. */
function parseBillingWeights(text: string | undefined): Rate['weights'] {
  const items = [
    ...(text ?? '').toLowerCase().matchAll(/([^,=]+)=(\d{1,9}(?:\.\d*)?|\.\d+)([kmgtp]?)(?=,|$)/g),
  ];
  if (items.length === 0) return undefined;
  const weightOf = (name: string): number => Number(items.find((item) => item[1] === name)?.[2] ?? 0);
  const memoryUnit = items.find((item) => item[1] === 'mem')?.[3] ?? '';
  const gpu = weightOf('gres/gpu');
  const typed = items.flatMap(([, name = '', weight]) =>
    name.startsWith('gres/gpu:') ? [[name.slice(9), gpu + Number(weight)] as const] : [],
  );
  return {
    cpu: weightOf('cpu'),
    memoryGi: (weightOf('mem') * 1024) / (parseMemory(`1${memoryUnit}`, 'megabytes') ?? 1),
    gpu,
    gpuTypes: Object.fromEntries(typed),
  };
}

function toPartition(line: string, gres: string[]): Partition {
  const fields = new Map([...line.matchAll(/(?:^| )(\w+)=(\S*)/g)].map(([, name, value]) => [name, value]));
  const count = (name: string): number | undefined =>
    Number(/^\d{1,12}$/.exec(fields.get(name) ?? '')?.[0]) || undefined;
  const name = fields.get('PartitionName') ?? '';
  const [nodes, cpus, perCpu, perNode] = ['TotalNodes', 'TotalCPUs', 'DefMemPerCPU', 'DefMemPerNode'].map(
    count,
  );
  const own = gres.filter((row) => row.startsWith(`${name} `)).join();
  const gpuTypes = [
    ...new Set([...own.matchAll(/\bgpu:([^:,(\s]+):\d/g)].map(([, type = '']) => type)),
  ].sort();
  const qos = fields.get('AllowQos') ?? 'ALL';
  return {
    name,
    default: fields.get('Default') === 'YES',
    state: fields.get('State') ?? 'UNKNOWN',
    maxTimeMinutes: parseTimeLimit(fields.get('MaxTime') ?? '') ?? Infinity,
    defaultTimeMinutes: parseTimeLimit(fields.get('DefaultTime') ?? ''),
    maxNodes: count('MaxNodes'),
    nodes,
    cpusPerNode: nodes && cpus && Math.ceil(cpus / nodes),
    defaultMemory: perCpu ? { per: 'cpu', mi: perCpu } : perNode ? { per: 'node', mi: perNode } : undefined,
    billingWeights: parseBillingWeights(fields.get('TRESBillingWeights')),
    gpuTypes: gpuTypes.length > 0 ? gpuTypes : undefined,
    firstNode: /^\w[\w.-]*/.exec((fields.get('Nodes') ?? '').replace(/\[(\d+)[^\]]*\]/g, '$1'))?.[0],
    allowedQos: qos === 'ALL' ? undefined : qos.split(','),
  };
}

export const SINFO_GRES = ['--noheader', '--format=%R %G'];

/** Reads `scontrol --oneliner show partition`, and what `sinfo` printed for SINFO_GRES. */
export function parsePartitions(text: string, gres = ''): Partition[] {
  const rows = gres.split('\n');
  return text
    .split('\n')
    .filter((line) => line.startsWith('PartitionName='))
    .map((line) => toPartition(line, rows));
}

/** The partitions in a job's list, or the default one. */
export function partitionsFor(list: string | undefined, partitions: Partition[]): Partition[] {
  return partitions.filter((partition) => list?.split(',').includes(partition.name) ?? partition.default);
}

/** The limit that Slurm gives a job that names none: one that holds in each of these partitions. */
export function usualTimeLimit(partitions: Partition[]): number {
  return Math.min(
    ...partitions.map(({ defaultTimeMinutes, maxTimeMinutes }) => defaultTimeMinutes ?? maxTimeMinutes),
  );
}

/** Adds what `scontrol --oneliner show node` says of each partition's first node. */
export function withArchitectures(partitions: Partition[], nodes: string): Partition[] {
  const known = new Map(
    [...nodes.matchAll(/^NodeName=(\S+) .*?\bArch=(\w+)/gm)].map(([, name, architecture]) => [
      name,
      architecture,
    ]),
  );
  return partitions.map((partition) => ({ ...partition, architecture: known.get(partition.firstNode) }));
}
