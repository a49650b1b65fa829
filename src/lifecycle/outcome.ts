import { constants } from 'node:os';
import { toTimestamp } from '../api/fields.js';
import type { HpcJob } from '../api/hpcjob.js';
import type { Cancellation, Phase } from '../api/hpcjob-status.js';
import type { Explanation } from '../api/reasons.js';
import { type Collected, type ExitRecord, NOBODY } from '../render/evidence.js';
import { TIME_CAP_NOTE } from '../render/policy.js';
import { pendingCause } from '../slurm/pending.js';
import { type JobRecord, unitOf } from '../slurm/record.js';
import type { EndedState } from '../slurm/states.js';
import { formatMinutes } from '../slurm/time.js';
import type { StatusChange } from './change.js';

export interface Ending extends Explanation {
  phase: Phase;
}

/** The part of a directory that tells how a run ended. */
export type Evidence = Pick<Collected, 'holder' | 'entered' | 'exit' | 'failure' | 'logTail'>;

/** A failure that came before the payload, whose exit code is then none of its own. */
const neverBegan = ({ failure }: Evidence): boolean =>
  failure !== undefined && failure.reason !== 'ServiceFailed';

interface Exit {
  exitCode?: number;
  signal?: number;
}

/** Not signals at all: Slurm's own error numbers, cut to seven bits. */
const CANT_OPEN_OUTPUT = 53;
const PROLOG_FAILED = 54;
const OUT_OF_MEMORY = 125;

export const couldNotOpenLog = ({ state, exit }: JobRecord): boolean =>
  state === 'FAILED' && exit?.signal === CANT_OPEN_OUTPUT;

const failed = (reason: Explanation['reason'], message: string): Ending => ({
  phase: 'Failed',
  reason,
  message,
});

const SUCCEEDED: Ending = { phase: 'Succeeded', reason: 'Completed', message: 'the job ran to its end' };

export function cancelled({ reason, message }: Cancellation): Ending {
  return reason === 'QuotaExceeded'
    ? { phase: 'Dropped', reason, message }
    : { phase: 'Cancelled', reason: 'Cancelled', message };
}

function exitOf({ id, state, source, exit, steps, start }: JobRecord, collected: Evidence): Exit {
  if (start === undefined || neverBegan(collected)) return {};
  const own = collected.exit?.id === id ? collected.exit : undefined;
  if (
    exit?.signal &&
    exit.signal <= 64 &&
    exit.signal !== CANT_OPEN_OUTPUT &&
    exit.signal !== PROLOG_FAILED
  ) {
    return own
      ? { exitCode: own.code, signal: own.signal }
      : { exitCode: 128 + exit.signal, signal: exit.signal };
  }
  const slurmKnows = exit && !exit.signal && (state === 'COMPLETED' || state === 'FAILED');
  // sacct before 25.11 subtracts 128, and only the script's record can put it back.
  const subtracted = source === 'accounting' && state === 'FAILED' && own?.code === (exit?.code ?? 0) + 128;
  const exitCode = slurmKnows && !subtracted ? exit.code : own?.code;
  const signal = [own?.signal, steps?.signal].find(
    (number) => number !== undefined && number + 128 === exitCode,
  );
  return { exitCode, signal };
}

function signalName(signal: number): string {
  const name = Object.entries(constants.signals).find(([, number]) => number === signal)?.[0];
  return name ? `signal ${signal} (${name})` : `signal ${signal}`;
}

/** Then it took no claim, and writes no record. */
export const arrivedCutShort = ({ exit, holder, logTail }: Evidence): boolean =>
  !exit && holder === undefined && logTail.includes('run.sh is cut short');

/** A batch script that ended by itself, and not with 0. */
function scriptFailure(collected: Evidence, { exitCode, signal }: Exit): Ending {
  if (collected.failure) return { phase: 'Failed', ...collected.failure };
  if (arrivedCutShort(collected))
    return failed(
      'LaunchFailed',
      'the batch script arrived cut short; the file system may have been full. Free space, and run the job again',
    );
  if (collected.exit && !collected.entered) {
    const said = collected.logTail.trim().split('\n').slice(-3).join('; ');
    return failed(
      'ContainerStartFailed',
      `the container didn't start the payload (${said}); see status.logTail`,
    );
  }
  const how = signal ? `was killed by ${signalName(signal)}` : `exited with code ${exitCode ?? 'unknown'}`;
  return failed('NonZeroExit', `the payload ${how}; see status.logTail`);
}

const OOM = failed('OutOfMemory', 'the job ran out of memory; raise resources.memory');

const PREEMPTED = failed(
  'Preempted',
  'Slurm gave the nodes to a job of higher priority; run it again, or set spec.retry',
);

const TERMINATED = failed(
  'Preempted',
  'Slurm told the payload to stop (SIGTERM), as it does to preempt a job, so its work may be unfinished; run it again, or set spec.retry',
);

/** slurmd cancels, as root, a job that it can't launch and may not requeue. Some releases record no cause. */
function failedToLaunch({ start, exit, cancelledBy, steps }: JobRecord, { holder }: Evidence): boolean {
  const silent = cancelledBy === 0 && steps?.script === undefined && holder === undefined;
  return start !== undefined && (exit?.signal === PROLOG_FAILED || silent);
}

/** Whether only accounting, which tells who cancelled the job, can say if its launch failed. */
export function dependsOnCanceller(job: HpcJob, record: JobRecord, collected: Evidence): boolean {
  const given = (cancelledBy?: number): boolean => failedToLaunch({ ...record, cancelledBy }, collected);
  return record.state === 'CANCELLED' && !job.status?.cancellation && given(0) && !given(undefined);
}

function endingOf(
  job: HpcJob,
  record: JobRecord,
  state: EndedState,
  collected: Evidence,
  exit: Exit,
): Ending {
  const cancellation = job.status?.cancellation;
  if (cancellation && collected.holder === NOBODY) return cancelled(cancellation);
  const nodes = record.nodeList ?? 'its nodes';
  const ownExit = state === 'COMPLETED' || state === 'FAILED';
  const { stopped } = collected.exit ?? {};
  const told = stopped === 'terminated' || (stopped === 'interrupted' && state === 'COMPLETED');
  // When one task runs out of memory, srun stops the others.
  const starved = state === 'FAILED' && record.steps?.outOfMemory;
  if (ownExit && (record.preempted || told) && !starved)
    return cancellation && !cancellation.waitingOnly
      ? cancelled(cancellation)
      : record.preempted
        ? PREEMPTED
        : TERMINATED;
  switch (state) {
    case 'COMPLETED':
      return SUCCEEDED;
    case 'FAILED':
      if (record.steps?.outOfMemory || record.exit?.signal === OUT_OF_MEMORY) return OOM;
      if (record.start === undefined) {
        const { words } = pendingCause(record.reason ?? 'unknown');
        return failed(
          'LaunchFailed',
          `Slurm failed the job before it started (${record.reason ?? 'no reason given'}): ${words}`,
        );
      }
      if (couldNotOpenLog(record)) {
        return failed(
          'LaunchFailed',
          `Slurm couldn't open the job's log (it shows this as signal 53); check that the cluster's workDir is mounted and writable on ${nodes}`,
        );
      }
      return scriptFailure(collected, exit);
    case 'CANCELLED':
      if (cancellation) return cancelled(cancellation);
      if (failedToLaunch(record, collected))
        return failed(
          'NodeFailure',
          `Slurm couldn't start the job on ${nodes}, most often because a node's Prolog failed; run the job again, or set spec.retry`,
        );
      return {
        phase: 'Cancelled',
        reason: 'CancelledAtSite',
        message: `Slurm job ${record.id} was cancelled at the site, not through Kubernetes; ask the site why`,
      };
    case 'OUT_OF_MEMORY':
      return OOM;
    case 'TIMEOUT': {
      const limit =
        record.timeLimitMinutes === undefined ? '' : ` of ${formatMinutes(record.timeLimitMinutes)}`;
      const wayOut = job.status?.notes?.some((note) => note.startsWith(TIME_CAP_NOTE))
        ? ", which is the most that the cluster's policy.maxTimeLimit allows; go on from a checkpoint, or ask the platform team to raise it"
        : '; raise resources.timeLimit';
      return failed('TimeLimit', `the job reached its time limit${limit}${wayOut}`);
    }
    case 'DEADLINE':
      return failed(
        'Deadline',
        "the job couldn't finish before its deadline; move the deadline, or lower resources.timeLimit",
      );
    case 'NODE_FAIL':
    case 'BOOT_FAIL':
      return failed('NodeFailure', `one of ${nodes} failed (${state}); run the job again, or set spec.retry`);
    case 'PREEMPTED':
      return PREEMPTED;
  }
}

/** The outcome of a job whose end Slurm has told. */
export function describeEnd(
  job: HpcJob,
  record: JobRecord,
  state: EndedState,
  collected: Evidence,
): StatusChange {
  const exit = exitOf(record, collected);
  const ending = endingOf(job, record, state, collected, exit);
  return { ...ending, ...(ending.reason !== 'ContainerStartFailed' && collected.holder !== NOBODY && exit) };
}

/** A script may go on after one of its steps was killed, and Slurm then records the script's own exit. */
export function noteOutOfMemory(records: JobRecord[]): string[] {
  const struck = records.filter(({ state, steps }) => state === 'COMPLETED' && steps?.outOfMemory);
  if (!struck[0]) return [];
  const others = struck.length > 1 ? ` and ${struck.length - 1} more` : '';
  return [
    `a step of Slurm job ${unitOf(struck[0])}${others} ran out of memory, though the script exited with 0; check its results, and raise resources.memory`,
  ];
}

/** A cancel at the site and a time limit look like preemption from inside, and neither may be retried for it. */
function unseenFailure({ code, signal, stopped }: ExitRecord, collected: Evidence): Ending {
  if (stopped === 'terminated') return TERMINATED;
  if (code !== 0) return scriptFailure(collected, { exitCode: code, signal });
  return failed(
    'Lost',
    'the payload exited with 0 after Slurm told it to stop, for a cancel, its time limit or preemption; check its results before running it again',
  );
}

/** The outcome of a job that Slurm no longer knows. */
export function describeUnseenEnd(job: HpcJob, id: string, collected: Evidence): StatusChange {
  const cancellation = job.status?.cancellation;
  const record = collected.exit;
  if (!record) {
    const lost = failed(
      'Lost',
      `Slurm job ${id} is in neither the queue nor accounting, and left no exit record; check its directory before running it again`,
    );
    return { ...(cancellation ? cancelled(cancellation) : lost), unverified: true };
  }
  const exit = neverBegan(collected) ? {} : { exitCode: record.code, signal: record.signal };
  const succeeded = record.code === 0 && !record.stopped;
  const ending = succeeded
    ? SUCCEEDED
    : cancellation
      ? cancelled(cancellation)
      : unseenFailure(record, collected);
  return {
    ...ending,
    ...exit,
    message: `${ending.message} (unverified: Slurm no longer knew the job, so this is the script's own record)`,
    unverified: true,
    startTime: job.status?.startTime ?? toTimestamp(record.start),
    completionTime: toTimestamp(record.end),
  };
}
