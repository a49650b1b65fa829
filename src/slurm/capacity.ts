export const SINFO_CAPACITY = [
  '--all',
  '--noheader',
  '--Node',
  '--Format=NodeList:0|,PartitionName:0|,StateCompact:0|,CPUsState:0|,Gres:0|,GresUsed:0',
];

export interface Capacity {
  cpus: number;
  /** By type, or `gpu` for those that have none. */
  gpus: Record<string, { free: number; total: number }>;
}

/** Reads `gpu:a100:2(S:0-1),gpu:1,gpu:(null):0(IDX:N/A)`. */
function gpusIn(gres: string): [type: string, count: number][] {
  const items = gres.replace(/:\(null\)/g, '').matchAll(/(?:^|,)gpu:(?:([\w.+-]+):)?(\d{1,6})(?=[(,]|$)/g);
  return [...items].map(([, type = 'gpu', count]) => [type, Number(count)]);
}

/** What is free in each partition. A GPU isn't, if its node takes no job or has no CPU left to go with it. */
export function parseCapacity(text: string): Map<string, Capacity> {
  const partitions = new Map<string, { cpus: number; gpus: Map<string, { free: number; total: number }> }>();
  for (const line of text.split('\n')) {
    const [, name = '', state = '', cpuStates = '', gres = '', inUse] = line.split('|');
    if (inUse === undefined) continue;
    const partition = partitions.get(name) ?? {
      cpus: 0,
      gpus: new Map<string, { free: number; total: number }>(),
    };
    partitions.set(name, partition);
    const idle = /^(idle|mix|comp)[~#]?$/.test(state) ? Number(cpuStates.split('/')[1]) || 0 : 0;
    partition.cpus += idle;
    const used = new Map(gpusIn(inUse));
    for (const [type, count] of gpusIn(gres)) {
      const { free = 0, total = 0 } = partition.gpus.get(type) ?? {};
      const taken = Math.min(count, used.get(type) ?? 0);
      used.set(type, (used.get(type) ?? 0) - taken);
      partition.gpus.set(type, { free: free + (idle > 0 ? count - taken : 0), total: total + count });
    }
  }
  return new Map(
    [...partitions].map(([name, { cpus, gpus }]) => [name, { cpus, gpus: Object.fromEntries(gpus) }]),
  );
}
