import { toTimestamp } from '../api/fields.js';
import type { SlurmStatus } from '../api/hpcjob-status.js';
import { serviceNames } from '../api/processes.js';
import { actionFor, type DesiredState, mayNeedAction } from '../slurm/desired.js';
import { liveRecords, type Observation, runsOf } from '../slurm/observation.js';
import type { JobRecord } from '../slurm/record.js';
import { pricedUsage, runsOnlyInMemory } from './charges.js';
import { conclude } from './conclude.js';
import { type Decision, perform } from './effects.js';
import { isArray } from './elements.js';
import type { Input, Tracked } from './input.js';
import { letGoIfMissed } from './missed.js';
import type { Site } from './site.js';
import { bind } from './binding.js';
import { whereaboutsOf } from './placement.js';
import { describeLive, describeLiveArray, mirror } from './progress.js';
import { queueTimeLeft } from './queue-time.js';
import type { StateOf } from './state.js';
import { learnHolder, track } from './tracking.js';

/** A marker can come before the report that it tells of is seen on the login node, or be lost. */
const REPORT_EVERY_MS = 60_000;

function desiredState({ job, memory, now }: Input, { held }: SlurmStatus): DesiredState {
  const { cancellation } = job.status ?? {};
  const stop = cancellation && (cancellation.waitingOnly ? 'waiting' : true);
  return {
    cancel: stop ?? (queueTimeLeft(job, now) <= 0 && 'unstarted'),
    only: memory.holder,
    hold: held ? (job.spec.suspend ?? false) : undefined,
  };
}

/** In a burst, Slurm's first reason for a wait is written afterwards, unless a booking or an action hangs on it. */
function isPostponed({ job: { status }, burst }: Input, { desired }: Tracked, live: JobRecord[]): boolean {
  const onlyNews =
    status?.slurm?.state === undefined &&
    !mayNeedAction(desired) &&
    status?.usage?.reservedMinutes === undefined;
  return burst !== undefined && onlyNews && live.every(({ state }) => state === 'PENDING');
}

/** Undefined while the report that is remembered is current. */
function refreshReport(
  { memory, answers, monotonic }: Input,
  site: Site,
  slurm: SlurmStatus,
  count: number,
  services: string[],
): Decision | undefined {
  if (memory.report?.count === count && monotonic - memory.report.at < REPORT_EVERY_MS / 2) return undefined;
  if (!answers.readReport) return perform({ do: 'readReport', site, directory: slurm.workDir, services });
  return { remember: { report: { services: answers.readReport, count, at: monotonic } }, next: 'step' };
}

function mirrorLive(
  input: Input,
  site: Site,
  slurm: SlurmStatus,
  tracked: Tracked,
  observation: Observation,
): Decision {
  const { job, memory, answers, now } = input;
  const contested = memory.holder === undefined && tracked.ids.size > 1;
  if (contested && !answers.inspect && runsOf(observation).length > 0)
    return perform({ do: 'inspect', site, directory: slurm.workDir, fence: false });
  const news = learnHolder(input, answers.inspect?.holder);
  if (news) return news;

  const live = liveRecords(observation);
  const own = live.filter(({ id }) => id === (memory.holder ?? slurm.jobId));
  const record = own.find(({ start }) => start !== undefined) ?? own[0];
  // Only the claim puts another Slurm job in the place of this one, whose end would be forgotten.
  if (!record) return { next: contested ? 'backOff' : undefined };
  if (isPostponed(input, tracked, live)) return { effects: [{ do: 'awaitEndOfBurst' }] };
  const accounting = site.login.accounting.state;
  const entries = runsOnlyInMemory(input, observation, accounting);
  if (entries.length > 0) return perform({ do: 'charge', entries });
  const plainRun = !isArray(job) && record.start !== undefined;
  const services = plainRun ? serviceNames(job.spec) : undefined;
  const reading = services && refreshReport(input, site, slurm, tracked.reports, services);
  if (reading) return reading;

  const stillHeld = [record, ...own].some(
    ({ state, reason }) => state === 'PENDING' && reason === 'JobHeldUser',
  );
  const released = slurm.held && !job.spec.suspend && !stillHeld && observation.at > tracked.actedAt;
  const hold = released && { held: undefined, releaseTime: job.spec.maxQueueTime && toTimestamp(now / 1000) };
  const elapsedSeconds = accounting === 'Disabled' && plainRun ? record.elapsed : undefined;
  return {
    change: {
      ...mirror(job, { ...slurm, ...hold, elapsedSeconds }, record),
      usage: pricedUsage(input, record),
      ...describeLive(
        job,
        record,
        site.facts.partitions,
        actionFor(tracked.desired, record) && tracked.refusal,
        tracked.stage,
      ),
      ...(isArray(job) && describeLiveArray(job, observation, record)),
      ...(services && { services: memory.report?.services }),
    },
    next: contested ? 'backOff' : services && { afterMs: REPORT_EVERY_MS },
  };
}

/** Mirrors a submitted attempt into its status, up to its end. */
export function follow(input: Input, state: StateOf<'Live' | 'Ended'>): Decision {
  const { job, memory, tracked, now } = input;
  const { slurm } = state;
  if (memory.submission.is === 'Accepted')
    return { remember: { submission: { is: 'Stored' } }, next: 'step' };
  const site = whereaboutsOf(input);
  if ('instead' in site) return site.instead;
  const desired = desiredState(input, slurm);
  const binding = bind(input, site);
  const first = track(input, site, desired) ?? (binding.length > 0 ? perform(...binding) : undefined);
  if (first) return first;
  const missed = letGoIfMissed(input, site, slurm);
  if (missed) return missed;

  const { phase, array, startTime } = job.status ?? {};
  // What status has is then a duplicate's run, which ends at once and with 0.
  if (memory.holder !== undefined && memory.holder !== slurm.jobId && startTime !== undefined) {
    const holder = { ...slurm, jobId: memory.holder, state: undefined, elapsedSeconds: undefined };
    return { change: { slurm: holder, startTime: undefined, completionTime: undefined }, next: 'step' };
  }
  // Stored before Slurm is asked, so that the operator only ever releases a hold of its own.
  if (job.spec.suspend && !slurm.held && state.is === 'Live' && (phase === 'Queued' || array?.pending))
    return { change: { slurm: { ...slurm, held: true } }, next: 'step' };

  if (state.is === 'Ended') return conclude(input, site, state);
  const decision = tracked?.observation ? mirrorLive(input, site, slurm, tracked, tracked.observation) : {};
  const afterMs = desired.cancel ? Infinity : queueTimeLeft(job, now);
  return { ...decision, next: decision.next ?? (afterMs < Infinity ? { afterMs } : undefined) };
}
