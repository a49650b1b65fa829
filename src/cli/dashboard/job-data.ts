import { AccessClient, type JobRef, type LogOptions } from '../../access/client.js';
import { bytesText } from '../../access/folder.js';
import { hpcJob } from '../../api/hpcjob.js';
import { ApiError, type KubeClient } from '../../kube/client.js';
import { arrayOf } from '../../render/plan.js';
import { createJob, readJob, setSwitches } from '../jobs.js';
import { copyOf } from '../run/copy-of.js';
import { readElements } from '../status/elements.js';
import { elementCells } from '../status/present.js';
import { type Fact, factsOf } from '../status/summary.js';
import type { DetailView, FilesView } from './view.js';

const TAIL_LINES = 2000;
const MAX_ROWS = 500;
const MAX_DOWNLOAD_BYTES = 256 * 2 ** 20;

/** One job, read and changed with the user's own rights. */
export class JobData {
  private readonly access: AccessClient;

  constructor(
    private readonly client: KubeClient,
    private readonly ref: JobRef,
  ) {
    this.access = new AccessClient(client);
  }

  async detail(): Promise<DetailView> {
    const job = hpcJob.parse(await readJob(this.client, this.ref));
    const read = arrayOf(job.spec) && (await readElements(this.access, this.ref, job));
    const { results, array } = job.status ?? {};
    const facts = factsOf(job, Date.now() / 1000, read?.rows).filter(([label]) => label !== 'Results');
    const rows = read?.rows.toSorted(
      (a, b) => Number(b.outcome === 'Failed') - Number(a.outcome === 'Failed'),
    );
    return {
      facts: [...facts, ...(read?.problem ? [['Warning', read.problem] satisfies Fact] : [])],
      results: read || results === undefined ? undefined : JSON.stringify(results, null, 2),
      elements: rows && { total: rows.length, rows: rows.slice(0, MAX_ROWS).map(elementCells) },
      hasFailedElements: (array?.failed ?? 0) > 0,
    };
  }

  async files(): Promise<FilesView> {
    const { files } = await this.access.list(this.ref, ['**']);
    return {
      total: files.length,
      files: files
        .slice(0, MAX_ROWS)
        .map(({ path, size }) => ({ path, size: bytesText(size), large: size > MAX_DOWNLOAD_BYTES })),
    };
  }

  async *file(path: string, signal: AbortSignal): AsyncGenerator<Buffer> {
    let found = false;
    for await (const event of this.access.files(this.ref, [path], signal, { after: '' })) {
      if (event.type === 'file' && event.path !== path) throw new ApiError(404, `${path} is no file`);
      found = true;
      if (event.type === 'data') yield event.data;
    }
    if (!found) throw new ApiError(404, `${path} is gone`);
  }

  async *log(options: Pick<LogOptions, 'service' | 'index' | 'signal'>): AsyncGenerator<Buffer | string> {
    for await (const event of this.access.log(this.ref, {
      ...options,
      follow: true,
      tailLines: TAIL_LINES,
    })) {
      if (event.type === 'data') yield event.data;
      else if (event.type !== 'attempt') yield `\n[${event.text}]\n`;
      else if (event.attempt > 1) yield `\n[attempt ${event.attempt}]\n`;
    }
  }

  /** Each of these gives what was done. */
  async cancel(): Promise<string> {
    await setSwitches(this.client, this.ref, { cancel: true });
    return `${this.ref.name} was asked to stop`;
  }

  async rerun(failed: boolean): Promise<string> {
    const copy = copyOf(await readJob(this.client, this.ref), { failed });
    return `${(await createJob(this.client, this.ref.namespace, copy)).metadata.name} was created`;
  }
}
