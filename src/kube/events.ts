import type { Logger } from 'pino';
import type { Clock } from '../async/clock.js';
import type { KubeApi } from './client.js';
import type { KubeObject } from './resource.js';

export interface EventDetails {
  type: 'Normal' | 'Warning';
  reason: string;
  message: string;
}

/** Past this many unsent Events, new ones are dropped: status is the record, and Events are a courtesy. */
const MAX_PENDING = 5000;
/** A namespace's Events of progress: this many at once, and then one in this time. A sweep would double its jobs' writes. */
const PROGRESS_BURST = 100;
const PROGRESS_EVERY_MS = 1000;

/** Sends Events one at a time in the background, so that they never crowd out other writes. */
export class EventRecorder {
  private pending = 0;
  /** By namespace: when it may have a whole burst again. */
  private readonly restedAt = new Map<string, number>();
  private tail: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly client: KubeApi,
    private readonly clock: Clock,
    private readonly log: Logger,
  ) {}

  record(
    { apiVersion, kind }: { apiVersion: string; kind: string },
    { metadata }: KubeObject,
    event: EventDetails,
  ): void {
    if (this.pending >= MAX_PENDING) return;
    const { name, namespace, uid } = metadata;
    const now = new Date(this.clock.now()).toISOString();
    const body = {
      metadata: { generateName: `${name.slice(0, 200).replace(/[.-]+$/, '')}-` },
      involvedObject: { apiVersion, kind, name, namespace, uid },
      ...event,
      message: event.message.slice(0, 1024),
      source: { component: 'hpcjob-operator' },
      count: 1,
      firstTimestamp: now,
      lastTimestamp: now,
    };
    const path = `/api/v1/namespaces/${namespace ?? 'default'}/events`;
    this.pending++;
    this.tail = this.tail
      .then(() => this.client.request({ method: 'POST', path, body, lane: '/events' }))
      .catch((error: unknown) => this.log.debug({ err: error, name, namespace }, 'an Event was not stored'))
      .finally(() => this.pending--);
  }

  /** For what a job's status says too. A warning is always sent. */
  recordProgress(...[type, object, event]: Parameters<EventRecorder['record']>): void {
    if (event.type === 'Warning' || this.takePlace(object.metadata.namespace ?? ''))
      this.record(type, object, event);
  }

  async flush(): Promise<void> {
    await this.tail;
  }

  private takePlace(namespace: string): boolean {
    const now = this.clock.monotonic();
    if (!this.restedAt.has(namespace))
      for (const [other, time] of this.restedAt) if (time <= now) this.restedAt.delete(other);
    const restedAt = Math.max(now, this.restedAt.get(namespace) ?? now) + PROGRESS_EVERY_MS;
    if (restedAt - now > PROGRESS_BURST * PROGRESS_EVERY_MS) return false;
    this.restedAt.set(namespace, restedAt);
    return true;
  }
}
