// A Job's owner, which its HpcJobs take over.
import type { BatchJob, CronJob } from '../api/batch-job.js';
import { type Guard, isGuarded, ownerByAnnotation } from '../api/owner.js';

const SCHEDULED = 'batch.kubernetes.io/cronjob-scheduled-timestamp';

/** By the Job's name and an annotation that admission keeps, since a tenant can edit its ownerReferences. */
export function cronJobOf({ metadata: { name, annotations } }: BatchJob): string | undefined {
  return annotations?.[SCHEDULED] === undefined ? undefined : name.replace(/-\d+$/, '');
}

/**
 * A CronJob's Job has the template's annotation, which was guarded only if that CronJob was. With no owner, a Job would
 * escape its author's budget, so one that has outlived its CronJob is refused.
 */
export function ownerOfJob(
  guard: Guard,
  job: BatchJob,
  cronJob: CronJob | undefined,
): { owner?: string; rejection?: string } {
  const [owner, name] = [ownerByAnnotation(guard, job.metadata), cronJobOf(job)];
  if (owner === undefined || name === undefined) return { owner };
  if (cronJob && cronJob.metadata.creationTimestamp < job.metadata.creationTimestamp)
    return isGuarded(guard, cronJob.metadata) ? { owner } : {};
  return {
    rejection: `its owner can't be checked, since the CronJob "${name}" that made it is gone; create a new Job`,
  };
}
