// Slurm's refusals don't say what would have been taken. These do.
import type { Rules } from '../api/tenant.js';
import { type Partition, partitionsFor } from '../slurm/partitions.js';
import type { Request } from '../slurm/request.js';
import { formatSeconds } from '../slurm/time.js';

const MAX_NAMED = 20;

export const named = (names: string[]): string =>
  [...new Set(names)].sort().slice(0, MAX_NAMED).join(', ') + (new Set(names).size > MAX_NAMED ? ', …' : '');

/** The limit of these partitions that a job can't pass, for Slurm's reason. */
export function partitionLimit(reason: string | undefined, partitions: Partition[]): string | undefined {
  const limits = partitions.flatMap(({ name, maxTimeMinutes, maxNodes, nodes }) => {
    const most = Math.min(maxNodes ?? Infinity, nodes ?? Infinity);
    if (reason === 'PartitionTimeLimit' && maxTimeMinutes < Infinity)
      return `partition ${name} allows ${formatSeconds(60 * maxTimeMinutes)}`;
    return reason === 'PartitionNodeLimit' && most < Infinity ? `partition ${name} allows ${most} nodes` : [];
  });
  return limits.join(', ') || undefined;
}

function gpuChoices(
  { gpus = {}, gpuType }: Request,
  own: Partition[],
  usable: Partition[],
): string | undefined {
  const offers = ({ gpuTypes = [], largestNode }: Partition): boolean =>
    gpuType === undefined ? largestNode?.gpus !== 0 : gpuTypes.includes(gpuType);
  if (!Object.values(gpus).some(Boolean) || own.some(offers)) return undefined;
  const [others, types] = [usable.filter(offers), usable.flatMap(({ gpuTypes = [] }) => gpuTypes)];
  if (others.length > 0) return `such GPUs are in the partitions: ${named(others.map(({ name }) => name))}`;
  return types.length > 0 ? `the types of GPU here are: ${named(types)}` : undefined;
}

function sizeLimit({ cpus, memory, gpus }: Request, own: Partition[]): string | undefined {
  const fits = ({ largestNode: node }: Partition): boolean =>
    !node ||
    ((cpus?.count ?? 0) <= node.cpus &&
      (memory?.mi ?? 0) <= node.memoryMi &&
      (gpus?.node ?? gpus?.gres ?? 0) <= node.gpus);
  const { name, largestNode: node } = own[0] ?? {};
  return !node || own.some(fits)
    ? undefined
    : `a node of partition ${name ?? ''} has at most ${node.cpus} CPUs, ${node.memoryMi}Mi and ${node.gpus} GPUs`;
}

/** What the site has, where a request asks for something that it hasn't. */
export function choicesFor(request: Request, partitions: Partition[], rules: Rules): string | undefined {
  const usable = partitions.filter(({ name }) => rules.allowedPartitions?.includes(name) ?? true);
  const own = partitionsFor(request.partition, partitions);
  if (own.length === 0)
    return usable.length > 0 ? `the partitions are: ${named(usable.map(({ name }) => name))}` : undefined;
  const tooLong = own.every(({ maxTimeMinutes }) => (request.timeLimitMinutes ?? 0) > maxTimeMinutes);
  const tooMany = own.every(
    ({ maxNodes = Infinity, nodes = Infinity }) => (request.nodes?.min ?? 1) > Math.min(maxNodes, nodes),
  );
  return (
    gpuChoices(request, own, usable) ??
    sizeLimit(request, own) ??
    partitionLimit(tooLong ? 'PartitionTimeLimit' : tooMany ? 'PartitionNodeLimit' : undefined, own)
  );
}

/** For a refusal, in sbatch's `words`, of an account or a QOS. Which of them a login may use, only Slurm knows. */
export function associationChoices(words: string, qos: string[], rules: Rules): string | undefined {
  const usable = qos.filter((name) => rules.allowedQos?.includes(name) ?? true);
  if (/invalid qos/i.test(words) && usable.length > 0)
    return `the site's QOS, which an account may have only some of, are: ${named(usable)}`;
  return /invalid account/i.test(words)
    ? 'ask the platform team which accounts this namespace has, and in which partitions'
    : undefined;
}
