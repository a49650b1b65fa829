// Kubernetes' own Job, as far as the operator reads it, and what ties one to its HpcJobs.
import { z } from 'zod';
import { condition, namespacedMetadata } from './fields.js';
import type { HpcJob } from './hpcjob.js';
import { GROUP } from './names.js';

export const MANAGED_BY = `${GROUP}/slurm`;
export const JOB_UID_LABEL = `${GROUP}/job-uid`;
/** How many failures the Job had before this HpcJob, and which indexes it had given up. */
export const EARLIER_FAILED_INDEXES_ANNOTATION = `${GROUP}/earlier-failed-indexes`;
export const EARLIER_FAILURES_ANNOTATION = `${GROUP}/earlier-failures`;
export const JOB_STATE_ANNOTATION = `${GROUP}/job-state`;
/** Suspending: cancelled so that the Job can go on later. Counted: the Job's status has all that it did. */
export type ChildState = 'Suspending' | 'Counted';

const count = z.int().optional();

const status = z.object({
  conditions: z
    .array(condition.extend({ reason: z.string().default(''), message: z.string().default('') }))
    .optional(),
  startTime: z.string().optional(),
  completionTime: z.string().optional(),
  active: count,
  ready: count,
  terminating: count,
  succeeded: count,
  failed: count,
  completedIndexes: z.string().optional(),
  failedIndexes: z.string().optional(),
});
export type BatchJobStatus = z.infer<typeof status>;

/** The other fields are kept, so that one which can't be honoured is refused and not overlooked. */
const spec = z.looseObject({
  managedBy: z.string().optional(),
  suspend: z.boolean().optional(),
  parallelism: z.int().default(1),
  completions: count,
  completionMode: z.string().optional(),
  backoffLimit: z.int().default(6),
  backoffLimitPerIndex: count,
  maxFailedIndexes: count,
  activeDeadlineSeconds: z.number().optional(),
  template: z.unknown(),
});

const batchJob = z.object({ metadata: namespacedMetadata, spec, status: status.default({}) });
export type BatchJob = z.infer<typeof batchJob>;

export const BATCH_JOB = { apiVersion: 'batch/v1', kind: 'Job', plural: 'jobs', schema: batchJob };

const cronJob = z.object({ metadata: namespacedMetadata });
export type CronJob = z.infer<typeof cronJob>;
export const CRON_JOB = { apiVersion: 'batch/v1', kind: 'CronJob', plural: 'cronjobs', schema: cronJob };

const managed = z.object({ spec: z.object({ managedBy: z.literal(MANAGED_BY) }) });
export const isManaged = (job: unknown): boolean => managed.safeParse(job).success;

export const isFinished = ({ conditions = [] }: BatchJobStatus): boolean =>
  conditions.some(({ type, status }) => (type === 'Complete' || type === 'Failed') && status === 'True');

/** A Job has one HpcJob, and one more each time that it is suspended and resumed. They count from 1. */
export function childName({ metadata: { name, uid } }: BatchJob, number: number): string {
  const stem = `${name.slice(0, 50).replace(/[.-]+$/, '')}-${uid.slice(0, 5)}`;
  return number === 1 ? stem : `${stem}-${number}`;
}

export const childrenQuery = ({ metadata }: BatchJob): Record<string, string> => ({
  labelSelector: `${JOB_UID_LABEL}=${metadata.uid}`,
});

/** A copy of one under another name has the label too. */
export function isChildOf(job: BatchJob, { metadata: { name, labels } }: HpcJob): boolean {
  const names = [1, Number(name.slice(name.lastIndexOf('-') + 1))].map((number) => childName(job, number));
  return labels?.[JOB_UID_LABEL] === job.metadata.uid && names.includes(name);
}

export const isInState = ({ metadata }: HpcJob, state: ChildState): boolean =>
  metadata.annotations?.[JOB_STATE_ANNOTATION] === state;
