import { toTimestamp } from '../../api/fields.js';
import type { HpcJob } from '../../api/hpcjob.js';
import { NOBODY } from '../../bridge/directories.js';
import type { ElementRecord } from '../../bridge/elements.js';
import { joinResults } from '../../bridge/results.js';
import type { Next } from '../../kube/work-queue.js';
import { PATIENT_CHECKS, runsOf, type Unit, unitsOf } from '../../slurm/observation.js';
import type { JobRecord } from '../../slurm/record.js';
import { isEnded, liveState } from '../../slurm/states.js';
import { pricedUsage } from './charges.js';
import { countElements, type ElementState, indexesOf } from './elements.js';
import { type End, finish } from './finish.js';
import { awaitingOutcome, collect, type Followed, learnHolder } from './followed.js';
import { awaitFiles, lateFile } from './late-files.js';
import {
  cancelled,
  describeEnd,
  describeUnseenEnd,
  estimatedSeconds,
  type Evidence,
  noteOutOfMemory,
} from './outcome.js';
import { mirror } from './progress.js';
import { withQueueTimeout } from './queue-time.js';
import { isRetried } from './retry.js';
import type { StatusChange } from './summary.js';

function stateOf({ latest, shown }: Unit = {}): ElementState | undefined {
  const { state } = latest ?? shown ?? {};
  if (state === undefined || liveState(state)?.phase === 'Queued') return undefined;
  return isEnded(state) ? (state === 'COMPLETED' ? 'succeeded' : 'failed') : 'running';
}

/** The first start of any element. Status remembers it for those that have left the queue. */
function firstStart({ status }: HpcJob, runs: JobRecord[]): string | undefined {
  const first = runs.reduce((earliest, { start = Infinity }) => Math.min(earliest, start), Infinity);
  return status?.startTime ?? (first === Infinity ? undefined : toTimestamp(first));
}

/** What an array's status has beyond, or in place of, what its row `record` says. */
export function describeLiveArray(
  { turn: { job }, observation }: Followed,
  { id, state }: JobRecord,
): StatusChange {
  const units = unitsOf(observation);
  const states = indexesOf(job).present.flatMap((index) => {
    const element = stateOf(units.get(`${id}_${index}`));
    return element ? [[index, element] as const] : [];
  });
  const array = countElements(job, new Map(states));
  const startTime = firstStart(
    job,
    runsOf(observation).filter((run) => run.id === id),
  );
  const message = `Slurm job ${id}: of ${array.total} elements ${array.running} run, ${array.pending} wait, ${array.succeeded} succeeded and ${array.failed} failed`;
  return {
    array,
    startTime,
    ...(startTime !== undefined && { phase: 'Running' }),
    ...(state !== 'PENDING' && !job.status?.cancellation && { reason: 'Running', message }),
  };
}

/** One element of an array that has left the queue. */
interface Element extends Unit {
  index: number;
  left?: ElementRecord;
}

const NEVER_RAN: StatusChange = {
  phase: 'Cancelled',
  reason: 'CancelledAtSite',
  message: 'it never started, and Slurm has no record of it; ask the site whether it was cancelled',
};

const ran = ({ left, shown }: Element): boolean => left?.ran === true || shown?.start !== undefined;

/** Undefined while that can't be told. `rest` is the row of the elements that never started. */
function endingOf(
  { turn, observation }: Followed,
  id: string,
  element: Element,
  rest: JobRecord | undefined,
  evidence: Evidence,
): StatusChange | undefined {
  const { job, context } = turn;
  const { accounting, overdue, checks } = observation;
  const record = element.latest ?? (ran(element) ? undefined : rest);
  if (record && isEnded(record.state))
    return withQueueTimeout(
      job,
      describeEnd(job, record, record.state, evidence),
      record.start !== undefined,
      context.now(),
    );
  const { cancellation } = job.status ?? {};
  // Slurm keeps no record of a waiting element that is cancelled by itself.
  if (!ran(element) && accounting === 'complete') return cancellation ? cancelled(cancellation) : NEVER_RAN;
  const recorded =
    accounting === 'disabled' &&
    checks >= PATIENT_CHECKS &&
    (evidence.exit ?? (cancellation && !ran(element)));
  return overdue || recorded ? describeUnseenEnd(job, `${id}_${element.index}`, evidence) : undefined;
}

/** An estimate for an element that ran, and whose end Slurm never told. */
function unseenRun(
  { turn: { job }, slurm }: Followed,
  id: string,
  { index, latest, shown, left }: Element,
): JobRecord[] {
  const start = shown?.start ?? left?.exit?.start;
  if (latest || start === undefined) return [];
  const { allocated, requested } = job.status?.usage ?? {};
  const known = {
    id,
    element: index,
    workDir: slurm.workDir,
    partition: slurm.partition ?? '',
    qos: slurm.qos,
    allocation: allocated ?? requested,
  };
  return [
    {
      source: 'queue',
      state: 'UNKNOWN',
      ...known,
      ...shown,
      start,
      elapsed: estimatedSeconds(slurm, shown?.elapsed ?? 0, left?.exit),
    },
  ];
}

function measure(elements: Element[]): End['measured'] {
  const steps = elements.flatMap(({ latest }) => latest?.steps ?? []);
  const peak = steps.reduce((most, { peakMemoryBytes = 0 }) => Math.max(most, peakMemoryBytes), 0);
  const cpuSeconds = steps.reduce((sum, step) => sum + (step.cpuSeconds ?? 0), 0);
  return {
    peakMemoryBytes: peak || undefined,
    cpuSeconds: steps.length > 0 ? Number(cpuSeconds.toFixed(3)) : undefined,
  };
}

/** The whole job's ending, from that of the element which speaks for it. */
function overall(
  job: HpcJob,
  ending: StatusChange,
  index: number,
  array: NonNullable<StatusChange['array']>,
): StatusChange {
  const { cancellation } = job.status ?? {};
  if (array.failed === 0) return { ...ending, message: `all ${array.total} elements ran to their end` };
  if (cancellation) return cancelled(cancellation);
  const tally = `${array.failed} of ${array.total} elements failed (see status.array.failedIndexes)`;
  if (ending.phase !== 'Succeeded')
    return { ...ending, message: `${tally}. Index ${index}: ${ending.message ?? ''}` };
  return {
    phase: 'Failed',
    reason: 'ElementsFailed',
    message: `${tally} in earlier attempts, in ways that spec.retry doesn't cover`,
  };
}

/** Takes an array that has no live row to its end. The lowest index that failed gives the reason and the log. */
export async function followEndedArray(followed: Followed, id: string): Promise<Next> {
  const { turn, site, slurm, observation, tracking } = followed;
  const { job } = turn;
  const units = unitsOf(observation);
  const elements = indexesOf(job).present.map((index): Element => ({
    index,
    ...units.get(`${id}_${index}`),
  }));
  const { holder, records, results } = await site.account.elements.read(
    slurm.workDir,
    elements.map(({ index }) => index),
  );
  if (learnHolder(followed, holder, id)) return undefined;
  for (const element of elements) element.left = records.get(element.index);
  const behind =
    holder === NOBODY ? undefined : elements.find(({ latest, left }) => left && lateFile(latest, left));
  const late =
    behind && (await collect(followed, behind.index)).present
      ? `the files of index ${behind.index}`
      : undefined;
  const again = late && (await awaitFiles(turn, late));
  if (again) return again;

  const rest = units.get(id)?.latest;
  const endings = elements.map((element) =>
    endingOf(followed, id, element, rest, { holder, entered: true, logTail: '', ...element.left }),
  );
  const open = elements.filter((_, at) => !endings[at]);
  if (open[0]) {
    tracking.awaited = open.filter(ran).map(({ index }) => `${id}_${index}`);
    if (observation.accounting === 'complete') site.account.pollSoon();
    if (observation.checks < PATIENT_CHECKS && observation.accounting !== 'failed') return undefined;
    throw awaitingOutcome(followed, `Slurm job ${id}_${open[0].index}`);
  }

  const failed = elements.flatMap((element, at) =>
    endings[at]?.phase === 'Succeeded' ? [] : { element, again: isRetried(job, endings[at] ?? {}) },
  );
  const speaker = (failed.find(({ again }) => again) ?? failed[0])?.element ?? elements[0] ?? { index: 0 };
  const collected = await collect(followed, speaker.index);
  const onceMore = collected.late && (await awaitFiles(turn, collected.late));
  if (onceMore) return onceMore;
  const states = new Map(
    elements.map(
      ({ index }, at) => [index, endings[at]?.phase === 'Succeeded' ? 'succeeded' : 'failed'] as const,
    ),
  );
  const array = countElements(job, states);
  const record = speaker.latest ?? elements.find(({ latest }) => latest)?.latest ?? rest;
  const last = [...elements, { latest: rest, left: undefined }].reduce(
    (end, { latest, left }) => Math.max(end, latest?.end ?? left?.exit?.end ?? 0),
    0,
  );
  const unseen = elements.flatMap((element) => unseenRun(followed, id, element));
  const change = {
    ...(record && {
      ...mirror(job, { ...slurm, held: undefined }, record),
      usage: pricedUsage(turn, record),
    }),
    ...overall(
      job,
      endingOf(followed, id, speaker, rest, collected) ?? endings[elements.indexOf(speaker)] ?? {},
      speaker.index,
      array,
    ),
    ...noteOutOfMemory(
      job,
      elements.flatMap(({ latest }) => latest ?? []),
    ),
    array,
    unverified: endings.some((ending) => ending?.unverified) || undefined,
    startTime: firstStart(job, [...runsOf(observation).filter((run) => run.id === id), ...unseen]),
    completionTime: last > 0 ? toTimestamp(last) : undefined,
  };
  const indexesWhere = (wanted: boolean): number[] =>
    failed.flatMap(({ element, again }) => (again === wanted ? element.index : []));
  return finish(followed, {
    change,
    collected: {
      ...collected,
      late: late ?? collected.late,
      results: collected.withheld ? undefined : joinResults(results, job.status?.results, collected.mask),
    },
    measured: measure(elements),
    failures: { again: indexesWhere(true), givenUp: indexesWhere(false) },
    unseen,
  });
}
