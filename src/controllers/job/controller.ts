import type { HpcJob } from '../../api/hpcjob.js';
import { type Cancellation, isFinal } from '../../api/hpcjob-status.js';
import { ABANDON_ANNOTATION } from '../../api/names.js';
import { type Explanation, Refusal, Waiting } from '../../api/reasons.js';
import { SiteError } from '../../bridge/site-error.js';
import { keyOf } from '../../kube/resource.js';
import type { Next, WorkQueue } from '../../kube/work-queue.js';
import { type Context, controllerQueue } from '../context.js';
import type { Accountant } from '../quota/accountant.js';
import type { Held } from '../quota/held.js';
import { Bursts } from './bursts.js';
import { holdingOf, lastShown, settle } from './charges.js';
import { Dependencies } from './dependencies.js';
import { follow } from './follow.js';
import { attemptNumber, boundCluster, hasFinalizer, isDeleting, isSettled, wasTakenOn } from './identity.js';
import { NotYet, QUIET_START_MS } from './placement.js';
import { retire } from './retire.js';
import { SourceReader } from './sources.js';
import { type Services, submit } from './submit.js';
import { forget, InLine, type Memory, newMemory, Turn } from './turn.js';

/** Wide enough to fill the bridge's batches: a turn spends nearly all its time waiting for one. */
const LANE_WIDTH = 200;

function askedToStop(job: HpcJob): Cancellation | undefined {
  if (job.spec.cancel) return { reason: 'Cancelled', message: 'cancelled with spec.cancel' };
  return isDeleting(job)
    ? { reason: 'Cancelled', message: 'cancelled because the HpcJob was deleted' }
    : undefined;
}

/** `wanted`, if it stops more than `known` does. */
function widens(known: Cancellation | undefined, wanted: Cancellation | undefined): Cancellation | undefined {
  return !known || (known.waitingOnly && !wanted?.waitingOnly) ? wanted : undefined;
}

async function advance(turn: Turn, services: Services): Promise<Next> {
  const { job } = turn;
  if (isDeleting(job) && hasFinalizer(job) && job.metadata.annotations?.[ABANDON_ANNOTATION] === 'true') {
    turn.context.log.warn(
      { job: keyOf(job.metadata), slurm: job.status?.slurm },
      'abandoned; its directory stays at the site',
    );
    if (!isSettled(job)) await settle(turn, turn.memory.tracked?.tracking.observation, {}, { force: true });
    await turn.release();
    return undefined;
  }
  if (isFinal(job.status?.phase)) return retire(turn, services.dependencies);

  // Stored before anything is done about it, because GitOps tools undo edits to the spec.
  const cancellation = widens(job.status?.cancellation, askedToStop(job) ?? turn.memory.dropped);
  if (cancellation) await turn.update({ cancellation, reason: 'Cancelling', message: cancellation.message });

  const slurm = turn.job.status?.slurm;
  return slurm ? follow(turn, slurm, services) : submit(turn, services);
}

async function explainWait(turn: Turn, { reason, message: cause }: Explanation): Promise<void> {
  const { job } = turn;
  const wayOut = isDeleting(job)
    ? `. To finish deleting without the site, annotate the job ${ABANDON_ANNOTATION}=true`
    : '';
  const message = cause + wayOut;
  if (!isFinal(job.status?.phase)) {
    const unbooked = turn.memory.submit.is === 'unsent' && { usage: undefined };
    await turn.update({
      reason,
      message,
      cluster: job.status?.cluster ?? boundCluster(job),
      ...unbooked,
      ...lastShown(turn),
    });
  } else if (isDeleting(job))
    await turn.update({ conditions: [{ type: 'CleanedUp', holds: false, reason, message }] });
}

/** The type of an error decides both what the status says and when the job is tried again. */
async function conclude(turn: Turn, error: unknown): Promise<Next> {
  if (error instanceof NotYet) {
    const quiet =
      turn.job.status?.phase !== undefined || performance.now() - turn.memory.firstSeen < QUIET_START_MS;
    if (!quiet && error.message)
      await explainWait(turn, { reason: 'ClusterUnreachable', message: error.message });
    return { afterMs: QUIET_START_MS };
  }
  if (error instanceof Refusal) {
    // Refused is for a job that never ran.
    const attempt = attemptNumber(turn.job);
    const message = attempt === 1 ? error.message : `attempt ${attempt} was refused: ${error.message}`;
    await turn.update({
      phase: attempt === 1 ? 'Refused' : 'Failed',
      reason: error.reason,
      message,
      usage: undefined,
    });
    return undefined;
  }
  if (!(error instanceof Waiting || error instanceof SiteError)) throw error;
  turn.memory.blocked = true;
  await explainWait(turn, error);
  return error instanceof InLine ? undefined : 'backOff';
}

/** Takes each HpcJob from its creation to its deletion. */
export function jobController(context: Context, accountant: Accountant): WorkQueue {
  const { jobs, sites } = context;
  const { gate } = accountant;
  const memories = new Map<string, Memory>();
  const dependencies = new Dependencies(jobs, (key) => queue.add(key));
  const bursts = new Bursts();
  const services = { sources: new SourceReader(context.client), gate, dependencies, bursts };

  function memoryOf(job: HpcJob): Memory {
    const known = memories.get(job.metadata.uid);
    const attempt = attemptNumber(job);
    if (known?.attempt === attempt) return known;
    if (known) forget(known);
    const fresh = known ? known.attempt === attempt - 1 : !wasTakenOn(job);
    const memory = newMemory(attempt, fresh ? { is: 'unsent', tried: false } : { is: 'unsure' });
    memories.set(job.metadata.uid, memory);
    return memory;
  }

  // Apart from reconcile, so that what keeps it doesn't keep a turn's job too.
  const waker = (key: string, memory: Memory) => (): void => {
    memory.held = undefined;
    queue.add(key);
  };

  async function reconcile(key: string): Promise<Next> {
    const job = jobs.get(key);
    if (!job) return undefined;
    const memory = memoryOf(job);
    const turn = new Turn(context, job, memory, waker(key, memory));
    memory.blocked = false;
    let cause: unknown;
    try {
      return await advance(turn, services).catch((error: unknown) => conclude(turn, (cause = error)));
    } finally {
      const { metadata, status } = turn.job;
      memory.held = undefined;
      // The object may have gone in mid-turn, and then what the turn tracked must be seen as an orphan.
      const gone = !memories.has(metadata.uid);
      if (gone) forget(memory);
      const inDoubt = memory.submit.is !== 'unsent' && !status?.slurm && !isFinal(status?.phase);
      if (gone || !(inDoubt || cause instanceof InLine)) gate.withdraw(metadata.uid);
      accountant.poke();
    }
  }

  // Neither a burst of new jobs nor a site that hangs may delay other namespaces, clusters or running jobs.
  function laneOf(key: string): string {
    const job = jobs.get(key);
    if (!job) return '';
    const sent = memories.get(job.metadata.uid)?.submit.is === 'sent';
    return `${job.metadata.namespace}/${boundCluster(job) ?? ''}/${job.status?.slurm || sent ? 'live' : 'new'}`;
  }

  const queue = controllerQueue(context, 'hpcjob', { reconcile, laneOf, laneWidth: LANE_WIDTH });

  jobs.onChange((job, previous, key) => {
    if (job) queue.add(key);
    const memory = !job && previous && memories.get(previous.metadata.uid);
    if (!memory) return;
    memories.delete(previous.metadata.uid);
    gate.withdraw(previous.metadata.uid);
    forget(memory);
  });
  sites.onChange((cluster) => {
    const concerned = [...jobs.values()].filter((job) => (boundCluster(job) ?? cluster) === cluster);
    concerned.sort((a, b) => a.metadata.creationTimestamp.localeCompare(b.metadata.creationTimestamp));
    for (const { metadata } of concerned) queue.add(keyOf(metadata));
  });
  context.namespaces.onChange((_namespace, _previous, name) => {
    for (const { metadata, status } of jobs.values())
      if (metadata.namespace === name && !status?.slurm) queue.add(keyOf(metadata));
  });
  function dropOf(job: HpcJob): Held['drop'] {
    return (why) => {
      const memory = memoryOf(job);
      memory.dropped = widens(memory.dropped, why) ?? memory.dropped;
      queue.add(keyOf(job.metadata));
    };
  }
  accountant.addSource(() => {
    const all: Held[] = [];
    for (const job of jobs.values()) {
      const memory = memories.get(job.metadata.uid);
      const held =
        memory?.held?.job === job ? memory.held.value : holdingOf(context, gate, job, memory, dropOf(job));
      if (!held) continue;
      all.push(held);
      // What a job in the queue holds doesn't change with time, and most jobs are in the queue.
      if (memory && job.status?.slurm && held.runs.length === 0) memory.held ??= { job, value: held };
    }
    return all;
  });
  return queue;
}
