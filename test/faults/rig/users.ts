import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { isFinal } from '../judge/evidence.js';
import { manifestOf } from '../mix.js';
import { GROUP } from './api.js';

const keyOf = ({ namespace, name }) => `${namespace}/${name}`;
const jobsOf = ({ namespace }) => `${GROUP}/namespaces/${namespace}/hpcjobs`;

/** Applies, cancels and deletes jobs as their plans say, and notes what becomes of each. */
export class Users {
  /** By namespace/name, in the shape that the judge reads. */
  readonly jobs = new Map();
  private readonly onFinal = new Map();
  private stopped = false;
  private stream;

  constructor(
    private readonly api,
    private readonly cluster,
    private readonly image,
    private readonly background,
  ) {}

  apply(plan) {
    const job = { ...plan, finalPhases: [] };
    this.jobs.set(keyOf(plan), job);
    const ended = new Promise((resolve) => this.onFinal.set(job, resolve));
    this.background(async () => {
      job.uid = (await this.api.create(jobsOf(job), manifestOf(plan, this.cluster, this.image))).metadata.uid;
      if (!plan.stop) return;
      await (plan.stop.afterMs === undefined ? ended : sleep(plan.stop.afterMs));
      const path = `${jobsOf(job)}/${job.name}`;
      job.stopped = plan.stop.by;
      if (plan.stop.by === 'cancel') await this.api.send('PATCH', path, { spec: { cancel: true } });
      else await this.api.send('DELETE', path, undefined, [404]);
    });
  }

  unfinished() {
    return [...this.jobs.values()].filter(({ stop, stopped, gone, status }) => {
      if (stop && (!stopped || stop.by === 'delete')) return !gone;
      return !isFinal(status?.phase) || (status.slurm && !status.usage?.settled);
    });
  }

  async watch() {
    while (!this.stopped) {
      const known = [...this.jobs.values()].filter(({ uid }) => uid);
      const { items, metadata } = await this.api.get(`${GROUP}/hpcjobs`);
      const listed = new Set(items.map((item) => keyOf(item.metadata)));
      for (const job of known) job.gone = !listed.has(keyOf(job));
      for (const object of items) this.note(object, false);
      // The API server is restarted on purpose, and the next list makes up for the break.
      await this.follow(metadata.resourceVersion).catch(() => sleep(300));
    }
  }

  stop() {
    this.stopped = true;
    this.stream?.destroy();
  }

  /** It ends now and then, since only a list tells of a job that came and went during the last one. */
  private async follow(version) {
    this.stream = await this.api.open(
      'GET',
      `${GROUP}/hpcjobs?watch=true&timeoutSeconds=30&resourceVersion=${version}`,
    );
    for await (const line of createInterface({ input: this.stream })) {
      const { type, object } = JSON.parse(line);
      this.note(object, type === 'DELETED');
    }
  }

  private note({ metadata, status }, gone) {
    const job = this.jobs.get(keyOf(metadata));
    if (!job) return;
    Object.assign(job, { status, gone });
    const changed = status?.phase !== job.finalPhases.at(-1);
    if (changed && (isFinal(status?.phase) || job.finalPhases.length > 0))
      job.finalPhases.push(status?.phase);
    if (isFinal(status?.phase)) this.onFinal.get(job)();
  }
}
