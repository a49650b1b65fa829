import { toTimestamp } from '../../api/fields.js';
import type { SlurmStatus } from '../../api/hpcjob-status.js';
import { NOBODY } from '../../bridge/directories.js';
import { readReport } from '../../bridge/reports.js';
import type { Wish } from '../../bridge/tracking.js';
import type { Next } from '../../kube/work-queue.js';
import { storedRun } from '../../quota/runs.js';
import {
  ACCOUNTING_CHECKS,
  latestRecord,
  liveRecords,
  PATIENT_CHECKS,
  runsOf,
} from '../../slurm/observation.js';
import type { JobRecord } from '../../slurm/record.js';
import { isEnded } from '../../slurm/states.js';
import { pricedUsage, storeEarlierRuns } from './charges.js';
import { indexesOf } from './elements.js';
import { finish } from './finish.js';
import { describeLiveArray, followEndedArray } from './follow-array.js';
import { awaitingOutcome, collect, type Followed, learnHolder, serviceNames } from './followed.js';
import { awaitFiles, lateFile } from './late-files.js';
import {
  arrivedCutShort,
  dependsOnCanceller,
  describeEnd,
  describeUnseenEnd,
  estimatedSeconds,
  noteOutOfMemory,
} from './outcome.js';
import { whereaboutsOf } from './placement.js';
import { describeLive, mirror } from './progress.js';
import { queueTimeLeft, withQueueTimeout } from './queue-time.js';
import type { Services } from './submit.js';
import type { StatusChange } from './summary.js';
import type { Turn } from './turn.js';

/** A marker can come before the report that it tells of is seen on the login node, or be lost. */
const REPORT_EVERY_MS = 60_000;

async function describeServices(
  { turn: { job, memory }, site, slurm, tracking }: Followed,
  names: string[],
): Promise<StatusChange> {
  const [count, at] = [tracking.reports, performance.now()];
  if (memory.report?.count === count && at - memory.report.at < REPORT_EVERY_MS / 2)
    return { services: memory.report.services };
  const services = readReport(await site.account.reports.add(job.metadata.namespace, slurm.workDir), names);
  memory.report = { count, at, services };
  return { services };
}

/** In a burst, Slurm's first reason for a wait is written afterwards, unless a booking or a wish hangs on it. */
function isPostponed({ turn: { job, wake }, slurm, tracking, bursts }: Followed, live: JobRecord[]): boolean {
  const onlyNews =
    slurm.state === undefined && !tracking.hasWish && job.status?.usage?.reservedMinutes === undefined;
  const { namespace, uid } = job.metadata;
  return onlyNews && live.every(({ state }) => state === 'PENDING') && bursts.postpones(namespace, uid, wake);
}

async function followLive(followed: Followed, live: JobRecord[], array: boolean): Promise<Next> {
  const { turn, site, slurm, tracking, observation } = followed;
  const { memory, job, context } = turn;
  if (memory.holder === undefined && tracking.ids.size > 1 && runsOf(observation).length > 0) {
    const { holder } = await site.account.inspector.add(job.metadata.namespace, {
      directory: slurm.workDir,
      fence: false,
    });
    learnHolder(followed, holder, slurm.jobId);
  }
  const own = live.filter(({ id }) => id === (memory.holder ?? slurm.jobId));
  const record =
    own.find(({ start }) => start !== undefined) ?? own[0] ?? (memory.holder ? undefined : live[0]);
  if (!record || isPostponed(followed, live)) return undefined;
  const stillHeld = [record, ...own].some(
    ({ state, reason }) => state === 'PENDING' && reason === 'JobHeldUser',
  );
  const released = slurm.held && !job.spec.suspend && !stillHeld && observation.at > tracking.actedAt;
  const hold = released && {
    held: undefined,
    releaseTime: job.spec.maxQueueTime && toTimestamp(context.now() / 1000),
  };
  const unaccounted = site.account.accounting === 'Disabled';
  if (unaccounted) await storeEarlierRuns(turn, observation);
  const elapsedSeconds = unaccounted && !array && record.start !== undefined ? record.elapsed : undefined;
  const names = array || record.start === undefined ? undefined : serviceNames(job);
  await turn.update({
    ...mirror(job, { ...slurm, ...hold, elapsedSeconds }, record),
    usage: pricedUsage(turn, record),
    ...describeLive(job, record, tracking.actionFor(record) && tracking.refusal, tracking.stage),
    ...(array && describeLiveArray(followed, record)),
    ...(names && (await describeServices(followed, names))),
  });
  if (memory.holder === undefined && tracking.ids.size > 1) return 'backOff';
  return names && { afterMs: REPORT_EVERY_MS };
}

async function followEnded(followed: Followed, record: JobRecord): Promise<Next> {
  const { turn, slurm, observation } = followed;
  const { job, context } = turn;
  const { state } = record;
  if (!isEnded(state)) return undefined;
  const collected = await collect(followed);
  if (learnHolder(followed, collected.holder, record.id)) return undefined;
  if (
    observation.accounting === 'incomplete' &&
    !observation.overdue &&
    dependsOnCanceller(job, record, collected)
  )
    throw awaitingOutcome(followed, `Slurm job ${record.id}`);
  const writes = collected.present && collected.holder !== NOBODY && !arrivedCutShort(collected);
  const late = writes ? lateFile(record, collected) : undefined;
  const again = late && (await awaitFiles(turn, late));
  if (again) return again;
  const change = {
    ...mirror(job, { ...slurm, held: undefined, elapsedSeconds: record.elapsed }, record),
    usage: pricedUsage(turn, record),
    ...noteOutOfMemory(job, [record]),
    ...withQueueTimeout(
      job,
      describeEnd(job, record, state, collected),
      record.start !== undefined,
      context.now(),
    ),
  };
  const { peakMemoryBytes, cpuSeconds } = record.steps ?? {};
  return finish(followed, {
    change,
    collected: { ...collected, late },
    measured: { peakMemoryBytes, cpuSeconds },
  });
}

async function followMissing(followed: Followed, id: string): Promise<Next> {
  const { turn, slurm, observation } = followed;
  const { accounting, overdue, checks } = observation;
  if (checks < PATIENT_CHECKS && accounting !== 'failed') return undefined;
  if (overdue || accounting === 'disabled') {
    const collected = await collect(followed);
    if (learnHolder(followed, collected.holder, id)) return undefined;
    const again = collected.late && (await awaitFiles(turn, collected.late));
    if (again) return again;
    if (overdue || collected.exit) {
      const shown = observation.lastShown.findLast((record) => record.id === id)?.elapsed ?? 0;
      const elapsedSeconds = estimatedSeconds(slurm, shown, collected.exit);
      const change = {
        ...describeUnseenEnd(turn.job, id, collected),
        slurm: { ...slurm, jobId: id, state: undefined, reason: undefined, elapsedSeconds },
      };
      return finish(followed, { change, collected });
    }
  }
  throw awaitingOutcome(followed, `Slurm job ${id}`);
}

/** The end that Slurm told before a restart, while the job's artifacts were being stored. */
function toldEnd({ turn: { job }, slurm }: Followed): JobRecord | undefined {
  const run = job.status && storedRun(job.status);
  const { nodeList, timeLimitMinutes, reason } = slurm;
  return run?.end !== undefined && isEnded(run.state)
    ? { ...run, nodeList, timeLimitMinutes, reason }
    : undefined;
}

function followObserved(followed: Followed, array: boolean): Promise<Next> | Next {
  const {
    turn: { memory },
    slurm,
    observation,
  } = followed;
  const live = liveRecords(observation);
  if (live.length > 0) return followLive(followed, live, array);
  // Accounting is usually a moment behind, and only its step rows tell of memory and signals.
  const patience = observation.queue.length > 0 && !observation.overdue ? ACCOUNTING_CHECKS : PATIENT_CHECKS;
  if (observation.accounting === 'incomplete' && observation.checks < patience) return undefined;
  if (memory.notBefore > performance.now()) return { afterMs: memory.notBefore - performance.now() };
  const id = memory.holder ?? slurm.jobId;
  if (array) return followEndedArray(followed, id);
  const record = latestRecord(observation, id) ?? toldEnd(followed);
  return record ? followEnded(followed, record) : followMissing(followed, id);
}

function cancelWish({ job, context }: Turn): Wish['cancel'] {
  const { cancellation } = job.status ?? {};
  if (cancellation) return cancellation.waitingOnly ? 'waiting' : true;
  return queueTimeLeft(job, context.now()) <= 0 && 'unstarted';
}

/** Mirrors a submitted job into its status, up to its final phase. */
export async function follow(
  turn: Turn,
  submitted: SlurmStatus,
  { sources, bursts }: Services,
): Promise<Next> {
  const site = whereaboutsOf(turn.context, turn.job);
  const tracking = turn.track(site);
  if (turn.memory.submit.is === 'sent') turn.memory.submit.change = undefined;
  tracking.ids.add(submitted.jobId);
  tracking.cluster = submitted.cluster;
  await turn.bind(site);

  // Stored before Slurm is asked, so that the operator only ever releases a hold of its own.
  const { suspend = false } = turn.job.spec;
  const { phase, array } = turn.job.status ?? {};
  if (suspend && !submitted.held && (phase === 'Queued' || array?.pending))
    await turn.update({ slurm: { ...submitted, held: true } });
  const { slurm = submitted } = turn.job.status ?? {};
  const cancel = cancelWish(turn);
  site.account.setWish(tracking, {
    cancel,
    only: turn.memory.holder,
    hold: slurm.held ? suspend : undefined,
  });

  const { observation } = tracking;
  const next =
    observation &&
    (await followObserved(
      { turn, site, slurm, tracking, observation, sources, bursts },
      indexesOf(turn.job).all.length > 0,
    ));
  const afterMs = cancel ? Infinity : queueTimeLeft(turn.job, turn.context.now());
  return next ?? (afterMs < Infinity && turn.job.status?.phase === 'Queued' ? { afterMs } : undefined);
}
