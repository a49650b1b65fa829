import type { Logger } from 'pino';
import { z } from 'zod';
import { backoffMs } from '../async/backoff.js';
import { type Clock, sleep } from '../async/clock.js';
import { ApiError, isStatus } from './client.js';
import { keyOf, type KubeObject, type Ref, type Resource } from './resource.js';
import { shareParts } from './sharing.js';

const identity = z.object({
  metadata: z.object({
    name: z.string().default(''),
    namespace: z.string().optional(),
    resourceVersion: z.string(),
  }),
});
const watchEvent = z.object({ type: z.string(), object: z.unknown() });
const failure = z.object({ code: z.number(), message: z.string().default('') });

const MAX_SINGLE_READS = 200;

/** `current` is undefined for a deletion. Deleting and creating again under one name is always two calls. */
export type Listener<T> = (current: T | undefined, previous: T | undefined, key: string) => void;

export interface CacheOptions {
  namespace?: string;
  fieldSelector?: string;
  /** How many objects to list at a time, where they are large. */
  pageSize?: number;
  /** The server is asked to end each watch after this long; one that outlives it by a quarter is dead. */
  watchSeconds?: number;
  /** Leaves out the objects that it is false for, where no selector can. */
  wants?: (item: unknown) => boolean;
  /** While the list is forbidden, the cache counts as loaded, and is empty. */
  optional?: boolean;
  /** For many objects that are alike: they share their equal parts in memory. */
  alike?: boolean;
  /** Sees each object as it came, also one that the schema refuses. */
  inspect?: (item: unknown) => void;
}

/** A copy of every object of one kind, kept current by list and watch. */
export class WatchCache<T extends KubeObject> {
  private readonly objects = new Map<string, T>();
  private readonly listeners: Listener<T>[] = [];
  /** Each waits for a list that begins after it came. */
  private readonly awaiting: (() => void)[] = [];
  /** Ends the present watch, or the pause after it. */
  private turn?: AbortController;
  private stopped = false;
  private version?: string;
  private lastPut?: T;

  constructor(
    readonly resource: Resource<T>,
    private readonly clock: Clock,
    private readonly log: Logger,
    private readonly options: CacheOptions = {},
  ) {}

  get(key: string): T | undefined {
    return this.objects.get(key);
  }

  values(): IterableIterator<T> {
    return this.objects.values();
  }

  onChange(listener: Listener<T>): void {
    this.listeners.push(listener);
  }

  /** Takes the answer to our own write, so that the next read doesn't wait for the watch. */
  remember(object: T): T {
    if (this.get(keyOf(object.metadata))?.metadata.uid === object.metadata.uid) this.put(object);
    return object;
  }

  /** Takes an object that we have just created, or read afresh. */
  adopt(object: T): T {
    this.put(object);
    return object;
  }

  /** Drops an object that we have just deleted. */
  forget({ metadata }: T): void {
    if (this.get(keyOf(metadata))?.metadata.uid === metadata.uid) this.remove(keyOf(metadata));
  }

  /** Tells the listeners of every object, as the first list would have. */
  replay(): void {
    for (const [key, object] of this.objects)
      for (const listener of this.listeners) listener(object, undefined, key);
  }

  /** Resolves once the cache has every write that was made before this call. It goes on watching until stopped. */
  load(): Promise<void> {
    return new Promise((resolve) => {
      this.awaiting.push(resolve);
      if (this.turn) this.turn.abort();
      else void this.run();
    });
  }

  stop(): void {
    this.stopped = true;
    this.turn?.abort();
  }

  private async run(): Promise<void> {
    for (let failures = 0; !this.stopped;) {
      const { signal } = (this.turn = new AbortController());
      const [began, asked] = [this.clock.monotonic(), this.awaiting.length];
      try {
        if (this.version === undefined) this.version = await this.list();
        else if (asked > 0) this.version = await this.compare();
        this.answer(asked);
        await this.watch(this.version, signal);
      } catch (error) {
        // 410: our version is older than the server remembers. 504: it is newer, as after a restore of etcd.
        if (isStatus(error, 410, 504)) this.version = undefined;
        if (this.options.optional && isStatus(error, 403)) this.empty();
        if (!signal.aborted)
          this.log.warn({ err: error, kind: this.resource.type.kind }, 'watch interrupted');
      }
      failures = this.clock.monotonic() - began > 10_000 ? 1 : failures + 1;
      await sleep(this.clock, backoffMs(this.clock, failures, 100, 5000), signal).catch(() => undefined);
    }
  }

  private answer(count: number): void {
    for (const resolve of this.awaiting.splice(0, count)) resolve();
  }

  private empty(): void {
    this.version = undefined;
    for (const key of this.objects.keys()) this.remove(key);
    this.answer(this.awaiting.length);
  }

  private get query(): Record<string, string> {
    const { fieldSelector } = this.options;
    return fieldSelector === undefined ? {} : { fieldSelector };
  }

  private async list(): Promise<string> {
    const before = new Map(this.objects);
    const listed = new Set<string>();
    const { namespace, pageSize } = this.options;
    const query = { ...this.query, ...(pageSize && { limit: String(pageSize) }) };
    let version = '';
    for await (const page of this.resource.pages(namespace, query)) {
      // Lets the request for the next page leave, so that the server works while we do.
      if (!page.isLast) await sleep(this.clock, 0);
      for (const item of page.items) {
        const key = keyOf(identity.parse(item).metadata);
        listed.add(key);
        // The list is the truth, even at a lower version, unless we wrote the object while it was being read.
        this.take(item, this.get(key) === before.get(key));
      }
      version = page.version;
    }
    for (const key of before.keys()) if (!listed.has(key)) this.remove(key);
    return version;
  }

  /** As `list`, for a cache that is nearly current: it reads only the objects whose version differs. */
  private async compare(): Promise<string> {
    const gone = new Set(this.objects.keys());
    const changed: Ref[] = [];
    const version = await this.resource.listMetadata(
      (item) => {
        const { metadata } = identity.parse(item);
        gone.delete(keyOf(metadata));
        if (this.get(keyOf(metadata))?.metadata.resourceVersion !== metadata.resourceVersion)
          changed.push(metadata);
      },
      this.options.namespace,
      this.query,
    );
    if (changed.length > MAX_SINGLE_READS) return this.list();
    const items = await Promise.all(changed.map((ref) => this.resource.getUnparsed(ref)));
    changed.forEach((ref, at) =>
      items[at] === undefined ? gone.add(keyOf(ref)) : this.take(items[at], true),
    );
    for (const key of gone) this.remove(key);
    return version;
  }

  private async watch(resourceVersion: string, signal: AbortSignal): Promise<void> {
    const { namespace, watchSeconds = 60 } = this.options;
    const query = {
      ...this.query,
      watch: 'true',
      resourceVersion,
      allowWatchBookmarks: 'true',
      timeoutSeconds: String(watchSeconds),
    };
    const ended = new AbortController();
    const end = (): void => ended.abort();
    const cancelDeadline = this.clock.after(watchSeconds * 1250, end);
    signal.addEventListener('abort', end);
    try {
      signal.throwIfAborted();
      const path = this.resource.path({ namespace }, query);
      for await (const event of this.resource.client.watch(path, ended.signal))
        this.handle(watchEvent.parse(event));
    } finally {
      cancelDeadline();
      signal.removeEventListener('abort', end);
    }
  }

  private handle({ type, object }: z.infer<typeof watchEvent>): void {
    if (type === 'ERROR') {
      const { code, message } = failure.parse(object);
      throw new ApiError(code, message);
    }
    const { metadata } = identity.parse(object);
    if (type === 'DELETED') this.remove(keyOf(metadata));
    // The echo of our own write is not worth reading.
    else if (
      type !== 'BOOKMARK' &&
      this.get(keyOf(metadata))?.metadata.resourceVersion !== metadata.resourceVersion
    )
      this.take(object, false);
    this.version = metadata.resourceVersion;
  }

  private take(item: unknown, evenIfOlder: boolean): void {
    if (this.options.wants?.(item) === false) {
      this.remove(keyOf(identity.parse(item).metadata));
      return;
    }
    this.options.inspect?.(item);
    const parsed = this.resource.type.schema.safeParse(item);
    if (parsed.success) this.put(parsed.data, evenIfOlder);
    else {
      const object = keyOf(identity.parse(item).metadata);
      this.log.error(
        { object, problem: z.prettifyError(parsed.error) },
        "can't read an object; are the CRDs current?",
      );
    }
  }

  private put(object: T, evenIfOlder = false): void {
    const key = keyOf(object.metadata);
    if (this.get(key)?.metadata.uid !== object.metadata.uid) this.remove(key);
    const previous = this.get(key);
    const ahead = BigInt(object.metadata.resourceVersion) - BigInt(previous?.metadata.resourceVersion ?? -1);
    if (ahead === 0n || (ahead < 0n && !evenIfOlder)) return;
    if (this.options.alike) shareParts(object, previous, this.lastPut);
    this.objects.set(key, (this.lastPut = object));
    for (const listener of this.listeners) listener(object, previous, key);
  }

  private remove(key: string): void {
    const previous = this.get(key);
    if (!this.objects.delete(key)) return;
    for (const listener of this.listeners) listener(undefined, previous, key);
  }
}
