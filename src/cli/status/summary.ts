import { bytesText } from '../../access/folder.js';
import { findCondition } from '../../api/conditions.js';
import { fromTimestamp } from '../../api/fields.js';
import type { HpcJob } from '../../api/hpcjob.js';
import { type HpcJobStatus, isFinal } from '../../api/hpcjob-status.js';
import { SHELL_ANNOTATION } from '../../api/names.js';
import { tasksOf } from '../../render/plan.js';
import { formatSeconds } from '../../slurm/time.js';
import { outputProblems } from '../run/report.js';
import { efficiencyOf } from './efficiency.js';
import type { ElementRow } from './elements.js';

export type Fact = [label: string, text: string];

const earlierAttempts = ({ attempts = [], retry }: HpcJobStatus): typeof attempts =>
  attempts.filter(({ attempt }) => attempt < (retry?.attempt ?? 1));
const total = (numbers: (number | undefined)[]): number =>
  numbers.reduce<number>((sum, one) => sum + (one ?? 0), 0);

/** Of the present attempt. For a running array, only the elements that have ended count. `now` is in seconds. */
function secondsUsed(status: HpcJobStatus, now: number, elements: ElementRow[] = []): number {
  const { phase, usage, startTime, completionTime, array, retry } = status;
  if (isFinal(phase) && usage?.elapsedSeconds !== undefined)
    return usage.elapsedSeconds - total(earlierAttempts(status).map(({ elapsedSeconds }) => elapsedSeconds));
  if (array)
    return total(elements.map(({ attempt, seconds }) => (attempt === (retry?.attempt ?? 1) ? seconds : 0)));
  return startTime && phase !== 'Queued'
    ? Math.max(0, (completionTime ? fromTimestamp(completionTime) : now) - fromTimestamp(startTime))
    : 0;
}

/** In compute minutes. Until the job has ended it is an estimate from its rate. */
export function costOf(status: HpcJobStatus, now: number, elements?: ElementRow[]): number | undefined {
  const { computeMinutes, rate = 0 } = status.usage ?? {};
  if (isFinal(status.phase)) return computeMinutes;
  return (
    total(earlierAttempts(status).map((attempt) => attempt.computeMinutes)) +
    (secondsUsed(status, now, elements) / 60) * rate
  );
}

function waitOf({ phase, reason, slurm, retry }: HpcJobStatus, now: number): string | undefined {
  const until = (time: string): string => `${time} (in ${formatSeconds(fromTimestamp(time) - now)})`;
  if (reason === 'Retrying' && retry)
    return `attempt ${retry.attempt} is submitted at ${until(retry.notBefore)}`;
  if (phase !== 'Queued' || reason !== 'WaitingInQueue') return undefined;
  return slurm?.expectedStartTime
    ? `${until(slurm.expectedStartTime)}, by Slurm's forecast`
    : 'Slurm has no forecast yet';
}

function timeOf(status: HpcJobStatus, seconds: number, longest: number | undefined): string | undefined {
  const minutes = status.slurm?.timeLimitMinutes;
  const limit = minutes === undefined ? '' : ` of ${formatSeconds(60 * minutes)}`;
  if (status.startTime === undefined || status.phase === 'Queued') return limit ? `none${limit}` : undefined;
  if (!status.array) return formatSeconds(seconds) + limit;
  return `${formatSeconds(seconds)} in the elements that have ended${longest === undefined ? '' : `; the longest took ${formatSeconds(longest)}${limit}`}`;
}

function costText(status: HpcJobStatus, minutes: number | undefined): string | undefined {
  const { rate, reservedMinutes, estimated } = status.usage ?? {};
  if (minutes === undefined || (rate === undefined && minutes === 0)) return undefined;
  const amount = `${Number(minutes.toFixed(2))} compute minutes`;
  if (isFinal(status.phase)) return estimated ? `about ${amount}` : amount;
  const reserved = reservedMinutes === undefined ? '' : `; ${reservedMinutes} are reserved`;
  return `${status.array ? 'at least ' : ''}${amount} so far${rate === undefined ? '' : `, at ${rate} a minute${status.array ? ' for each element' : ''}`}${reserved}`;
}

function placeOf({ cluster, slurm, retry, image }: HpcJobStatus): string | undefined {
  const parts = [
    cluster && `cluster ${cluster}`,
    slurm && `Slurm job ${slurm.jobId}`,
    slurm?.partition && `partition ${slurm.partition}`,
    slurm?.nodeList && `on ${slurm.nodeList}`,
    image && `in ${image}`,
    retry && `attempt ${retry.attempt}`,
  ];
  return parts.filter(Boolean).join(', ') || undefined;
}

/** One screen on a job. `now` is in seconds. */
export function factsOf(job: HpcJob, now: number, elements?: ElementRow[]): Fact[] {
  const { metadata, spec, status = {} } = job;
  const {
    phase = 'Pending',
    reason = phase,
    message = "the operator hasn't seen it yet",
    array,
    artifacts,
    results,
  } = status;
  const seconds = secondsUsed(status, now, elements);
  const times = (elements ?? []).flatMap((element) => element.seconds ?? []);
  const longest = !array
    ? seconds
    : times.length > 0
      ? times.reduce((most, one) => Math.max(most, one))
      : undefined;
  const { used = [], advice = [] } = isFinal(phase)
    ? efficiencyOf(status, { tasks: tasksOf(spec, status.usage?.allocated?.nodes ?? 1), seconds, longest })
    : {};
  const changes = [
    ...(reason === 'TimeLimit' && (spec.checkpoint ?? spec.retry) ? ['--resume'] : []),
    ...advice,
  ];
  const again = ['kubectl hpc rerun', metadata.name, ...(array?.failed ? ['--failed'] : []), ...changes];
  const facts: [string, string | false | undefined][] = [
    ['State', `${phase}${reason === phase ? '' : ` (${reason})`}: ${message}`],
    [
      'Owner',
      status.phase &&
        (status.owner ??
          `none: ${findCondition(status, 'Owned')?.message ?? 'the job is older than owners'}`),
    ],
    ['Deletion', findCondition(status, 'CleanedUp')?.message],
    ['Starts', waitOf(status, now)],
    ['Where', placeOf(status)],
    [
      'Elements',
      array &&
        `${array.succeeded} of ${array.total} succeeded, ${array.failed} failed${array.failedIndexes ? ` (${array.failedIndexes})` : ''}, ${array.running} run, ${array.pending} wait`,
    ],
    ...(status.services ?? []).map(({ name, state, restarts, nodes }): Fact => [
      'Service',
      `${name}: ${state}${nodes ? ` on ${nodes}` : ''}${restarts ? `, after ${restarts} restarts` : ''}`,
    ]),
    ['Time', timeOf(status, seconds, longest)],
    ['Cost', costText(status, costOf(status, now, elements))],
    [
      'Used',
      used.join('; ') ||
        (isFinal(phase) &&
          status.startTime !== undefined &&
          !status.earlierRun &&
          "the site's accounting doesn't tell"),
    ],
    ['Next time', changes.length > 0 && !metadata.annotations?.[SHELL_ANNOTATION] && again.join(' ')],
    ['Results', !array && results !== undefined && JSON.stringify(results)],
    ['Artifacts', artifacts && `${artifacts.totalFiles} files, ${bytesText(artifacts.totalBytes)}`],
    ...outputProblems(job).map((text): Fact => ['Warning', text]),
    ...(status.notes ?? []).map((text): Fact => ['Note', text]),
  ];
  return facts.flatMap(([label, text]): Fact[] => (text ? [[label, text]] : []));
}
