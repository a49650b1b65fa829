import type { SbatchOption } from '../slurm/options.js';
import type { Partition } from '../slurm/partitions.js';
import type { Request } from '../slurm/request.js';
import { overlay } from './request.js';
import { readOption } from './script-request.js';

/** The login's SBATCH_* variables that bear on a job's size or cost, by name. sbatch takes them as defaults. */
export type SiteDefaults = Record<string, string>;

/** Each one's option, and the part of a request that it gives way to. */
const VARIABLES: [name: string, option: string, part: keyof Request][] = [
  ['SBATCH_PARTITION', 'partition', 'partition'],
  ['SBATCH_ACCOUNT', 'account', 'account'],
  ['SBATCH_QOS', 'qos', 'qos'],
  ['SBATCH_TIMELIMIT', 'time', 'timeLimitMinutes'],
  ['SBATCH_EXCLUSIVE', 'exclusive', 'exclusive'],
  ['SBATCH_CPUS_PER_GPU', 'cpus-per-gpu', 'cpus'],
  ['SBATCH_MEM_PER_CPU', 'mem-per-cpu', 'memory'],
  ['SBATCH_MEM_PER_GPU', 'mem-per-gpu', 'memory'],
  ['SBATCH_MEM_PER_NODE', 'mem', 'memory'],
  ['SBATCH_GPUS', 'gpus', 'gpus'],
  ['SBATCH_GPUS_PER_NODE', 'gpus-per-node', 'gpus'],
  ['SBATCH_GPUS_PER_TASK', 'gpus-per-task', 'gpus'],
  ['SBATCH_GRES', 'gres', 'gpus'],
  ['SBATCH_HINT', 'hint', 'oneThreadPerCore'],
  ['SLURM_HINT', 'hint', 'oneThreadPerCore'],
  ['SBATCH_THREADS_PER_CORE', 'threads-per-core', 'oneThreadPerCore'],
];

export const SITE_DEFAULT_NAMES = VARIABLES.map(([name]) => name);

/** How many nodes `a[1-4,7],b2` names. */
function countNodes(list: string): number {
  const size = (ranges: string): number =>
    ranges.split(',').reduce((sum, range) => {
      const [from = 0, to = from] = range.split('-').map(Number);
      return sum + (Math.abs(to - from) + 1 || 1);
    }, 0);
  const names = list.match(/(?:[^,[]|\[[^\]]*\])+/g) ?? [];
  const counts = names.map((name) =>
    [...name.matchAll(/\[([^\]]*)\]/g)].reduce((product, [, ranges = '']) => product * size(ranges), 1),
  );
  return Math.min(
    counts.reduce((sum, count) => sum + count, 0),
    2 ** 24,
  );
}

/** What an option with no field of its own means for the size of the allocation. */
function impliedBy({ name, value = '' }: Omit<SbatchOption, 'origin'>): Request | undefined {
  if (name === 'ntasks-per-gpu') return /^[1-9]\d{0,7}$/.test(value) ? { tasksPerGpu: Number(value) } : {};
  if (name === 'nodelist') return { namedNodes: countNodes(value) };
  if (name === 'hint')
    return { oneThreadPerCore: /^(nomultithread|compute_bound|memory_bound)$/.test(value) };
  if (name === 'threads-per-core' || name === 'ntasks-per-core') return { oneThreadPerCore: value === '1' };
  // `user` and `mcs` keep others off the nodes, and give the job no more of them.
  if (name === 'exclusive') return /^(user|mcs|no|0)$/i.test(value) ? {} : { exclusive: true };
  return undefined;
}

/** A step that leaves a core's other threads idle fits only in an allocation that was counted in that way. */
export function hintForSbatch(
  hint: string | undefined,
  options: SbatchOption[],
  partitions: Partition[],
): SbatchOption[] {
  const option = { name: 'hint', value: hint, origin: 'spec.mpi.hint' };
  const isSaid = options.some((other) => impliedBy(other)?.oneThreadPerCore !== undefined);
  const hasThreads = partitions.some(({ largestNode }) => (largestNode?.threadsPerCore ?? 1) > 1);
  return impliedBy(option)?.oneThreadPerCore && hasThreads && !isSaid ? [option] : [];
}

export interface Implied {
  /** What Slurm will take the job to ask for, beside its request. */
  implied: Request;
  /** The variables that sbatch must not see. An option beats only its own variable, and not its kin. */
  overridden: string[];
}

/** What a job asks for wins over every default of the site, also where it asks for none: `gpus: 0`. */
export function weighSiteDefaults(request: Request, extra: SbatchOption[], site: SiteDefaults = {}): Implied {
  const own = extra.reduce<Request>((sum, option) => overlay(sum, impliedBy(option) ?? {}), {});
  const asked = overlay(own, request);
  const result: Implied = { implied: own, overridden: [] };
  for (const [variable, name, part] of VARIABLES) {
    const value = site[variable];
    if (value === undefined) continue;
    const read = impliedBy({ name, value }) ?? readOption(name, value) ?? {};
    const spoken = (asked[part] ?? (part === 'gpus' ? asked.tasksPerGpu : undefined)) !== undefined;
    // Other generic resources than GPUs give way only to the job's own list.
    if (name === 'gres' ? asked.gres !== undefined || (spoken && read.gpus) : spoken)
      result.overridden.push(variable);
    else result.implied = overlay(read, result.implied);
  }
  return result;
}
