import type { BatchJob } from '../api/batch-job.js';
import { GROUP } from '../api/names.js';
import { ANNOTATED } from './annotations.js';
import { isPaused } from './progress.js';

/** What an edit of a running Job changed that its HpcJob, which can't be edited, goes on without. */
export function lateEdits(before: BatchJob, after: BatchJob): string[] {
  const [was, is] = [before.spec, after.spec];
  if (!before.status.active || isPaused(before) || isPaused(after)) return [];
  const fields = {
    activeDeadlineSeconds: (is.activeDeadlineSeconds ?? Infinity) > (was.activeDeadlineSeconds ?? Infinity),
    parallelism: is.parallelism !== was.parallelism,
    backoffLimit: is.backoffLimit > was.backoffLimit,
  };
  const annotations = Object.keys(ANNOTATED)
    .map((name) => `${GROUP}/${name}`)
    .filter((key) => before.metadata.annotations?.[key] !== after.metadata.annotations?.[key]);
  return [
    ...Object.entries(fields).flatMap(([name, isLate]) => (isLate ? `spec.${name}` : [])),
    ...annotations.map((key) => `the annotation ${key}`),
  ];
}
