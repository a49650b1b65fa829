import { z } from 'zod';

const row = z.object({
  namespace: z.string().optional(),
  project: z.string().optional(),
  /** Absent for folded totals, and for a job that was gone before its run was found. */
  job: z.string().optional(),
  uid: z.string().optional(),
  owner: z.string().optional(),
  cluster: z.string().optional(),
  partition: z.string().optional(),
  /** YYYY-MM, in the time zone that was asked for. */
  month: z.string().optional(),
  /** YYYY-MM-DD, in UTC. */
  day: z.string().optional(),
  /** A run's own facts, whole even where only a part of it falls in the period. */
  user: z.string().optional(),
  slurmId: z.string().optional(),
  start: z.string().optional(),
  end: z.string().optional(),
  elapsedSeconds: z.int().optional(),
  nodes: z.int().optional(),
  cpus: z.int().optional(),
  memoryMi: z.number().optional(),
  gpus: z.int().optional(),
  minutes: z.number(),
  runs: z.int(),
  /** The part of `minutes` that is known only as monthly totals, and isn't counted in `runs`. */
  foldedMinutes: z.number(),
  /** The part from runs whose end Slurm never told. */
  estimatedMinutes: z.number(),
  /** Allocated. An operator from before these gives none of what follows. */
  cpuHours: z.number().optional(),
  gpuHours: z.number().optional(),
  /** By currency. */
  cost: z.record(z.string(), z.number()).optional(),
  /** The part of `minutes` that had no price. */
  unpricedMinutes: z.number().optional(),
  /** Used, as a part of allocated, over the runs that Slurm measured. */
  cpuEfficiency: z.number().optional(),
  memoryEfficiency: z.number().optional(),
});
export type UsageRow = z.infer<typeof row>;

export const usageReport = z.object({
  apiVersion: z.string(),
  kind: z.literal('UsageReport'),
  metadata: z.object({ name: z.string(), namespace: z.string().optional() }),
  since: z.string().optional(),
  until: z.string().optional(),
  totalMinutes: z.number(),
  rows: z.array(row),
});
export type UsageReport = z.infer<typeof usageReport>;
