import { setTimeout as sleep } from 'node:timers/promises';
import { backoffMs } from '../async/backoff.js';
import { systemClock } from '../async/clock.js';
import { toError } from '../async/errors.js';
import type { KubeClient } from '../kube/client.js';
import { explained, mayPass, untilEnd, whileHeard } from './failures.js';
import { type Grouping, reportName } from './groupings.js';
import { decode, HEARTBEAT_MS, type Message, type MessageOf } from './messages.js';
import {
  ACCESS_ROOT,
  jobPath,
  type JobRef,
  type Query,
  search,
  type SUBRESOURCES,
  type UsageQuery,
} from './routes.js';
import { siteList, type SiteList } from './site-list.js';
import { usageReport, type UsageReport } from './usage-report.js';

export type { JobRef };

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
  /** Says why, while there is no log to follow. */
  waiting?: boolean;
  signal?: AbortSignal;
  /** Asked after each failure that may pass. Default: until 10 minutes have gone by with no answer. */
  keepTrying?: (failures: number) => boolean;
}

export type LogEvent = MessageOf<'attempt' | 'data' | 'note' | 'waiting'>;
export type FileEvent = MessageOf<'totals' | 'file' | 'data' | 'checksum'>;
export type ListedFile = Omit<MessageOf<'listed'>, 'type'>;

const SILENCE_MS = 4 * HEARTBEAT_MS;
const MAX_PAUSE_MS = 5000;
const PATIENCE_MS = 600_000;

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
        if (isNew || message.type === 'data' || message.type === 'note' || message.type === 'waiting')
          yield message;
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

  /** The plain files that the globs match, in the order that they are sent in. */
  async list(job: JobRef, globs: string[], signal?: AbortSignal): Promise<{ files: ListedFile[] }> {
    const files: ListedFile[] = [];
    for await (const message of this.stream(job, 'files', { path: globs, list: true }, signal)) {
      if (message.type === 'listed')
        files.push({ path: message.path, size: message.size, modified: message.modified });
    }
    return { files };
  }

  async *elements(job: JobRef, signal?: AbortSignal): AsyncGenerator<MessageOf<'element'>> {
    for await (const message of this.stream(job, 'elements', {}, signal))
      if (message.type === 'element') yield message;
  }

  async sites(namespace: string): Promise<SiteList> {
    return siteList.parse(
      await this.get(`${ACCESS_ROOT}/namespaces/${encodeURIComponent(namespace)}/sites/all`),
    );
  }

  /** Each file with its data and checksum. It throws if the stream is cut. `from` is as filesQuery has it. */
  async *files(
    job: JobRef,
    globs: string[],
    signal?: AbortSignal,
    from: Query = {},
  ): AsyncGenerator<FileEvent> {
    for await (const message of this.stream(job, 'files', { path: globs, ...from }, signal)) {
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
  async usage(namespace: string | undefined, by: Grouping[], query: UsageQuery = {}): Promise<UsageReport> {
    const scope = namespace === undefined ? '' : `/namespaces/${encodeURIComponent(namespace)}`;
    const path = `${ACCESS_ROOT}${scope}/usagereports/${reportName(by)}?${search(query)}`;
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
    job: JobRef,
    what: keyof typeof SUBRESOURCES,
    query: Query,
    signal?: AbortSignal,
  ): AsyncGenerator<Message> {
    const path = jobPath(job, what, query);
    const over = new AbortController();
    const end = (): void => over.abort();
    signal?.throwIfAborted();
    signal?.addEventListener('abort', end);
    const silence = setTimeout(end, SILENCE_MS);
    try {
      const response = await this.client.open({ method: 'GET', path }, over.signal);
      clearTimeout(silence);
      yield* untilEnd(decode(whileHeard(response, end, SILENCE_MS)));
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
