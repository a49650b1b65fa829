import { setTimeout as sleep } from 'node:timers/promises';
import { backoffMs } from '../async/backoff.js';
import { systemClock } from '../async/clock.js';
import { toError } from '../async/errors.js';
import { ApiError, type KubeClient } from '../kube/client.js';
import { decode, HEARTBEAT_MS, type Message } from './messages.js';
import { ACCESS_ROOT, API_SERVICE_NAME, SUBRESOURCES, type UsageQuery } from './routes.js';
import { type Grouping, usageReport, type UsageReport } from './usage-report.js';

export interface JobRef {
  namespace: string;
  name: string;
}

export interface LogOptions {
  /** Waits for the job to start, goes on through its retries, and ends when the job has. */
  follow?: boolean;
  tailLines?: number;
  service?: string;
  index?: number;
  /** This attempt alone. Default: the latest that has the log. */
  attempt?: number;
  /** Where to go on from: an earlier event's cursor, or `cursorText` of the first attempt's start. */
  cursor?: string;
  signal?: AbortSignal;
  /** Asked after each failure that may pass. Default: until 10 minutes have gone by with no answer. */
  keepTrying?: (failures: number) => boolean;
}

export type LogEvent = Extract<Message, { type: 'attempt' | 'data' | 'note' }>;
export type FileEvent = Extract<Message, { type: 'totals' | 'file' | 'data' | 'checksum' }>;

const SILENCE_MS = 4 * HEARTBEAT_MS;
const MAX_PAUSE_MS = 5000;
const PATIENCE_MS = 600_000;

type Query = Record<string, string | number | boolean | string[] | undefined>;

function search(query: Query): string {
  const pairs = Object.entries(query).flatMap(([key, value]) =>
    [value ?? []].flat().map((one): [string, string] => [key, String(one)]),
  );
  return new URLSearchParams(pairs).toString();
}

/** The API server's own words for an absent or dead APIService don't say what is missing. */
function explained(error: unknown): Error {
  if (!(error instanceof ApiError)) return toError(error);
  if (error.status === 404 && /^404 page not found|could not find the requested/.test(error.message)) {
    return new ApiError(
      501,
      "this cluster doesn't serve logs, files and usage; ask the platform team to set api.enabled in the operator's chart",
    );
  }
  if (error.status === 503 && /^service unavailable|trying to reach|currently unable/.test(error.message)) {
    return new ApiError(
      503,
      `the operator's API doesn't answer (${error.message.trim()}); see kubectl get apiservice ${API_SERVICE_NAME}`,
    );
  }
  return error;
}

function mayPass(error: Error): boolean {
  if (error instanceof ApiError) return [429, 500, 502, 503, 504].includes(error.status);
  return 'code' in error;
}

/** A job's logs and files, and the ledger's sums, with the caller's own rights. Failures are ApiErrors. */
export class AccessClient {
  constructor(private readonly client: KubeClient) {}

  /** Secrets are masked. After a cut it goes on from where it was, with nothing lost or repeated. */
  async *log(job: JobRef, options: LogOptions = {}): AsyncGenerator<LogEvent> {
    const { signal, keepTrying, ...query } = options;
    let [failures, lastAnswer, attempt] = [0, -Infinity, 0];

    async function* eventsIn(messages: AsyncIterable<Message>): AsyncGenerator<LogEvent> {
      for await (const message of messages) {
        lastAnswer = performance.now();
        if ('cursor' in message) query.cursor = message.cursor;
        // Every try begins with `attempt`, so that is no sign of progress.
        if (message.type !== 'attempt') failures = 0;
        const isNew = message.type === 'attempt' && message.attempt !== attempt;
        if (isNew) attempt = message.attempt;
        if (isNew || message.type === 'data' || message.type === 'note') yield message;
      }
    }

    for (;;) {
      try {
        yield* eventsIn(this.stream(job, 'log', { ...query, framed: true }, signal));
        return;
      } catch (thrown) {
        signal?.throwIfAborted();
        const error = toError(thrown);
        failures++;
        const patient =
          performance.now() - lastAnswer < PATIENCE_MS && (query.follow === true || failures < 4);
        if (!mayPass(error) || !(keepTrying?.(failures) ?? patient)) throw error;
        if (failures === 2) yield { type: 'note', text: `${error.message}; trying again` };
        await sleep(backoffMs(systemClock, failures, 250, MAX_PAUSE_MS), undefined, { signal });
      }
    }
  }

  /** The plain files in the job's directory that the globs match. */
  async list(
    job: JobRef,
    globs: string[],
    signal?: AbortSignal,
  ): Promise<{ files: { path: string; size: number }[] }> {
    const files: { path: string; size: number }[] = [];
    for await (const message of this.stream(job, 'files', { path: globs, list: true }, signal)) {
      if (message.type === 'listed') files.push({ path: message.path, size: message.size });
    }
    return { files };
  }

  /** The totals, then each file with its data and checksum. It throws if the stream is cut. */
  async *files(job: JobRef, globs: string[], signal?: AbortSignal): AsyncGenerator<FileEvent> {
    for await (const message of this.stream(job, 'files', { path: globs }, signal)) {
      switch (message.type) {
        case 'totals':
        case 'file':
        case 'data':
        case 'checksum':
          yield message;
      }
    }
  }

  /** Runs that have ended. With no namespace: all of them, for a caller who has that right. */
  async usage(namespace: string | undefined, by: Grouping, query: UsageQuery = {}): Promise<UsageReport> {
    const scope = namespace === undefined ? '' : `/namespaces/${encodeURIComponent(namespace)}`;
    const path = `${ACCESS_ROOT}${scope}/usagereports/${by}?${search(query)}`;
    return usageReport.parse(await this.get(path));
  }

  /** Resolves if some replica answers through the API server. */
  async ping(): Promise<void> {
    await this.get(ACCESS_ROOT);
  }

  private get(path: string): Promise<unknown> {
    return this.client.request({ method: 'GET', path }).catch((error: unknown) => {
      throw explained(error);
    });
  }

  private async *stream(
    { namespace, name }: JobRef,
    what: keyof typeof SUBRESOURCES,
    query: Query,
    signal?: AbortSignal,
  ): AsyncGenerator<Message> {
    const job = `namespaces/${encodeURIComponent(namespace)}/hpcjobs/${encodeURIComponent(name)}`;
    const path = `${ACCESS_ROOT}/${job}/${SUBRESOURCES[what]}?${search(query)}`;
    const over = new AbortController();
    const end = (): void => over.abort();
    signal?.throwIfAborted();
    signal?.addEventListener('abort', end);
    const silence = setTimeout(end, SILENCE_MS);
    try {
      const response = await this.client.open({ method: 'GET', path }, over.signal);
      clearTimeout(silence);
      yield* untilEnd(decode(whileHeard(response, end)));
      signal?.throwIfAborted();
    } catch (error) {
      signal?.throwIfAborted();
      throw explained(error);
    } finally {
      clearTimeout(silence);
      signal?.removeEventListener('abort', end);
    }
  }
}

/** Ends at a broken or silent connection. The time that the reader takes over a chunk isn't silence. */
async function* whileHeard(chunks: AsyncIterable<Buffer>, hangUp: () => void): AsyncGenerator<Buffer> {
  let silence = setTimeout(hangUp, SILENCE_MS);
  try {
    for await (const chunk of chunks) {
      clearTimeout(silence);
      yield chunk;
      silence = setTimeout(hangUp, SILENCE_MS);
    }
  } catch {
    // The missing `end` tells of it.
  } finally {
    clearTimeout(silence);
  }
}

async function* untilEnd(messages: AsyncIterable<Message>): AsyncGenerator<Message> {
  for await (const message of messages) {
    if (message.type === 'end') return;
    if (message.type === 'error') throw new ApiError(message.code, message.message);
    yield message;
  }
  throw new ApiError(502, 'the connection was cut before the end');
}
