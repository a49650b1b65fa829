import type { Allocation } from '../api/hpcjob-status.js';
import type { Partition } from './partitions.js';
import type { Request } from './request.js';

export const roundUp = (count: number, step: number): number => Math.ceil(count / step) * step;

/** How many of a generic resource, such as shard, the request has on each node. */
export function gresCount({ gres = [] }: Request, name: string): number {
  const pattern = new RegExp(`^(?:gres[/:])?${name}(?::(?!\\d+$)[^:]+)?(?::(\\d{1,9}))?$`);
  return gres.reduce((sum, item) => {
    const match = pattern.exec(item);
    return match ? sum + Number(match[1] ?? 1) : sum;
  }, 0);
}

/** Whether the job asks for GPUs, or for a share of one, in any way. */
export function asksForGpus(request: Request): boolean {
  const counts = [...Object.values(request.gpus ?? {}), request.tasksPerGpu ?? 0];
  return [...counts, gresCount(request, 'shard'), gresCount(request, 'mps')].some((count) => count > 0);
}

/**
 * The most that Slurm is expected to give a request in a partition, which is often more than was asked.
 * Whole nodes come with their GPUs, `gpusOfNode` each.
 */
export function allocationFor(
  request: Request,
  partition: Partition | undefined,
  gpusOfNode = partition?.largestNode?.gpus ?? 0,
): Allocation {
  const { tasksPerNode, tasksPerGpu, gpus: perUnit = {} } = request;
  const { largestNode: node, cpusPerNode = node?.cpus, maxMemoryPerCpuMi = Infinity } = partition ?? {};
  const threads = node?.threadsPerCore ?? 1;
  const cpusPerTask =
    (request.cpus?.per === 'task' ? request.cpus.count : 1) * (request.oneThreadPerCore ? threads : 1);
  const tasksThatFit = tasksPerNode ?? Math.max(1, Math.floor((cpusPerNode ?? Infinity) / cpusPerTask));
  const nodes =
    request.nodes?.max ??
    Math.max(
      request.namedNodes ?? 1,
      Math.ceil((request.tasks ?? 1) / tasksThatFit),
      node?.gpus ? Math.ceil((perUnit.job ?? 0) / node.gpus) : 1,
    );
  const counted = Math.max(perUnit.job ?? 0, nodes * (perUnit.node ?? perUnit.gres ?? 0));
  const tasks = request.tasks ?? Math.max(nodes * (tasksPerNode ?? 1), counted * (tasksPerGpu ?? 0));
  const whole = request.exclusive === true || partition?.wholeNodes === true;
  const gpus = Math.max(
    counted,
    tasks * (perUnit.task ?? 0),
    tasksPerGpu ? Math.ceil(tasks / tasksPerGpu) : 0,
    whole ? nodes * gpusOfNode : 0,
  );

  const cpusPerGpu = request.cpus
    ? request.cpus.per === 'gpu'
      ? request.cpus.count
      : 0
    : (partition?.defaultCpusPerGpu ?? 0);
  const asked = Math.max(
    tasks * cpusPerTask,
    gpus * cpusPerGpu,
    whole ? nodes * (node?.cpus ?? cpusPerNode ?? 0) : 0,
  );
  const { memory = partition?.defaultMemory } = request;
  const memoryFor = (cpus: number): number =>
    memory?.mi
      ? memory.mi * { node: nodes, cpu: cpus, gpu: gpus }[memory.per]
      : memory
        ? nodes * (node?.memoryMi ?? 0)
        : 0;
  // Past MaxMemPerCPU, Slurm keeps the memory and adds CPUs. It doesn't look at memory for each GPU.
  const raised =
    memory?.per === 'cpu'
      ? asked * Math.ceil(memory.mi / maxMemoryPerCpuMi)
      : Math.ceil((memory?.per === 'gpu' ? 0 : memoryFor(asked)) / maxMemoryPerCpuMi);
  const cpus = roundUp(Math.max(asked, raised), threads > 1 ? nodes * threads : 1);

  const [shards, mps] = [nodes * gresCount(request, 'shard'), nodes * gresCount(request, 'mps')];
  return {
    nodes,
    cpus: Math.min(cpus, 2 ** 32),
    memoryMi: memoryFor(raised > asked ? asked : cpus),
    gpus: Math.min(gpus, 2 ** 32),
    ...(gpus > 0 && request.gpuType !== undefined && { gpuTypes: { [request.gpuType]: gpus } }),
    ...(shards > 0 && { shards: Math.min(shards, 2 ** 32) }),
    ...(mps > 0 && { mps: Math.min(mps, 2 ** 32) }),
  };
}
