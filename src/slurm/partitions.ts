import { type BillingMode, type BillingWeights, parseBillingWeights } from './billing.js';
import type { Request } from './request.js';
import { parseTimeLimit } from './time.js';

/** The most that one of a partition's nodes has of each thing. */
export interface NodeSize {
  cpus: number;
  memoryMi: number;
  threadsPerCore: number;
  gpus: number;
}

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
  largestNode?: NodeSize;
  /** On the node that has the fewest. */
  fewestGpus?: number;
  /** Every job is given whole nodes. */
  wholeNodes?: boolean;
  /** Undefined where the site doesn't say. */
  preempts?: boolean;
  defaultMemory?: Request['memory'];
  defaultCpusPerGpu?: number;
  /** A job that asks for more is given more CPUs. */
  maxMemoryPerCpuMi?: number;
  billingWeights?: BillingWeights;
  billingMode?: BillingMode;
  gpuTypes?: string[];
  /** The fewest, where its nodes differ. */
  shardsPerGpu?: number;
  /** One of its nodes, and that node's architecture. */
  firstNode?: string;
  architecture?: string;
  /** The QOS whose limits it has. */
  qos?: string;
  /** Undefined when it takes all. */
  allowedQos?: string[];
}

export const SINFO_NODES = ['--all', '--noheader', '--exact', '--format=%R|%c|%m|%Z|%G'];
export const SINFO_PARTITIONS = ['--all', '--noheader', '--format=%P|%a|%l|%L|%D|%h'];

/** What the site printed. Any but the first may be missing, since a site can hide it. */
export interface PartitionTexts {
  /** `sinfo`, with SINFO_NODES. */
  nodes?: string;
  /** `scontrol show config`. */
  config?: string;
}

/** Sums one generic resource in `gpu:a100:2(S:0-1),gpu:t4:1,shard:8`. */
function countOf(name: string, gres: string): number {
  const counts = [...gres.matchAll(new RegExp(`(?:^|,)${name}:(?:[^:,(]+:)?(\\d{1,9})(?=[(,]|$)`, 'g'))];
  return counts.reduce((sum, [, count]) => sum + Number(count), 0);
}

function describeNodes(
  rows: string[][],
): Pick<Partition, 'largestNode' | 'fewestGpus' | 'gpuTypes' | 'shardsPerGpu'> {
  if (rows.length === 0) return {};
  const most = (column: number): number =>
    Math.max(...rows.map((row) => Number(/^\d{1,9}/.exec(row[column] ?? '')?.[0] ?? 0)));
  const gres = rows.map((row) => row[4] ?? '');
  const types = [...gres.join().matchAll(/\bgpu:([^:,(\s]+):\d/g)].map(([, type = '']) => type);
  const counts = gres.map((one) => ({ gpus: countOf('gpu', one), shards: countOf('shard', one) }));
  const gpus = counts.map((one) => one.gpus);
  const shares = counts.map((one) => one.shards / one.gpus).filter((share) => share > 0 && share < Infinity);
  return {
    largestNode: {
      cpus: most(1),
      memoryMi: most(2),
      threadsPerCore: most(3) || 1,
      gpus: Math.max(...gpus),
    },
    fewestGpus: Math.min(...gpus),
    gpuTypes: types.length > 0 ? [...new Set(types)].sort() : undefined,
    shardsPerGpu: shares.length > 0 ? Math.min(...shares) : undefined,
  };
}

type Fields = ReadonlyMap<string | undefined, string | undefined>;

const countIn = (fields: Fields, name: string): number | undefined =>
  Number(/^\d{1,12}$/.exec(fields.get(name) ?? '')?.[0]) || undefined;

function defaultMemory(fields: Fields): Request['memory'] {
  const [perCpu, perNode] = [countIn(fields, 'DefMemPerCPU'), countIn(fields, 'DefMemPerNode')];
  return perCpu ? { per: 'cpu', mi: perCpu } : perNode ? { per: 'node', mi: perNode } : undefined;
}

function toPartition(line: string, nodeRows: string[][], config: Fields): Partition {
  const fields: Fields = new Map(
    [...line.matchAll(/(?:^| )(\w+)=(\S*)/g)].map(([, name, value]) => [name, value]),
  );
  const name = fields.get('PartitionName') ?? '';
  const [nodes, cpus] = [countIn(fields, 'TotalNodes'), countIn(fields, 'TotalCPUs')];
  const allowed = fields.get('AllowQos') ?? 'ALL';
  const jobDefaults = `${fields.get('JobDefaults') ?? ''} ${config.get('JobDefaults') ?? ''}`;
  const maxMemoryPerCpuMi = countIn(fields, 'MaxMemPerCPU') ?? countIn(config, 'MaxMemPerCPU');
  // Where memory is shared out and there is no default, a job gets the most that it may have. 0 is a whole node's.
  const most = maxMemoryPerCpuMi
    ? ({ per: 'cpu', mi: maxMemoryPerCpuMi } as const)
    : ({ per: 'node', mi: 0 } as const);
  const unstated = /_MEMORY/i.test(config.get('SelectTypeParameters') ?? '') ? most : undefined;
  const flags = config.get('PriorityFlags')?.split(',') ?? [];
  return {
    name,
    default: fields.get('Default') === 'YES',
    state: fields.get('State') ?? 'UNKNOWN',
    maxTimeMinutes: parseTimeLimit(fields.get('MaxTime') ?? '') ?? Infinity,
    defaultTimeMinutes: parseTimeLimit(fields.get('DefaultTime') ?? ''),
    maxNodes: countIn(fields, 'MaxNodes'),
    nodes,
    cpusPerNode: nodes && cpus && Math.ceil(cpus / nodes),
    ...describeNodes(nodeRows.filter(([partition]) => partition === name)),
    // Slurm 26.05 says Exclusive=NODE for what was OverSubscribe=EXCLUSIVE.
    wholeNodes:
      / (OverSubscribe=EXCLUSIVE|Exclusive=(NODE|TOPO)|ExclusiveTopo=YES)\b/.test(line) ||
      config.get('SelectType') === 'select/linear',
    preempts: fields.has('PreemptMode') ? fields.get('PreemptMode') !== 'OFF' : undefined,
    defaultMemory: defaultMemory(fields) ?? defaultMemory(config) ?? unstated,
    defaultCpusPerGpu: Number(/DefCpuPerGPU=(\d{1,9})/.exec(jobDefaults)?.[1]) || undefined,
    maxMemoryPerCpuMi,
    billingWeights: parseBillingWeights(fields.get('TRESBillingWeights')),
    billingMode: (['MAX_TRES_GRES', 'MAX_TRES'] as const).find((mode) => flags.includes(mode)),
    firstNode: /^\w[\w.-]*/.exec((fields.get('Nodes') ?? '').replace(/\[(\d+)[^\]]*\]/g, '$1'))?.[0],
    qos: /^(?!N\/A$).+/.exec(fields.get('QoS') ?? '')?.[0],
    allowedQos: allowed === 'ALL' ? undefined : allowed.split(','),
  };
}

const columnsOf = (text: string, width: number): string[][] =>
  text
    .split('\n')
    .map((line) => line.split('|'))
    .filter((row) => row.length === width);

/** Reads `scontrol --oneliner show partition`. */
export function parsePartitions(text: string, { nodes = '', config = '' }: PartitionTexts = {}): Partition[] {
  const rows = columnsOf(nodes, 5);
  const settings = new Map([...config.matchAll(/^(\w+) += (.*)$/gm)].map(([, name, value]) => [name, value]));
  return text
    .split('\n')
    .filter((line) => line.startsWith('PartitionName='))
    .map((line) => toPartition(line, rows, settings));
}

/** Writes what `sinfo` printed for SINFO_PARTITIONS as scontrol would have, for a site that has no scontrol. */
export function asScontrolListing(text: string): string {
  return columnsOf(text, 6)
    .map(([name = '', state = '', most = '', usual = '', nodes = '', sharing = '']) =>
      [
        `PartitionName=${name.replace(/\*$/, ' Default=YES')} State=${state.toUpperCase()}`,
        `MaxTime=${most} DefaultTime=${usual} TotalNodes=${nodes} OverSubscribe=${sharing}\n`,
      ].join(' '),
    )
    .join('');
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
