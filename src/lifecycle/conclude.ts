import type { SlurmStatus } from '../api/hpcjob-status.js';
import { serviceNames } from '../api/processes.js';
import type { JobReason } from '../api/reasons.js';
import type { Collected } from '../render/evidence.js';
import { attemptDirectories, jobDirectory } from '../render/layout.js';
import { ACCOUNTING_CHECKS, latestRecord, type Observation, PATIENT_CHECKS } from '../slurm/observation.js';
import { settle } from './charges.js';
import { type Decision, perform } from './effects.js';
import { indexesOf, isArray } from './elements.js';
import { isDeleting } from './identity.js';
import type { Input } from './input.js';
import { notCollected, wantedBundles } from './output-problems.js';
import { describeOutputs } from './outputs.js';
import type { Site } from './site.js';
import { isRetried, nextAttempt } from './retry.js';
import { measure, speakerOf, summarize } from './run-summary.js';
import {
  type Ended,
  estimateOf,
  lateFile,
  outcomeOf,
  recordedHolder,
  type Run,
  runsIn,
  toldEnd,
} from './runs.js';
import type { StateOf } from './state.js';
import { type StatusChange, withNotes } from './change.js';
import { learnHolder } from './tracking.js';
import { waiting } from './waits.js';

/** NFS keeps what it knows of a directory for up to 60 s, unless a site sets more. */
export const LATE_FILES_MS = 75_000;
/** Until then a wait for files isn't worth a write. */
const QUIET_MS = 3000;

export const pauseForFiles = (waitedMs: number): number => Math.min(4000, Math.max(250, waitedMs / 2));

function awaitOutcome(input: Input, { accounting, checks }: Observation, unit: string): Decision {
  if (checks < PATIENT_CHECKS && accounting !== 'failed') return {};
  const why =
    accounting === 'failed'
      ? "accounting doesn't answer (if it never does here, set the cluster's spec.accounting to None)"
      : 'there is no record of its end yet';
  const message = `Slurm job ${unit} has left the queue, and ${why}; the operator keeps asking`;
  return waiting(input, { reason: 'AwaitingOutcome', message });
}

/** All that Slurm says of an attempt's end, but its outcome. */
function interim(
  { phase, exitCode, signal, ...facts }: StatusChange,
  reason: JobReason,
  message: string,
): StatusChange {
  return { ...facts, phase: facts.startTime === undefined ? 'Queued' : 'Running', reason, message };
}

/** Looks again for files that the job is known to have left. Undefined once they are given up. */
function awaitFiles(
  { job, memory, monotonic }: Input,
  id: string,
  ending: StatusChange,
  missing: string,
): Decision | undefined {
  const { lateSince = monotonic } = memory;
  const waitedMs = monotonic - lateSince;
  if (waitedMs > LATE_FILES_MS || isDeleting(job)) return undefined;
  const afterMs = pauseForFiles(waitedMs);
  const message = `Slurm job ${id} has ended, and the login node doesn't show ${missing} yet; the operator waits up to ${LATE_FILES_MS / 1000} s`;
  return {
    remember: { lateSince, notBefore: monotonic + afterMs },
    change: waitedMs > QUIET_MS ? interim(ending, 'AwaitingFiles', message) : undefined,
    next: { afterMs },
  };
}

/** Charges the runs, and then retries or ends the job. The final phase, the log and the artifacts go in one write. */
function finish(
  input: Input,
  site: Site,
  ended: Ended,
  runs: Run[],
  ending: StatusChange,
  collected: Collected,
): Decision {
  const { job, answers, now } = input;
  const estimates = runs.flatMap((run) => estimateOf(job, ended, run));
  const { unstored, usage: charged } = settle(input, ended.observation, ending, { estimates });
  if (unstored.length > 0) return perform({ do: 'charge', entries: unstored });
  const usage = { ...charged, ...measure(runs) };
  const withOutputs = (gathered = {}): StatusChange => {
    const { notes = [], ...outputs } = describeOutputs(job, runs, collected, gathered);
    // The log is then that of an element which succeeded.
    const logTail = ending.reason === 'ElementsFailed' ? undefined : outputs.logTail;
    return { ...ending, ...outputs, logTail, notes: withNotes(ending.notes, notes), usage };
  };

  if (runs.some(({ outcome = {} }) => isRetried(job, outcome))) {
    if (usage.settled) return { change: nextAttempt(job, withOutputs(), now, runs) };
    const message = `Slurm job ${ended.id} failed, and is retried once accounting has given its charge; the operator keeps asking`;
    const wait = waiting(input, { reason: 'AwaitingOutcome', message });
    return { ...wait, change: { ...wait.change, array: ending.array } };
  }

  // Its own directory is empty, and the files that count are an earlier attempt's.
  const neverRan = ending.startTime === undefined && collected.holder !== ended.id;
  if (!isArray(job) && neverRan && attemptDirectories(job.status).length > 1)
    return { change: { ...ending, usage, conditions: notCollected(job) } };

  const bundles = wantedBundles(job, ending.phase === 'Succeeded');
  const { storeArtifacts: stored } = answers;
  if (bundles.length > 0 && !stored) {
    const directory = jobDirectory({ ...job.status, array: ending.array }) ?? '';
    return perform({ do: 'storeArtifacts', site, directory, bundles });
  }
  if (stored !== 'running') return { change: withOutputs(stored?.value) };
  return {
    change: interim(
      ending,
      'StoringArtifacts',
      `Slurm job ${ended.id} has ended, and its artifacts are being collected`,
    ),
  };
}

/**
 * An attempt that never started, or was stopped as it did, has left its claim free for an sbatch that may still arrive.
 * Undefined once it hasn't.
 */
function fenceUnclaimed(
  input: Input,
  site: Site,
  { workDir }: SlurmStatus,
  { present, holder }: Pick<Collected, 'present' | 'holder'>,
  runs: Run[],
): Decision | undefined {
  const { inspect } = input.answers;
  const started = runs.filter(({ record }) => !record || record.start !== undefined);
  const wasStopped = ({ record, files }: Run): boolean =>
    record !== undefined && !files.exit && !['COMPLETED', 'FAILED'].includes(record.state);
  if (!present || holder !== undefined || !started.every(wasStopped)) return undefined;
  if (!inspect) return perform({ do: 'inspect', site, directory: workDir, fence: true });
  // A claim that doesn't show yet is taken to be that of the run which started.
  return inspect.unreadable && started.length === 0
    ? { next: 'backOff' }
    : learnHolder(input, inspect.holder);
}

/** Takes an attempt that has left the queue to its end: read its runs, wait for what they lack, and finish. */
export function conclude(input: Input, site: Site, { slurm, observation }: StateOf<'Ended'>): Decision {
  const { job, memory, answers, monotonic } = input;
  const { accounting, checks, overdue } = observation;
  // Accounting is usually a moment behind, and only its step rows tell of memory and signals.
  const patience = observation.queue.length > 0 && !overdue ? ACCOUNTING_CHECKS : PATIENT_CHECKS;
  if (accounting === 'incomplete' && checks < patience) return {};
  if (memory.notBefore > monotonic) return { next: { afterMs: memory.notBefore - monotonic } };
  const ended = { id: memory.holder ?? slurm.jobId, slurm, observation };
  const collect = (index?: number): Decision =>
    perform({ do: 'collect', site, directory: slurm.workDir, index, services: serviceNames(job.spec) });

  const directory = isArray(job) ? answers.readElements : answers.collect;
  if (!directory && isArray(job))
    return perform({ do: 'readElements', site, directory: slurm.workDir, indexes: indexesOf(job).present });
  if (!directory) {
    const mayTell =
      overdue || accounting === 'disabled' || (latestRecord(observation, ended.id) ?? toldEnd(job));
    return mayTell ? collect() : awaitOutcome(input, observation, ended.id);
  }
  const news = learnHolder(input, directory.holder ?? recordedHolder(directory));
  if (news) return news;

  const runs = runsIn(input, ended, directory);
  const open = runs.filter(({ outcome }) => !outcome);
  const chosen = speakerOf(job, runs);
  if (open[0] || !chosen) {
    const units = open.flatMap(({ unit, index, files }) => (files.ran && index !== undefined ? unit : []));
    return {
      ...awaitOutcome(input, observation, open[0]?.unit ?? ended.id),
      effects: [{ do: 'expect', site, units }],
    };
  }

  const fencing = fenceUnclaimed(input, site, slurm, directory, runs);
  if (fencing) return fencing;
  // Only this run's log is read, and with it the words of its failure.
  if (!answers.collect) return collect(chosen.index);
  const read = { ...chosen, files: { ...answers.collect, ran: chosen.files.ran } };
  const speaker = { ...read, outcome: outcomeOf(input, observation, read) ?? chosen.outcome };
  const ending = summarize(input, ended, runs, speaker);
  const behind = directory.present
    ? [speaker, ...runs].find((run) => lateFile(run) !== undefined)
    : undefined;
  const late =
    behind && (behind.index === undefined ? lateFile(behind) : `the files of index ${behind.index}`);
  return (
    (late === undefined ? undefined : awaitFiles(input, ended.id, ending, late)) ??
    finish(input, site, ended, runs, ending, { ...answers.collect, late })
  );
}
