import { fromTimestamp } from '../api/fields.js';
import { isFinal } from '../api/hpcjob-status.js';
import type { HpcJob } from '../api/hpcjob.js';
import { CLUSTER_ANNOTATION, FINALIZER, UID_ANNOTATION, USER_ANNOTATION } from '../api/names.js';
import { type Attempt, parseAttemptDirectory } from '../render/attempt.js';
import { attemptDirectories } from '../render/layout.js';

export const isDeleting = ({ metadata }: HpcJob): boolean => metadata.deletionTimestamp !== undefined;

export function hasFinalizer({ metadata }: HpcJob): boolean {
  return metadata.finalizers?.includes(FINALIZER) ?? false;
}

export function notedUid({ metadata }: HpcJob): string | undefined {
  return metadata.annotations?.[UID_ANNOTATION];
}

/** Whether anything may have been sent to a site for this object. */
export function wasTakenOn(job: HpcJob): boolean {
  return hasFinalizer(job) || notedUid(job) !== undefined;
}

/** A restore or a copy of an object that the operator had taken on, with no status to say what became of it. */
export function isRestored(job: HpcJob): boolean {
  return !lastSubmitted(job) && (notedUid(job) ?? job.metadata.uid) !== job.metadata.uid;
}

/** The cluster that the job is tied to, if it is. Status comes first, since tenants can edit annotations. */
export function boundCluster({ metadata, spec, status }: HpcJob): string | undefined {
  const chosen = status?.slurm || status?.retry || spec.clusterSelector ? status?.cluster : undefined;
  return chosen ?? spec.cluster ?? metadata.annotations?.[CLUSTER_ANNOTATION];
}

/** The login that the job was, or may have been, sent through. It is only ever used to look for this job and its files. */
export function boundUser({ metadata, status }: HpcJob): string | undefined {
  return status?.slurm?.user ?? metadata.annotations?.[USER_ANNOTATION];
}

/** It has ended, and whatever it used is in the ledger. */
export function isSettled({ status }: HpcJob): boolean {
  return isFinal(status?.phase) && (!status?.slurm || status.usage?.settled === true);
}

/** Once submitted, the attempt is what its directory spells, even if the object comes back with another UID. */
export function submittedAttempt({ status }: HpcJob): Attempt | undefined {
  return status?.slurm && parseAttemptDirectory(status.slurm.workDir);
}

/** The same for the present attempt or, between two, the last that was submitted. */
export function lastSubmitted({ status }: HpcJob): Attempt | undefined {
  return parseAttemptDirectory(status?.slurm?.workDir ?? attemptDirectories(status).at(-1) ?? '');
}

export function attemptNumber({ status }: HpcJob): number {
  return status?.retry?.attempt ?? 1;
}

export function attemptOf(job: HpcJob, installation: string, cluster: string): Attempt {
  const { namespace, uid } = job.metadata;
  return { installation, cluster, namespace, uid, ...lastSubmitted(job), number: attemptNumber(job) };
}

/** The site's clock isn't ours. */
export const CLOCK_MARGIN_SECONDS = 86_400;

/** A time before which the job can't be in accounting. */
export function earliestSubmit({ metadata, status }: HpcJob): number {
  const created = fromTimestamp(metadata.creationTimestamp);
  const known = status?.slurm ? status.submitTime : status?.attempts?.at(-1)?.completionTime;
  const time = known === undefined ? created : fromTimestamp(known);
  return (status?.slurm ? Math.min(created, time) : time) - CLOCK_MARGIN_SECONDS;
}
