import type { HpcJob } from '../../api/hpcjob.js';
import { isFinal } from '../../api/hpcjob-status.js';
import { PROJECT_LABEL } from '../../api/names.js';
import { processesOf } from '../../api/processes.js';
import { arrayOf } from '../../render/plan.js';
import { costOf } from '../status/summary.js';
import type { JobView, Span } from './view.js';

const timeOf = (text: string | undefined): number | undefined =>
  text === undefined ? undefined : Date.parse(text);

/** Status keeps only the last attempt's submit time, so the wait before an earlier one shows as held. */
function spansOf({ metadata, status = {} }: HpcJob, now: number): Span[] {
  const decided = status.conditions?.findLast(
    ({ type, status }) => /^(Complete|Failed)$/.test(type) && status === 'True',
  );
  const created = Date.parse(metadata.creationTimestamp);
  const end = isFinal(status.phase)
    ? (timeOf(status.completionTime ?? decided?.lastTransitionTime) ?? created)
    : now;
  const earlier = (status.attempts ?? []).filter(
    ({ completionTime, startTime }) => completionTime && startTime !== status.startTime,
  );
  const changes: [Span['kind'], number | undefined][] = [
    ['held', created],
    ...earlier.flatMap(({ startTime, completionTime }): typeof changes => [
      ['running', timeOf(startTime)],
      ['held', timeOf(completionTime)],
    ]),
    ['queued', timeOf(status.submitTime)],
    ['running', status.phase === 'Queued' ? undefined : timeOf(status.startTime)],
  ];
  // Slurm's clock and the API server's may differ.
  const known = changes.flatMap(([kind, start]) =>
    start === undefined ? [] : { kind, start: Math.max(start, created) },
  );
  return known.map(({ kind, start }, at) => ({
    kind,
    start,
    end: Math.max(start, known[at + 1]?.start ?? end),
  }));
}

export function jobView(job: HpcJob, now: number): JobView {
  const { metadata, spec, status = {} } = job;
  const { phase = 'Pending', array } = status;
  return {
    uid: metadata.uid,
    name: metadata.name,
    project: metadata.labels?.[PROJECT_LABEL],
    owner: status.owner,
    phase,
    isFinal: isFinal(phase),
    reason: status.reason,
    message: status.message,
    progress: array && `${array.succeeded}/${array.total}`,
    slurmId: status.slurm?.jobId,
    nodes: status.slurm?.nodeList,
    minutes: isFinal(phase) || (phase === 'Running' && !array) ? costOf(status, now / 1000) : undefined,
    spans: spansOf(job, now),
    services: processesOf(spec).map(({ name }) => name),
    firstIndex: array?.failedIndexes ? parseInt(array.failedIndexes) : arrayOf(spec)?.indexes[0],
  };
}

/** Those that haven't ended, and then the newest. */
export function byInterest(a: JobView, b: JobView): number {
  const created = ({ spans }: JobView): number => spans[0]?.start ?? 0;
  return Number(a.isFinal) - Number(b.isFinal) || created(b) - created(a) || a.name.localeCompare(b.name);
}

/** Each word of the filter must be somewhere in what the table shows. */
export function passes(filter: string, { name, project, owner, phase, reason, slurmId }: JobView): boolean {
  const text = [name, project, owner, phase, reason, slurmId].join(' ').toLowerCase();
  return filter
    .toLowerCase()
    .split(/\s+/)
    .every((word) => text.includes(word));
}
