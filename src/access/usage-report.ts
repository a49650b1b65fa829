import { z } from 'zod';

export const grouping = z.enum(['namespace', 'project', 'job', 'cluster', 'day']);
export type Grouping = z.infer<typeof grouping>;

const row = z.object({
  namespace: z.string().optional(),
  project: z.string().optional(),
  /** Absent for folded totals, and for a job that was gone before its run was found. */
  job: z.string().optional(),
  uid: z.string().optional(),
  cluster: z.string().optional(),
  /** YYYY-MM-DD, in UTC. */
  day: z.string().optional(),
  minutes: z.number(),
  runs: z.int(),
  /** The part of `minutes` that is known only as monthly totals, and isn't counted in `runs`. */
  foldedMinutes: z.number(),
  /** The part from runs whose end Slurm never told. */
  estimatedMinutes: z.number(),
});
export type UsageRow = z.infer<typeof row>;

export const usageReport = z.object({
  apiVersion: z.string(),
  kind: z.literal('UsageReport'),
  metadata: z.object({ name: grouping, namespace: z.string().optional() }),
  since: z.string().optional(),
  until: z.string().optional(),
  totalMinutes: z.number(),
  rows: z.array(row),
});
export type UsageReport = z.infer<typeof usageReport>;
