import { waitFor } from '../../sandbox/index.js';
import { batchManifest, conditionsOf } from '../../support/batch-jobs.js';
import { API, apply, mergePatch, read, sandbox, unique } from './kube.js';
import { Watched } from './watched.js';

export class BatchJob extends Watched {
  constructor(
    readonly namespace,
    readonly name,
  ) {
    super(`/apis/batch/v1/namespaces/${namespace}/jobs/${name}`);
  }

  /** With `is`, the reasons of the conditions that hold. */
  async status(holds) {
    const seen = (status) => ({ ...status, is: conditionsOf(status) });
    return seen((await this.until((status) => holds(seen(status)))).status);
  }

  finished() {
    return this.status(({ is }) => is.Complete || is.Failed);
  }

  async hpcJobs() {
    const { items } = await read(
      `${API}/namespaces/${this.namespace}/hpcjobs?labelSelector=job-name=${this.name}`,
    );
    return items;
  }
}

/** One that runs `line` in the sandbox's image. */
export function jobRunning(line, { container, ...fields } = {}) {
  return batchManifest({
    ...fields,
    container: {
      image: sandbox.image,
      imagePullPolicy: 'IfNotPresent',
      command: ['sh', '-c', line],
      ...container,
    },
  });
}

export async function applyBatchJob(namespace, line, { metadata, ...fields } = {}) {
  const name = unique('batch');
  await apply(jobRunning(line, { ...fields, metadata: { name, namespace, ...metadata } }));
  return new BatchJob(namespace, name);
}

/** As if the CronJob had missed a turn, so that it starts one now. No real turn comes in the second of its creation. */
export async function missTurn(path) {
  const created = Date.parse((await read(path)).metadata.creationTimestamp);
  await waitFor('the next second', () => Date.now() >= created + 1000);
  await mergePatch(`${path}/status`, {
    status: { lastScheduleTime: new Date(Date.now() - 120_000).toISOString() },
  });
}

/** The fields that mount a directory of the site's at /site. */
export const mounting = (path) => ({
  pod: { volumes: [{ name: 'site', hostPath: { path } }] },
  container: { volumeMounts: [{ name: 'site', mountPath: '/site' }] },
});
