import { setTimeout as sleep } from 'node:timers/promises';
import { type HpcJobStatus, isFinal } from '../../api/hpcjob-status.js';
import type { JobReason } from '../../api/reasons.js';
import { backoffMs } from '../../async/backoff.js';
import { systemClock } from '../../async/clock.js';
import { toError } from '../../async/errors.js';
import { EXIT, exitCodeOf } from '../exit.js';
import { printLog } from '../logs/print.js';
import { note } from '../output.js';
import { BuildFailure } from './build.js';
import type { StageJobs } from './stage-jobs.js';
import type { Task } from './tasks.js';

/** What the pipeline's author can fix. Any other end is the system's failure. */
const BUILD_FAILURES: ReadonlySet<string | undefined> = new Set<JobReason>([
  'NonZeroExit',
  'TimeLimit',
  'Deadline',
  'OutOfMemory',
  'InvalidSpec',
  'PolicyViolation',
  'QuotaExceeded',
  'SubmitRejected',
  'ImagePullFailed',
  'ContainerStartFailed',
]);

/** An outage is a wait: the runner's own timeout ends it. */
export async function untilFinal(
  jobs: StageJobs,
  name: string,
  { onWait, stop }: { onWait?: (why: string) => void; stop?: AbortSignal } = {},
): Promise<HpcJobStatus> {
  let [said, cancelled] = ['', false];
  for (let looks = 1; ; looks++) {
    let why: [reason: string, message: string];
    try {
      if (stop?.aborted && !cancelled) await jobs.cancel(name).then(() => (cancelled = true));
      const job = await jobs.get(name);
      if (!job) throw new Error(`the HpcJob ${name} was deleted before it ended`);
      const { phase, reason = '', message = '' } = job.status ?? {};
      if (job.status && isFinal(phase)) return job.status;
      why = phase === 'Running' ? ['', ''] : [reason, message];
    } catch (error) {
      if (exitCodeOf(toError(error)) !== EXIT.unavailable) throw error;
      why = ['outage', `the API server doesn't answer (${toError(error).message}); trying again`];
    }
    if (why[0] !== said && why[1] !== '') onWait?.(why[1]);
    [said] = why;
    // A signal cuts the pause short, once.
    const signal = stop?.aborted ? undefined : stop;
    await sleep(backoffMs(systemClock, looks, 250, 2000), undefined, { signal }).catch(() => undefined);
  }
}

/** Runs a task with its log on standard output. `stop` cancels it. Throws unless it succeeds. */
export async function runTask(jobs: StageJobs, task: Task, stop?: AbortSignal): Promise<void> {
  stop?.throwIfAborted();
  const name = await jobs.start(task);
  const inOwnWords = (text: string): string =>
    text.replace(/spec\.script line (\d+)/g, (found, line) => task.origins[Number(line) - 1] ?? found);
  const abandon = new AbortController();
  let ended = false;
  const logged = printLog(
    jobs.client,
    { namespace: jobs.namespace, name },
    { follow: true, signal: abandon.signal, keepTrying: (failures) => !ended || failures < 3 },
  ).then(() => undefined, toError);
  try {
    const status = await untilFinal(jobs, name, { stop, onWait: (why) => note(`${name}: ${why}`) });
    ended = true;
    const logError = await logged;
    if (logError && status.logTail) {
      note(`${name}: the log couldn't be followed (${logError.message}); here is its end`);
      process.stdout.write(status.logTail);
    }
    for (const text of status.notes ?? []) note(`${name}: ${inOwnWords(text)}`);
    if (status.phase === 'Succeeded') return;
    const message = `${task.stage}: ${status.reason ?? ''}: ${inOwnWords(status.message ?? '')}`;
    throw BUILD_FAILURES.has(status.reason) ? new BuildFailure(message, status.exitCode) : new Error(message);
  } finally {
    abandon.abort();
  }
}
