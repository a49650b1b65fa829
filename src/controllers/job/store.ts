import { fromTimestamp } from '../../api/fields.js';
import type { HpcJob } from '../../api/hpcjob.js';
import { type HpcJobStatus, isFinal } from '../../api/hpcjob-status.js';
import type { JobReason } from '../../api/reasons.js';
import type { Context } from '../context.js';
import { writeStatus } from '../write-status.js';

const ROUTINE: string[] = [
  'WaitingInQueue',
  'Running',
  'Completed',
  'Cancelled',
  'Cancelling',
  'Suspended',
  'Submitting',
  'WaitingForSlot',
  'PullingImage',
  'PreparingImage',
  'WaitingForDependency',
  'StagingInputs',
  'StoringArtifacts',
  'AwaitingFiles',
] satisfies JobReason[];

export const eventTypeOf = (reason: string): 'Normal' | 'Warning' =>
  ROUTINE.includes(reason) ? 'Normal' : 'Warning';

export type StorePorts = Pick<Context, 'jobs' | 'events' | 'metrics' | 'log' | 'clock'>;

/** Writes a status, and reports a new phase or reason in the log, an Event and the metrics. */
export async function storeStatus(
  { jobs, events, metrics, log, clock }: StorePorts,
  before: HpcJob,
  status: HpcJobStatus,
): Promise<HpcJob> {
  const job = await writeStatus(jobs, before, status);
  const { phase, reason = '', message = '', slurm, cluster = '', completionTime = '', unverified } = status;
  if (phase === before.status?.phase && reason === before.status?.reason) return job;
  if (isFinal(phase)) {
    metrics.jobsFinished.inc({ cluster, phase, reason });
    const delay = clock.now() / 1000 - fromTimestamp(completionTime);
    if (delay >= 0 && !unverified && !status.earlierRun) metrics.statusDelay.observe({ cluster }, delay);
  }
  const { name, namespace } = job.metadata;
  const type = eventTypeOf(reason);
  log[isFinal(phase) || type === 'Warning' ? 'info' : 'debug'](
    { namespace, name, phase, reason, slurmId: slurm?.jobId },
    message,
  );
  events.recordProgress(jobs.resource.type, job, { type, reason, message });
  return job;
}
