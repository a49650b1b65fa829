import { isFinal } from '../faults/judge/evidence.js';
import { keyOf } from './users.js';

/** A poll's interval, and the longest pause before a reconcile is tried again. */
const STALE_SECONDS = 65;
const PASSING = [
  undefined,
  'Submitting',
  'Cancelling',
  'Retrying',
  'SubmitUnconfirmed',
  'StoringArtifacts',
  'AwaitingFiles',
];

function staleness({ status = {}, unaccounted, purged, changedAt, createdAt }, tasks, now) {
  const isOld = (time) => now - time > STALE_SECONDS;
  if (isFinal(status.phase)) return undefined;
  // A job that left no trace is waited for until lostAfter.
  if (status.reason === 'AwaitingOutcome' && unaccounted) return undefined;
  if (
    PASSING.includes(status.reason) &&
    isOld(changedAt ? changedAt / 1000 : createdAt) &&
    !purged &&
    !status.cancellation?.waitingOnly
  )
    return `it has been ${status.reason} for over ${STALE_SECONDS} s`;
  if (tasks.length > 0 && tasks.every(({ end }) => isOld(end)) && !purged)
    return `it is ${status.phase}, and Slurm ended it long ago`;
  if (status.phase !== 'Running' && tasks.some(({ start, end }) => end === undefined && isOld(start)))
    return `it is ${status.phase}, and has long been running`;
  return undefined;
}

/** The jobs whose status is behind Slurm's truth. Only for a time when nothing has gone wrong for a while. */
export function staleJobs({ users, site, time }) {
  return users.unfinished().flatMap((job) => {
    const { jobId, workDir } = job.status?.slurm ?? {};
    const runs = (site.slurm.runs.get(Number(jobId)) ?? [])
      .map(({ truth }) => truth)
      .filter((run) => run.job.workDir === workDir);
    const text = staleness(job, runs, time.seconds);
    return text ? { kind: 'stale', subject: keyOf(job), text } : [];
  });
}
