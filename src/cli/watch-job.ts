import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { isFinal } from '../api/hpcjob-status.js';
import { type HpcJob, hpcJob } from '../api/hpcjob.js';
import { backoffMs } from '../async/backoff.js';
import { systemClock } from '../async/clock.js';
import { isStatus, type KubeClient } from '../kube/client.js';
import { linesOf } from '../kube/lines.js';
import { CliError } from './exit.js';
import { jobsOf, readJob, type Stored, stored } from './jobs.js';

const event = z.object({ type: z.string(), object: z.unknown() });
const WATCH_SECONDS = 60;
const PATIENCE_MS = 600_000;

async function* changesAfter(
  client: KubeClient,
  known: Stored,
  signal?: AbortSignal,
): AsyncGenerator<Stored> {
  const { name, namespace, resourceVersion } = hpcJob.parse(known).metadata;
  const query = {
    watch: 'true',
    fieldSelector: `metadata.name=${name}`,
    resourceVersion,
    timeoutSeconds: String(WATCH_SECONDS),
  };
  const over = new AbortController();
  const end = (): void => over.abort();
  const deadline = setTimeout(end, WATCH_SECONDS * 1250);
  signal?.addEventListener('abort', end);
  try {
    const path = jobsOf(client).path({ namespace }, query);
    const input = await client.open({ method: 'GET', path }, over.signal);
    for await (const line of linesOf(input.setEncoding('utf8'))) {
      const { type, object } = event.parse(JSON.parse(line));
      if (type === 'ERROR' || type === 'DELETED') return;
      yield stored.parse(object);
    }
  } finally {
    clearTimeout(deadline);
    signal?.removeEventListener('abort', end);
    end();
  }
}

/** Ends when the job is gone. After each watch it reads the job, which also serves someone who may get jobs and not watch them. */
async function* statesAfter(
  client: KubeClient,
  created: Stored,
  signal?: AbortSignal,
): AsyncGenerator<Stored> {
  const { name, namespace } = hpcJob.parse(created).metadata;
  for (let known = created, failures = 0, lastAnswer = performance.now(); ;) {
    try {
      for await (known of changesAfter(client, known, signal)) yield known;
    } catch {
      // The read below tells whether it matters.
    }
    signal?.throwIfAborted();
    try {
      yield (known = await readJob(client, { namespace, name }));
      [failures, lastAnswer] = [0, performance.now()];
    } catch (error) {
      if (isStatus(error, 404)) return;
      if (isStatus(error, 401, 403) || performance.now() - lastAnswer > PATIENCE_MS) throw error;
      failures++;
    }
    await sleep(backoffMs(systemClock, failures, 1000, 10_000), undefined, { signal });
  }
}

/**
 * Each state of a job, from `created` to its final phase. It watches, because a job with
 * ttlSecondsAfterFinished: 0 is gone before a poll would see its end.
 */
export async function* untilFinal(
  client: KubeClient,
  created: Stored,
  signal?: AbortSignal,
): AsyncGenerator<{ job: HpcJob; object: Stored }> {
  for await (const object of statesAfter(client, created, signal)) {
    if (object.metadata.uid !== created.metadata.uid) break;
    const job = hpcJob.parse(object);
    yield { job, object };
    if (isFinal(job.status?.phase)) return;
  }
  throw new CliError(`job "${created.metadata.name}" was deleted before it ended`);
}
