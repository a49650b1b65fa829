import { toTimestamp } from '../api/fields.js';
import type { HpcJob } from '../api/hpcjob.js';
import type { ArrayStatus, Usage } from '../api/hpcjob-status.js';
import { runsOf } from '../slurm/observation.js';
import { pricedUsage } from './charges.js';
import { countElements, failuresAfter } from './elements.js';
import type { Input } from './input.js';
import { cancelled, noteOutOfMemory } from './outcome.js';
import { firstStart, mirror } from './progress.js';
import { isRetried } from './retry.js';
import { type Ended, estimatedSeconds, estimateOf, type Run } from './runs.js';
import { type StatusChange, withNotes } from './change.js';

const hasFailed = ({ outcome }: Run): boolean => outcome?.phase !== 'Succeeded';

/** The run that gives the job its reason and its log: the lowest index that is retried, or else that failed. */
export function speakerOf(job: HpcJob, runs: Run[]): Run | undefined {
  return runs.find(({ outcome = {} }) => isRetried(job, outcome)) ?? runs.find(hasFailed) ?? runs[0];
}

export function measure(runs: Run[]): Pick<Usage, 'peakMemoryBytes' | 'cpuSeconds'> {
  const steps = runs.flatMap(({ record }) => (record?.start === undefined ? [] : (record.steps ?? [])));
  const peak = steps.reduce((most, { peakMemoryBytes = 0 }) => Math.max(most, peakMemoryBytes), 0);
  const cpuSeconds = steps.reduce((sum, step) => sum + (step.cpuSeconds ?? 0), 0);
  return {
    peakMemoryBytes: peak || undefined,
    cpuSeconds: steps.length > 0 ? Number(cpuSeconds.toFixed(3)) : undefined,
  };
}

function overall(
  { metadata, status }: HpcJob,
  { index = 0, outcome = {} }: Run,
  array: ArrayStatus,
): StatusChange {
  if (array.failed === 0) return { ...outcome, message: `all ${array.total} elements ran to their end` };
  if (status?.cancellation) return cancelled(status.cancellation);
  const tally = `${array.failed} of ${array.total} elements failed (see status.array.failures)`;
  if (outcome.phase !== 'Succeeded')
    return { ...outcome, message: `${tally}. Index ${index}: ${outcome.message ?? ''}` };
  const { indexes = '', reason = '', exitCode, signal } = array.failures?.[0] ?? {};
  const lowest = parseInt(indexes);
  const cause =
    reason && `. Index ${lowest}: ${reason}; see kubectl hpc logs ${metadata.name} --index ${lowest}`;
  return {
    phase: 'Failed',
    reason: 'ElementsFailed',
    exitCode,
    signal,
    message: `${tally} in earlier attempts, in ways that spec.retry doesn't cover${cause}`,
  };
}

function summarizeArray(job: HpcJob, ended: Ended, runs: Run[], speaker: Run): StatusChange {
  const states = new Map(
    runs.map((run) => [run.index ?? 0, hasFailed(run) ? 'failed' : 'succeeded'] as const),
  );
  const failed = runs.filter(hasFailed).map(({ index = 0, outcome }) => ({ index, ...outcome }));
  const wasWaiting = (run: Run): boolean =>
    hasFailed(run) && !run.files.ran && run.record?.start === undefined;
  const array = {
    ...countElements(job, states),
    unstarted: (job.status?.cancellation && runs.filter(wasWaiting).length) || undefined,
    failures: failuresAfter(job, failed),
  };
  const last = runs.reduce((end, { record, files }) => Math.max(end, record?.end ?? files.exit?.end ?? 0), 0);
  const started = [
    ...runsOf(ended.observation).filter(({ id }) => id === ended.id),
    ...runs.flatMap((run) => estimateOf(job, ended, run)),
  ];
  return {
    ...overall(job, speaker, array),
    array,
    startTime: firstStart(job, started),
    completionTime: last > 0 ? toTimestamp(last) : undefined,
  };
}

const WITHOUT_STEPS =
  "Slurm's accounting has more steps for this job than can be read, so its memory and CPU use are unknown, and a step that ran out of memory may not be told from another failure";

/** The status that an attempt would end with, from its runs. */
export function summarize(input: Input, ended: Ended, runs: Run[], speaker: Run): StatusChange {
  const { job } = input;
  const { id, slurm, observation } = ended;
  const plain = speaker.index === undefined;
  const record = speaker.record ?? runs.find((run) => run.record)?.record;
  const elapsedSeconds = plain ? (record?.elapsed ?? estimatedSeconds(job, slurm, speaker)) : undefined;
  const partition =
    (job.status?.startTime === undefined ? speaker.files.exit?.partition : undefined) ?? slurm.partition;
  const notes = [
    ...noteOutOfMemory(runs.flatMap((run) => run.record ?? [])),
    ...(observation.withoutSteps ? [WITHOUT_STEPS] : []),
  ];
  return {
    ...(record
      ? {
          ...mirror(job, { ...slurm, held: undefined, elapsedSeconds }, record),
          usage: pricedUsage(input, record, 'ended'),
        }
      : { slurm: { ...slurm, jobId: id, partition, state: undefined, reason: undefined, elapsedSeconds } }),
    ...(plain ? speaker.outcome : summarizeArray(job, ended, runs, speaker)),
    notes: withNotes(job.status?.notes, notes),
    unverified:
      runs.some(({ outcome }) => outcome?.unverified) || (plain ? undefined : job.status?.unverified),
  };
}
