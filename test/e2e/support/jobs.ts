import { example } from '../../support/examples.js';
import { API, API_VERSION, apply, kubectlApply, read, sandbox, unique } from './kube.js';
import { gatedPayload } from './site.js';
import { Watched } from './watched.js';

const FINAL = ['Succeeded', 'Failed', 'Cancelled', 'Refused', 'Dropped'];

export class Job extends Watched {
  constructor(
    readonly namespace,
    readonly name,
  ) {
    super(`${API}/namespaces/${namespace}/hpcjobs/${name}`);
  }

  async status(holds, timeoutMs?) {
    return (await this.until(holds, timeoutMs)).status;
  }

  /** Its charge is stored, so accounting has its runs. */
  settled() {
    return this.status((status) => status.usage?.settled);
  }

  /** Fails at once, with the status, if the job ends without having been in `phase`. */
  async inPhase(phase) {
    const status = await this.status((now) => now.phase === phase || FINAL.includes(now.phase));
    if (status.phase !== phase) throw new Error(`wanted ${phase}, got ${JSON.stringify(status, null, 2)}`);
    return status;
  }

  withReason(reason, message = /^/) {
    return this.status((status) => status.reason === reason && message.test(status.message));
  }

  finished(timeoutMs?) {
    return this.status((status) => FINAL.includes(status.phase), timeoutMs);
  }

  async events() {
    const { items } = await read(
      `/api/v1/namespaces/${this.namespace}/events?fieldSelector=involvedObject.name=${this.name}`,
    );
    return items;
  }
}

export function manifest(namespace, spec, metadata = {}) {
  return {
    apiVersion: API_VERSION,
    kind: 'HpcJob',
    metadata: { name: unique('job'), namespace, ...metadata },
    spec,
  };
}

export async function applyJob(namespace, spec, metadata = {}) {
  const object = manifest(namespace, spec, metadata);
  await apply(object);
  return new Job(namespace, object.metadata.name);
}

export async function applyMany(namespace, count, spec) {
  const items = Array.from({ length: count }, () => manifest(namespace, spec));
  await sandbox.kubectl(['create', '-f', '-'], {
    input: JSON.stringify({ apiVersion: 'v1', kind: 'List', items }),
  });
  return items.map(({ metadata }) => new Job(namespace, metadata.name));
}

export async function statusesIn(namespace) {
  return (await read(`${API}/namespaces/${namespace}/hpcjobs`)).items.map(({ status }) => status);
}

export async function runJob(namespace, spec) {
  return (await applyJob(namespace, spec)).finished();
}

/** A job whose payload has started, and runs `ending` once it is let go. */
export async function runningJob(namespace, spec = {}, ending = '') {
  const payload = await gatedPayload();
  const job = await applyJob(namespace, { script: `${payload.script}; ${ending}`, ...spec });
  const { slurm } = await job.inPhase('Running');
  await payload.started();
  return { job, payload, slurm };
}

/** Applies a file of examples/ in one call, and gives its jobs by name. */
export async function applyExample(namespace, file, more = {}) {
  const objects = example(file, sandbox.image);
  await kubectlApply(
    ...objects.map((object) => ({
      ...object,
      metadata: { ...object.metadata, namespace },
      spec: { ...object.spec, ...more },
    })),
  );
  return Object.fromEntries(objects.map(({ metadata: { name } }) => [name, new Job(namespace, name)]));
}
