import { bytesText } from '../../access/folder.js';
import type { HpcJobStatus } from '../../api/hpcjob-status.js';
import { MIN_SAMPLED_SECONDS } from '../../quota/runs.js';
import { TIME_CAP_NOTE } from '../../render/policy.js';
import { formatMinutes } from '../../slurm/time.js';

const MEMORY_MARGIN = 1.3;
const TIME_MARGIN = 1.5;

export interface Efficiency {
  used: string[];
  /** Flags for rerun. */
  advice: string[];
}

export interface Shape {
  tasks: number;
  /** Of the last attempt: all its runs together, and the longest. */
  seconds: number;
  longest?: number;
}

const percent = (share: number): string => `${Math.round(100 * share)}%`;

function memoryFlag(mi: number): string {
  return mi > 2048 ? `--mem ${Math.ceil(mi / 1024)}G` : `--mem ${Math.max(1, Math.ceil(mi / 128)) * 128}M`;
}

/** How much of its allocation an ended job used, and what to ask for next time. */
export function efficiencyOf(
  { usage = {}, slurm, phase, reason, array, notes }: HpcJobStatus,
  { tasks, seconds, longest }: Shape,
): Efficiency {
  const { allocated, cpuSeconds, peakMemoryBytes } = usage;
  if (!allocated || seconds <= 0) return { used: [], advice: [] };
  const { cpus, nodes, memoryMi } = allocated;
  // Memory is the largest task's, times the tasks on a node.
  const [nodeMi, peakMi] = [memoryMi / nodes, ((peakMemoryBytes ?? 0) / 2 ** 20) * Math.ceil(tasks / nodes)];
  const cpu = cpuSeconds === undefined ? undefined : cpuSeconds / (seconds * cpus);
  const memory = peakMi > 0 && nodeMi > 0 ? peakMi / nodeMi : undefined;
  const limit = slurm?.timeLimitMinutes;
  const capped = notes?.some((note) => note.startsWith(TIME_CAP_NOTE));
  const struck = (cause: string): boolean =>
    reason === cause || (array?.failures?.some((one) => one.reason === cause) ?? false);
  // A run that was cut short doesn't show what the whole would need.
  const telling = phase === 'Succeeded' && (longest ?? 0) >= MIN_SAMPLED_SECONDS;
  const minutes = Math.max(5, Math.ceil(((longest ?? 0) * TIME_MARGIN) / 60));
  const cpusPerTask = Math.max(1, Math.ceil(((cpu ?? 1) * cpus * 1.25) / tasks));
  return {
    used: [
      cpu !== undefined && `${percent(cpu)} of ${cpus} CPU${cpus === 1 ? '' : 's'}`,
      memory !== undefined &&
        `${percent(memory)} of its memory (${bytesText(peakMi * 2 ** 20)} of ${bytesText(nodeMi * 2 ** 20)}${nodes > 1 ? ' a node' : ''})`,
    ].filter((text) => text !== false),
    advice: [
      struck('TimeLimit') && !capped && limit !== undefined && `--time ${formatMinutes(2 * limit)}`,
      phase === 'Succeeded' &&
        longest !== undefined &&
        minutes < (limit ?? Infinity) / 2 &&
        `--time ${formatMinutes(minutes)}`,
      struck('OutOfMemory') && nodeMi > 0 && memoryFlag(2 * nodeMi),
      telling && memory !== undefined && (memory < 0.5 || memory > 0.9) && memoryFlag(peakMi * MEMORY_MARGIN),
      telling &&
        cpu !== undefined &&
        cpu < 0.5 &&
        cpusPerTask * tasks < cpus &&
        `--cpus-per-task ${cpusPerTask}`,
    ].filter((flag) => flag !== false),
  };
}
