import { isFinal, isSameUnit, isTraceless, lostItsClaim } from './evidence.js';
import { judgeFiles, judgeResults } from './outputs.js';
import { judgeUnverified } from './unaccounted.js';

const RETRIED_CODE = 75;

/** The last run of an element, or of a plain job. A duplicate that never entered the payload decides nothing. */
function lastRun({ job, records, rows }, index) {
  const own = rows.filter((row) => row.index === index && !row.slurmId.includes('['));
  const attempt = Math.max(...own.map((row) => row.attempt));
  const last = own.filter((row) => row.attempt === attempt);
  const record = records.findLast((one) => one.attempt === attempt && one.index === index);
  const named = ({ slurmId }) => slurmId.split('_')[0] === job.status.slurm?.jobId;
  const row = record ? last.findLast((one) => isSameUnit(one, record)) : (last.findLast(named) ?? last[0]);
  return { ...row, record, succeeded: row?.state === 'COMPLETED' && record?.code === 0 };
}

/** A run that failed in a way that the job's own payload or one of the faults accounts for. */
function isExplainedFailure({ state, record, code }, job) {
  // A container or a service writes files as it starts. A service that can't also stops a payload that has begun.
  const noRoom = job.starved && ((job.image && !record) || (job.services && record?.code === undefined));
  return state === 'NODE_FAIL' || (state === 'FAILED' && (job.purged || noRoom || record?.code === code));
}

function* judgeFailure({ job, overdrawn }, failed) {
  const { status } = job;
  const interrupted = job.stopped || overdrawn;
  for (const run of failed) {
    const { slurmId = 'it', state = 'not in accounting', attempt } = run;
    if (!isExplainedFailure(run, job) && !interrupted)
      yield [
        'lost',
        `it is Failed (${status.reason}), and ${slurmId} is ${state} for no fault of its payload`,
      ];
    const retriable = state === 'NODE_FAIL' || (state === 'FAILED' && run.code === RETRIED_CODE);
    if (retriable && job.retries > 0 && attempt <= job.retries && !interrupted)
      yield ['lost', `${slurmId} failed in attempt ${attempt}, and was not retried`];
  }
  const [{ state, record, code }] = failed;
  if (status.reason === 'QuotaExceeded' && overdrawn) return;
  if (!failed.some((run) => ['FAILED', 'NODE_FAIL'].includes(run.state)))
    yield ['untrue', `it is Failed (${status.reason}), but accounting says ${state ?? 'nothing'}`];
  if (job.elements) return;
  if ((state === 'NODE_FAIL') !== (status.reason === 'NodeFailure'))
    yield ['untrue', `its reason is ${status.reason}, but accounting says ${state}`];
  if (
    job.starved &&
    job.services &&
    record &&
    record.code === undefined &&
    status.reason === 'NonZeroExit' &&
    !interrupted
  )
    yield ['untrue', 'its reason is NonZeroExit, but a service stopped its payload'];
  if (state === 'FAILED' && record?.code === code && status.exitCode !== code)
    yield ['untrue', `its exit code is ${status.exitCode}, but the payload's was ${code}`];
}

function* judgePhase(file, runs) {
  const { job, records, overdrawn } = file;
  const { phase } = job.status;
  const failed = runs.filter(({ succeeded }) => !succeeded);
  if ((phase === 'Succeeded') !== (failed.length === 0)) {
    const truth = failed.map(
      ({ state, record }) => `${state ?? 'unsubmitted'}${record ? '' : ' with no run'}`,
    );
    yield [
      phase === 'Succeeded' ? 'lost' : 'untrue',
      `it is ${phase}, but was ${truth.join() || 'a success'}`,
    ];
  } else if (phase === 'Failed' && job.status.reason !== 'DependencyFailed')
    yield* judgeFailure(file, failed);
  if (phase === 'Cancelled' && !job.stopped) yield ['lost', 'it is Cancelled, which nobody asked for'];
  if (['Refused', 'Dropped'].includes(phase) && !overdrawn)
    yield ['lost', `it is ${phase} with minutes left`];
  // An sbatch that was given up for lost may still arrive, and must then not enter the payload.
  if (phase === 'Refused' && (records.length > 0 || job.status.slurm))
    yield ['untrue', 'it is Refused, but was submitted'];
}

function* judgeDetails({ job: { status, elements } }, runs) {
  const succeeded = runs.filter((run) => run.succeeded).length;
  if (elements && (status.array?.succeeded ?? 0) !== succeeded)
    yield ['untrue', `it counts ${status.array?.succeeded} elements as succeeded, but ${succeeded} did`];
  if (elements && status.array && status.array.pending + status.array.running > 0 && status.attempts)
    yield ['stale', `it has ended, and counts ${JSON.stringify(status.array)}`];
  const [{ record, slurmId, start }] = runs;
  if (elements || !record || !status.slurm) return;
  if (status.slurm.jobId !== slurmId)
    yield ['untrue', `it names ${status.slurm.jobId}, but ran as ${slurmId}`];
  else if (!Object.is(Date.parse(status.startTime), start * 1000))
    yield ['untrue', `its startTime is ${status.startTime}, but ${slurmId} started at ${start}`];
}

/** Whether the status tells what happened. */
export function* judgeOutcome(file) {
  const { job } = file;
  const deleted = job.stopped === 'delete';
  if (job.finalPhases.length > 1) yield ['untrue', `its final phase changed: ${job.finalPhases.join(', ')}`];
  const expired = job.ttl !== undefined && isFinal(job.status?.phase);
  if (deleted ? !job.gone : job.gone && !expired)
    yield ['lost', deleted ? 'its deletion never finished' : 'it vanished'];
  if (!isFinal(job.status?.phase)) {
    // A deleted job may go before the operator has taken it on, or while the watch is broken.
    if (!job.gone) yield ['lost', `it never ended: ${job.status?.reason}: ${job.status?.message}`];
    return;
  }
  if (lostItsClaim(file)) return;
  const runs = Array.from({ length: job.elements ?? 1 }, (_, index) => lastRun(file, index));
  yield* judgeFiles(file, runs);
  if (job.status.unverified) return yield* judgeUnverified(file, runs);
  yield* judgePhase(file, runs);
  if (isTraceless(job)) return;
  yield* judgeDetails(file, runs);
  yield* judgeResults(file, runs);
}
