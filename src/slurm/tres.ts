import type { Allocation } from '../api/hpcjob-status.js';
import { parseMemory } from './memory.js';

/** Reads `cpu=8,mem=4G,node=1,billing=8,gres/gpu=2,gres/gpu:a100=2`, where each GPU may be listed twice. */
export function parseTres(text: string): Allocation | undefined {
  const values = new Map<string, string>();
  for (const item of text.split(',')) {
    const [, name, value] = /^([^=]+)=(.+)$/.exec(item) ?? [];
    if (name && value) values.set(name.replace(/^gres:/, 'gres/'), value);
  }
  const amount = (name: string): number | undefined => {
    // Slurm shortens a large count as it does memory: 2K is 2048.
    const mi = parseMemory(values.get(name) ?? '', 'bytes');
    return mi === undefined ? undefined : Math.round(mi * 2 ** 20);
  };
  const cpus = amount('cpu');
  if (cpus === undefined) return undefined;

  const types = [...values.keys()]
    .filter((name) => name.startsWith('gres/gpu:'))
    .map((name) => [name.slice('gres/gpu:'.length), amount(name) ?? 0] as const);
  const [shards, mps] = [amount('gres/shard'), amount('gres/mps')];
  return {
    nodes: amount('node') ?? 1,
    cpus,
    memoryMi: parseMemory(values.get('mem') ?? '', 'megabytes') ?? 0,
    gpus: amount('gres/gpu') ?? types.reduce((sum, [, gpus]) => sum + gpus, 0),
    ...(types.length > 0 && { gpuTypes: Object.fromEntries(types) }),
    ...(shards !== undefined && { shards }),
    ...(mps !== undefined && { mps }),
    // Slurm rounds billing down, and leaves out a TRES of 0.
    billing: amount('billing') ?? 0,
  };
}
