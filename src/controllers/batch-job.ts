// Runs the batch/v1 Jobs that are managed by hpcjob.dev/slurm. src/batch decides, and this acts.
import {
  BATCH_JOB,
  type BatchJob,
  childrenQuery,
  CRON_JOB,
  isChildOf,
  isFinished,
  JOB_STATE_ANNOTATION,
  JOB_UID_LABEL,
} from '../api/batch-job.js';
import type { HpcJob } from '../api/hpcjob.js';
import { OWNER_ANNOTATION } from '../api/names.js';
import { toError } from '../async/errors.js';
import type { Child } from '../batch/child.js';
import { lateEdits } from '../batch/edits.js';
import { cronJobOf, ownerOfJob } from '../batch/owner.js';
import { deadlineOf, describe, type Effect, type Input, step } from '../batch/step.js';
import type { WatchCache } from '../kube/cache.js';
import { isStatus } from '../kube/client.js';
import { keyOf, Resource } from '../kube/resource.js';
import type { Next, WorkQueue } from '../kube/work-queue.js';
import { byWallClock } from '../lifecycle/waits.js';
import { type Context, controllerQueue, type QueuePorts } from './context.js';
import { eventTypeOf } from './job/store.js';
import { writeStatus } from './write-status.js';

const LANE_WIDTH = 8;

type Answer = Pick<Input, 'listed' | 'rejection'>;

const parentKey = (namespace: string, uid: string): string => `${namespace}/${uid}`;

const whyOf = ({ status }: HpcJob): string | undefined =>
  status?.reason === 'WaitingInQueue' ? status.slurm?.reason : status?.reason;

export function batchJobController(
  ports: QueuePorts & Pick<Context, 'jobs' | 'events' | 'client' | 'guard'>,
  batchJobs: WatchCache<BatchJob>,
): WorkQueue {
  const { jobs, events, clock, client, guard } = ports;
  /** Both by namespace and the Job's UID. */
  const keys = new Map<string, string>();
  const labelled = new Map<string, Map<string, HpcJob>>();

  async function ownerOf(job: BatchJob): Promise<ReturnType<typeof ownerOfJob>> {
    const [name, { namespace }] = [cronJobOf(job), job.metadata];
    const cronJob =
      name === undefined ? undefined : await new Resource(client, CRON_JOB).get({ namespace, name });
    return ownerOfJob(guard, job, cronJob);
  }

  async function create(job: BatchJob, { metadata, spec, ignored }: Child): Promise<Answer | undefined> {
    const { owner = '', rejection } = await ownerOf(job);
    if (rejection !== undefined) return { rejection };
    // With no annotation, admission would make the operator the owner.
    const owned = {
      ...metadata,
      annotations: { ...metadata.annotations, [OWNER_ANNOTATION]: owner },
    };
    try {
      jobs.adopt(await jobs.resource.create(owned, { spec }));
    } catch (error) {
      const { message } = toError(error);
      if (isStatus(error, 413, 422)) return { rejection: message };
      if (isStatus(error, 400, 403))
        events.record(BATCH_JOB, job, { type: 'Warning', reason: 'FailedCreate', message });
      throw error;
    }
    const created = `created HpcJob ${metadata.name}`;
    events.record(BATCH_JOB, job, { type: 'Normal', reason: 'SuccessfulCreate', message: created });
    const message = `these have no effect on Slurm: ${ignored.join(', ')}`;
    if (ignored.length > 0)
      events.record(BATCH_JOB, job, { type: 'Warning', reason: 'FieldsIgnored', message });
    return undefined;
  }

  /** Gives what the next step must know, if the caches don't tell it. */
  async function perform(job: BatchJob, effect: Effect): Promise<Answer | undefined> {
    if (effect.do === 'create') return create(job, effect.child);
    if (effect.do === 'list') {
      await jobs.resource.list(job.metadata.namespace, childrenQuery(job), (item) =>
        jobs.adopt(jobs.resource.type.schema.parse(item)),
      );
      return { listed: true };
    }
    const { child, spec, state } = effect;
    const metadata = state && { annotations: { [JOB_STATE_ANNOTATION]: state } };
    jobs.remember(await jobs.resource.mergePatch(child, { metadata, spec }));
    return undefined;
  }

  async function reconcile(key: string, answer?: Answer): Promise<Next> {
    const job = batchJobs.get(key);
    // The garbage collector deletes its HpcJobs, and so cancels them.
    if (!job || job.metadata.deletionTimestamp) return undefined;
    const { namespace, uid } = job.metadata;
    const now = clock.now();
    const { status, effect } = step({
      ...answer,
      job,
      children: [...(labelled.get(parentKey(namespace, uid))?.values() ?? [])].filter((one) =>
        isChildOf(job, one),
      ),
      isTaken: (name) => jobs.get(keyOf({ namespace, name })) !== undefined,
      now,
    });
    await writeStatus(batchJobs, job, status);
    const end = isFinished(status) && !isFinished(job.status) ? status.conditions?.at(-1) : undefined;
    if (end) {
      const { reason, message } = end;
      events.record(BATCH_JOB, job, { type: end.type === 'Failed' ? 'Warning' : 'Normal', reason, message });
    }
    const next = effect && (await perform(job, effect));
    if (next && batchJobs.get(key)?.metadata.uid === uid) return reconcile(key, next);
    const afterMs = deadlineOf(job, status) - now;
    const isAhead = !isFinished(status) && afterMs > 0 && afterMs < Infinity;
    return isAhead ? byWallClock(afterMs) : undefined;
  }

  const laneOf = (key: string): string => key.slice(0, key.indexOf('/'));
  const queue = controllerQueue(ports, 'job', { reconcile, laneOf, laneWidth: LANE_WIDTH });

  batchJobs.onChange((job, previous, key) => {
    if (previous) keys.delete(parentKey(previous.metadata.namespace, previous.metadata.uid));
    if (job) keys.set(parentKey(job.metadata.namespace, job.metadata.uid), key);
    queue.add(key);
    const late = job && previous ? lateEdits(previous, job) : [];
    const message = `the change to ${late.join(', ')} reaches Slurm only with the next HpcJob; suspend the Job and resume it`;
    if (job && late.length > 0)
      events.record(BATCH_JOB, job, { type: 'Warning', reason: 'EditDeferred', message });
  });

  /** Gives the key of the Job that the HpcJob names. */
  function file(child: HpcJob | undefined, isThere: boolean): string | undefined {
    const uid = child?.metadata.labels?.[JOB_UID_LABEL];
    if (!child || uid === undefined) return undefined;
    const parent = parentKey(child.metadata.namespace, uid);
    const own = labelled.get(parent) ?? new Map<string, HpcJob>();
    if (isThere) own.set(child.metadata.name, child);
    else own.delete(child.metadata.name);
    if (own.size > 0) labelled.set(parent, own);
    else labelled.delete(parent);
    return keys.get(parent);
  }

  jobs.onChange((child, previous) => {
    const [was, key] = [file(previous, false), file(child, true)];
    for (const one of [was, key]) if (one !== undefined) queue.add(one);
    // kubectl describe shows a Job's Events, and nothing else of a Job can say why it waits.
    const [job, reason] = [batchJobs.get(key ?? ''), child?.status?.reason];
    if (job && child && previous && reason && reason !== 'Suspended' && whyOf(child) !== whyOf(previous))
      events.record(BATCH_JOB, job, { type: eventTypeOf(reason), reason, message: describe(child) });
  });
  return queue;
}
