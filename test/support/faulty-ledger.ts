import { segmentName } from '../../src/api/computeusage.js';
import { systemClock } from '../../src/async/clock.js';
import { Ledger } from '../../src/controllers/ledger.js';
import { LedgerUpkeep } from '../../src/controllers/ledger-upkeep.js';
import { ApiError } from '../../src/kube/client.js';
import { openUsage } from '../../src/ledger/archive.js';

/** An in-memory store of ComputeUsage objects, with the API server's conditional writes and injected faults. */
export class FaultyStore {
  objects = new Map();
  /** Asked at each write: undefined, 'before' (the write is lost) or 'after' (only its answer is). */
  fault = () => undefined;
  private version = 0;

  readonly resource = {
    get: async ({ name }) => this.objects.get(name),
    listMetadata: async (visit) => this.objects.forEach(({ metadata }) => visit({ metadata })),
    create: async (metadata, { spec }) => this.write({ ...metadata }, spec),
  };

  /** A process that has just read the store. It learns of others' writes only by conflict. */
  open() {
    const cache = new Map([...this.objects].map(([name, object]) => [name, openUsage(object)]));
    const listeners = [];
    const set = (name, object) => {
      const previous = cache.get(name);
      if (object) cache.set(name, object);
      else cache.delete(name);
      if (object?.metadata.resourceVersion !== previous?.metadata.resourceVersion)
        for (const listener of listeners) listener(object, previous, name);
      return object;
    };
    const objects = {
      values: () => cache.values(),
      onChange: (listener) => listeners.push(listener),
      adopt: (object) => set(object.metadata.name, object),
      forget: (object) => set(object.metadata.name, undefined),
      resource: {
        get: async ({ name }) => this.objects.has(name) && openUsage(this.objects.get(name)),
        create: this.resource.create,
        mergePatch: async (object, { spec }) => this.write(object.metadata, { ...object.spec, ...spec }),
        delete: async ({ metadata }) => this.write(metadata, undefined),
      },
    };
    const ledger = new Ledger(objects, systemClock);
    const upkeep = new LedgerUpkeep(ledger, objects, this.resource);
    return Object.assign(ledger, {
      /** As its watch would tell it. */
      see: (name) => set(name, openUsage(this.objects.get(name))),
      fold: (cutoff) => upkeep.run(cutoff, Infinity),
      archive: (plainRuns, cutoff = 0) => upkeep.run(cutoff, plainRuns),
    });
  }

  /** Stores segments as they are, with no check for repeats. */
  put(...specs) {
    for (const [at, spec] of specs.entries()) {
      const whole = { format: 1, sequence: at + 1, ...spec };
      this.write({ name: segmentName(whole) }, whole);
    }
    return this;
  }

  private write({ resourceVersion, ...metadata }, spec) {
    const [{ name }, fault] = [metadata, this.fault()];
    if (fault === 'before') throw new Error('crash');
    if (this.objects.get(name)?.metadata.resourceVersion !== resourceVersion)
      throw new ApiError(this.objects.has(name) ? 409 : 404, 'conflict');
    const object = spec && {
      metadata: { ...metadata, uid: name, resourceVersion: String(++this.version) },
      spec: JSON.parse(JSON.stringify(spec)),
    };
    if (object) this.objects.set(name, object);
    else this.objects.delete(name);
    if (fault === 'after') throw new Error('crash');
    return object;
  }
}
