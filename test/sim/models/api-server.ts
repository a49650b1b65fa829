import { isDeepStrictEqual } from 'node:util';

const PATH =
  /^\/apis?\/(?:hpcjob\.dev\/v1alpha1|admissionregistration\.k8s\.io\/v1|v1)(?:\/namespaces\/([^/?]+)(?=\/))?\/(\w+)(?:\/([^/?]+))?(\/status)?(?:\?(.*))?$/;

const isObject = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);

/** As JSON would carry it, and faster: the parts of `stored` that come back have been copied before. */
function copy(value, stored) {
  if (typeof value !== 'object') return typeof value === 'number' && !Number.isFinite(value) ? null : value;
  if (value === null || value === stored) return value;
  if (Array.isArray(value)) return value.map((item, at) => copy(item, stored?.[at]));
  const result = {};
  // With `for...in`, the V8 of Node 26 compiles this function and throws the code away, without end.
  for (const key of Object.keys(value)) {
    const item = value[key];
    if (item !== undefined) result[key] = typeof item === 'string' ? item : copy(item, stored?.[key]);
  }
  return result;
}

function merged(under, patch) {
  if (!isObject(patch)) return patch;
  const result = { ...(isObject(under) && under) };
  for (const [key, value] of Object.entries(patch))
    if (value === null) delete result[key];
    else result[key] = merged(result[key], value);
  return result;
}

/** Kubernetes' objects, versions, finalizers and watches. It checks no schema and no rights, and has no limit on size. */
export class ApiServer {
  /** How long each watch event takes to arrive. */
  watchDelayMs = () => this.time.between(1, 10);
  private readonly kinds = new Map();
  private version = 1;
  private compacted = 0;

  constructor(
    private readonly time,
    private readonly ApiError,
    /** Hears of each change at once. */
    private readonly onChange = () => undefined,
  ) {}

  all(plural) {
    return [...this.kind(plural).objects.values()];
  }

  /** Answers one request, at once. */
  handle({ method, path, body }) {
    const [, namespace, plural, name = body?.metadata?.name, status] = PATH.exec(path);
    if (plural === 'events') return {};
    const key = `${namespace}/${name}`;
    const stored = this.kind(plural).objects.get(key);
    if (method === 'GET' && name === undefined) {
      const items = this.all(plural).filter(({ metadata }) => !namespace || metadata.namespace === namespace);
      return { metadata: { resourceVersion: String(this.version) }, items };
    }
    if (method === 'POST') {
      if (stored) throw new this.ApiError(409, `${plural} "${name}" already exists`);
      const metadata = {
        ...body.metadata,
        namespace,
        uid: this.newUid(),
        generation: 1,
        creationTimestamp: this.stamp(),
      };
      return this.commit(plural, key, 'ADDED', copy({ ...body, metadata }));
    }
    if (!stored) throw new this.ApiError(404, `${plural} "${name}" not found`);
    if (method === 'GET') return stored;
    const expected = status ? body[0].value : (body?.preconditions ?? body?.metadata)?.resourceVersion;
    if (expected !== undefined && expected !== stored.metadata.resourceVersion)
      throw new this.ApiError(409, 'the object has been modified');
    if (method === 'DELETE') {
      const { deletionTimestamp = this.stamp(), generation } = stored.metadata;
      const metadata = {
        ...stored.metadata,
        deletionTimestamp,
        generation: generation + !stored.metadata.deletionTimestamp,
      };
      return this.update(plural, key, stored, { ...stored, metadata });
    }
    if (status)
      return this.commit(plural, key, 'MODIFIED', { ...stored, status: copy(body[1].value, stored.status) });
    const patched = merged(stored, copy(body, stored));
    const edited = body.spec && !isDeepStrictEqual(patched.spec, stored.spec);
    const metadata = { ...patched.metadata, generation: stored.metadata.generation + Boolean(edited) };
    return this.update(plural, key, stored, { ...patched, metadata });
  }

  async *watch(path, signal) {
    const [, , plural, , , query] = PATH.exec(path);
    const options = new URLSearchParams(query);
    const since = Number(options.get('resourceVersion'));
    if (since < this.compacted)
      return yield { type: 'ERROR', object: { code: 410, message: 'too old resource version' } };
    const { watchers, log } = this.kind(plural);
    const watcher = { arrived: [], lastAt: 0, wake: () => undefined };
    watchers.add(watcher);
    for (const event of log.slice(log.findLastIndex(({ version }) => version <= since) + 1))
      this.send(watcher, event);
    const end = () => this.send(watcher, 'end');
    const cancel = this.time.after(1000 * Number(options.get('timeoutSeconds')), end);
    const abort = () => watcher.wake();
    signal.addEventListener('abort', abort);
    try {
      while (!signal.aborted) {
        const event = watcher.arrived.shift();
        if (event === 'end') return;
        if (event === 'cut') throw new Error('socket hang up');
        if (event) yield event;
        else await new Promise((wake) => (watcher.wake = wake));
      }
    } finally {
      cancel();
      watchers.delete(watcher);
    }
  }

  /** Cuts every watch. What was on its way is lost. */
  cutWatches() {
    for (const { watchers } of this.kinds.values()) {
      for (const watcher of watchers) {
        watcher.arrived = ['cut'];
        watcher.cut = true;
        watcher.wake();
      }
      watchers.clear();
    }
  }

  /** The watch of each kind that was opened last gets nothing for a while. */
  stallNewestWatches(plurals, forMs) {
    for (const plural of plurals)
      for (const watcher of [...this.kind(plural).watchers].slice(-1))
        watcher.lastAt = Math.max(watcher.lastAt, this.time.now + forMs);
  }

  /** No watch can go on from before now. */
  compact() {
    this.compacted = this.version;
    for (const kind of this.kinds.values()) kind.log = [];
  }

  private kind(plural) {
    if (!this.kinds.has(plural)) this.kinds.set(plural, { objects: new Map(), watchers: new Set(), log: [] });
    return this.kinds.get(plural);
  }

  private stamp() {
    return new Date(this.time.seconds * 1000).toISOString().replace('.000', '');
  }

  private newUid() {
    return 'xxxxxxxx-xxxx-4xxx-8xxx-xxxxxxxxxxxx'.replace(/x/g, () =>
      Math.floor(this.time.random() * 16).toString(16),
    );
  }

  private update(plural, key, stored, object) {
    const { deletionTimestamp, finalizers = [] } = object.metadata;
    if (deletionTimestamp && finalizers.length === 0)
      return { ...this.commit(plural, key, 'DELETED', stored), ...object };
    return isDeepStrictEqual(object, stored) ? stored : this.commit(plural, key, 'MODIFIED', object);
  }

  private commit(plural, key, type, changed) {
    const { objects, watchers, log } = this.kind(plural);
    const object = { ...changed, metadata: { ...changed.metadata, resourceVersion: String(++this.version) } };
    if (type === 'DELETED') objects.delete(key);
    else objects.set(key, object);
    const event = { type, object, version: this.version };
    log.push(event);
    for (const watcher of watchers) this.send(watcher, event);
    this.onChange(plural, type, object);
    return object;
  }

  private send(watcher, event) {
    watcher.lastAt = Math.max(watcher.lastAt, Math.ceil(this.time.now + this.watchDelayMs()));
    this.time.after(watcher.lastAt - this.time.now, () => {
      if (!watcher.cut) watcher.arrived.push(event);
      watcher.wake();
    });
  }
}
