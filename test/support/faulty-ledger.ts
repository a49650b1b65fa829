import { systemClock } from '../../src/async/clock.js';
import { ApiError } from '../../src/kube/client.js';
import { Ledger } from '../../src/controllers/ledger.js';

/** An in-memory store of ComputeUsage objects, with the API server's conditional writes and injected faults. */
export class FaultyStore {
  objects = new Map();
  /** Asked at each write: undefined, 'before' (the write is lost) or 'after' (only its answer is). */
  fault = () => undefined;
  private version = 0;

  /** A process that has just read the store. It learns of others' writes only by conflict. */
  open() {
    const cache = new Map(this.objects);
    const listeners = [];
    const set = (name, object) => {
      const previous = cache.get(name);
      if (object) cache.set(name, object);
      else cache.delete(name);
      if (object !== previous) for (const listener of listeners) listener(object, previous, name);
      return object;
    };
    return new Ledger(
      {
        values: () => cache.values(),
        onChange: (listener) => listeners.push(listener),
        adopt: (object) => set(object.metadata.name, object),
        resource: {
          get: async ({ name }) => this.objects.get(name),
          create: async ({ name }, { spec }) => this.write(name, undefined, spec),
          mergePatch: async (object, { spec }) =>
            this.write(object.metadata.name, object, { ...object.spec, ...spec }),
          delete: async (object) =>
            set(object.metadata.name, this.write(object.metadata.name, object, undefined)),
        },
      },
      systemClock,
    );
  }

  private write(name, expected, spec) {
    const fault = this.fault();
    if (fault === 'before') throw new Error('crash');
    if (this.objects.get(name) !== expected)
      throw new ApiError(this.objects.has(name) ? 409 : 404, 'conflict');
    const object = spec && {
      metadata: { name, uid: name, resourceVersion: String(++this.version) },
      spec: JSON.parse(JSON.stringify(spec)),
    };
    if (object) this.objects.set(name, object);
    else this.objects.delete(name);
    if (fault === 'after') throw new Error('crash');
    return object;
  }
}
