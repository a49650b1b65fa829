// A Job's owner, which its HpcJobs take over.
import type { BatchJob, CronJob } from '../api/batch-job.js';
import { type Guard, isGuarded, ownerByAnnotation } from '../api/owner.js';

const SCHEDULED = 'batch.kubernetes.io/cronjob-scheduled-timestamp';

/** By the Job's name and an annotation that admission keeps, since a tenant can edit its ownerReferences. */
export function cronJobOf({ metadata: { name, annotations } }: BatchJob): string | undefined {
  return annotations?.[SCHEDULED] === undefined ? undefined : name.replace(/-\d+$/, '');
}

/** A CronJob's Job has the template's annotation, which was guarded only if that CronJob was. */
export function ownerOfJob(guard: Guard, job: BatchJob, cronJob: CronJob | undefined): string | undefined {
  const madeIt = cronJob && cronJob.metadata.creationTimestamp <= job.metadata.creationTimestamp;
  const isBelieved = cronJobOf(job) === undefined || (madeIt && isGuarded(guard, cronJob.metadata));
  return isBelieved ? ownerByAnnotation(guard, job.metadata) : undefined;
}
