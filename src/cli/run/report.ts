import { findCondition } from '../../api/conditions.js';
import type { HpcJob } from '../../api/hpcjob.js';
import { isFinal } from '../../api/hpcjob-status.js';
import type { JobReason } from '../../api/reasons.js';
import { missingFilesNote } from '../../render/pitfalls.js';
import { plainLine } from '../output.js';

const HOPELESS: (string | undefined)[] = [
  'CannotStart',
  'ClusterNotFound',
  'DependencyCycle',
] satisfies JobReason[];

/** It waits for what only another spec can give, and has used nothing. */
export function canNeverStart({ status = {} }: HpcJob): boolean {
  const { phase, reason, startTime, retry, slurm } = status;
  return (
    !isFinal(phase) &&
    HOPELESS.includes(reason) &&
    !startTime &&
    !retry &&
    (reason === 'CannotStart' || !slurm)
  );
}

export function progressOf({ metadata, status }: HpcJob): string | undefined {
  if (status?.phase === undefined) return undefined;
  const { phase, reason = phase, message, array, slurm } = status;
  const counts = array ? ` [${array.succeeded} of ${array.total} succeeded, ${array.failed} failed]` : '';
  const start =
    phase === 'Queued' && slurm?.expectedStartTime
      ? `; Slurm expects it to start at ${slurm.expectedStartTime}`
      : '';
  return plainLine(
    `${metadata.name}: ${phase}${reason === phase ? '' : ` (${reason})`}${counts}: ${message ?? ''}${start}`,
  );
}

/** What is wrong with an ended job's results or artifacts, which its phase doesn't tell. */
export function outputProblems({ status }: HpcJob): string[] {
  const collected = findCondition(status, 'ArtifactsCollected');
  return [
    ...(collected?.status === 'False' ? [collected.message] : []),
    ...(status?.artifacts?.unmatched ?? []).map((glob) => `the artifact glob ${glob} matched no file`),
  ];
}

/** Tells each change of a job's state, and each of the operator's notes, once. */
export class Reporter {
  private progress?: string;
  private readonly notes = new Set<string>();

  constructor(private readonly tell: (text: string) => void) {}

  report(job: HpcJob): void {
    // This one was given before the job was submitted.
    this.notes.add(missingFilesNote(job.spec) ?? '');
    for (const text of job.status?.notes ?? []) {
      if (!this.notes.has(text)) this.tell(plainLine(`note: ${text}`));
      this.notes.add(text);
    }
    const progress = progressOf(job);
    if (progress && progress !== this.progress && !isFinal(job.status?.phase))
      this.tell((this.progress = progress));
  }
}
