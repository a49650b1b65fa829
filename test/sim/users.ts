import { isFinal } from '../faults/judge/evidence.js';
import { PERSONAL, simulatedManifest } from './mix.js';

export const GROUP = '/apis/hpcjob.dev/v1alpha1';
const jobsOf = ({ namespace }) => `${GROUP}/namespaces/${namespace}/hpcjobs`;
export const keyOf = ({ namespace, name }) => `${namespace}/${name}`;

/** Applies, suspends, cancels and deletes jobs as their plans say, and notes what becomes of each, as the judge reads it. */
export class Users {
  readonly jobs = new Map();
  readonly byUid = new Map();
  /** How many have something left to do. */
  private busy = 0;
  private touches = 0;

  constructor(private readonly world) {}

  apply(plan) {
    const { time } = this.world;
    const owner = time.seconds >= this.world.platform.guardedSince ? plan.author : undefined;
    const isPersonal = PERSONAL.namespaces.includes(plan.namespace) && PERSONAL.owners.includes(owner);
    const job = {
      ...plan,
      owner,
      user: isPersonal ? owner : 'hpc',
      finalPhases: [],
      createdAt: time.now / 1000,
    };
    this.jobs.set(keyOf(job), job);
    job.uid = this.world.api.handle({
      method: 'POST',
      path: jobsOf(job),
      body: simulatedManifest(plan),
    }).metadata.uid;
    this.byUid.set(job.uid, job);
    this.world.trace(keyOf(job), `is applied: ${JSON.stringify(plan)}`);
    const later = (delayMs, act) => {
      this.busy++;
      time.after(delayMs, () => (this.busy--, job.gone || act()));
    };
    const resume = () => {
      job.resumedAt = time.now / 1000;
      this.patch(job, { spec: { suspend: false } });
    };
    if (plan.suspended) later(time.between(1000, 30_000), resume);
    else if (plan.pause)
      later(plan.pause.afterMs, () => {
        this.patch(job, { spec: { suspend: true } });
        later(time.between(1000, 30_000), resume);
      });
    if (plan.stop) later(plan.stop.afterMs, () => this.stop(job, plan.stop.by));
  }

  /** `force` removes the finalizer too. Without accounting, nothing could then find the job's charge. */
  stop(job, by) {
    job.stopped = by === 'cancel' ? 'cancel' : 'delete';
    if (by === 'cancel') return this.patch(job, { spec: { cancel: true } });
    this.world.trace(keyOf(job), `is deleted (${by})`);
    this.world.api.handle({ method: 'DELETE', path: `${jobsOf(job)}/${job.name}` });
    job.forced = by === 'force' && !job.unaccounted;
    if (job.forced && !job.gone) this.patch(job, { metadata: { finalizers: null } });
  }

  /** A GitOps tool finds it missing. Only one that has run is made again, so that the copy must never run. */
  private remake(job) {
    const { time, site, api } = this.world;
    this.busy++;
    time.after(time.between(0, 30_000), () => {
      this.busy--;
      if (!site.records.some((line) => line.startsWith(`start ${keyOf(job)} `))) return;
      this.world.trace(keyOf(job), 'is applied again');
      job.copy = { namespace: job.namespace, name: job.name };
      const { metadata } = api.handle({ method: 'POST', path: jobsOf(job), body: simulatedManifest(job) });
      this.byUid.set(metadata.uid, job.copy);
    });
  }

  /** Changes the object, and nothing that matters. */
  touch(job) {
    if (!job || job.gone) return;
    const body = { metadata: { annotations: { touched: `${this.touches++}` } } };
    this.world.api.handle({ method: 'PATCH', path: `${jobsOf(job)}/${job.name}`, body });
  }

  unfinished() {
    return [...this.jobs.values()].filter(({ stopped, gone, status }) => {
      if (gone || stopped === 'delete') return !gone;
      return !isFinal(status?.phase) || (status.slurm && !status.usage?.settled);
    });
  }

  /** Whether all is done. A job that says that its dependency is gone, where that is so, is cancelled. */
  tend() {
    const unfinished = this.unfinished();
    for (const job of unfinished) {
      const orphaned = job.after && this.jobs.get(keyOf({ ...job, name: job.after.name })).gone;
      if (orphaned && !job.stopped && job.status?.message?.includes('no such job')) this.stop(job, 'cancel');
    }
    const copies = [...this.jobs.values()].filter(({ copy }) => copy && !isFinal(copy.status?.phase));
    return unfinished.length + copies.length + this.busy === 0;
  }

  note(type, { metadata, status }) {
    const job = this.jobs.get(keyOf(metadata));
    if (job.copy) return void Object.assign(job.copy, { status, gone: type === 'DELETED' });
    if (type === 'DELETED' && job.once) this.remake(job);
    const { phase, reason, message } = status ?? {};
    // An array whose grace has run out is cancelled anew, under the same reason.
    const widened = job.status?.cancellation?.waitingOnly && !status?.cancellation?.waitingOnly;
    if (phase !== job.status?.phase || reason !== job.status?.reason || widened) {
      this.world.trace(keyOf(job), `${phase} (${reason}): ${message}`);
      job.changedAt = this.world.time.now;
    }
    if (type === 'DELETED') this.world.trace(keyOf(job), 'is gone');
    Object.assign(job, {
      status,
      gone: type === 'DELETED',
      deleting: metadata.deletionTimestamp !== undefined,
    });
    if (phase !== job.finalPhases.at(-1) && (isFinal(phase) || job.finalPhases.length > 0))
      job.finalPhases.push(phase);
    if (isFinal(phase)) job.endedAt ??= this.world.time.now / 1000;
  }

  private patch(job, body) {
    this.world.trace(keyOf(job), `is patched: ${JSON.stringify(body)}`);
    this.world.api.handle({ method: 'PATCH', path: `${jobsOf(job)}/${job.name}`, body });
  }
}
