import { compareText } from '../../api/fields.js';
import type { HpcJob } from '../../api/hpcjob.js';
import { isFinal } from '../../api/hpcjob-status.js';
import { ownerOf } from '../../api/owner.js';
import { Refusal, Waiting } from '../../api/reasons.js';
import { ownersOfLogin } from '../../api/tenancy.js';
import { TimeSlicer } from '../../async/time-slicer.js';
import { SiteError } from '../../bridge/site-error.js';
import { keyOf } from '../../kube/resource.js';
import type { Next, WorkQueue } from '../../kube/work-queue.js';
import type { Effect } from '../../lifecycle/effects.js';
import { boundCluster, boundUser, isDeleting, isSettled } from '../../lifecycle/identity.js';
import { wasAccepted } from '../../lifecycle/lookup.js';
import { memoryOf } from '../../lifecycle/state.js';
import { type Output, step, widens } from '../../lifecycle/step.js';
import { type Context, controllerQueue } from '../context.js';
import type { Accountant } from '../quota/accountant.js';
import type { LiveReservation } from '../quota/reservations.js';
import { Bursts } from './bursts.js';
import { Dependencies } from './dependencies.js';
import { LiveJob, type Reconcile } from './live-job.js';
import { performLocally } from './local-effects.js';
import { reservationOf } from './reservation.js';
import { performAtSite } from './site-effects.js';
import { SourceReader } from './sources.js';
import { storeStatus } from './store.js';

/** Wide enough to fill the bridge's batches: a reconcile spends nearly all its time waiting for one. */
const LANE_WIDTH = 200;
/** A job in work holds about 17 kB. Many lanes fill the batches together, so each can do with fewer. */
const CROWDING = { total: 2000, narrowest: 20 };
/** Far more than any reconcile takes, so that a fault in the lifecycle is an error and not a loop. */
const MAX_STEPS = 200;

/** Takes each HpcJob from its creation to its deletion: lifecycle/ decides, and this does what it says. */
export function jobController(context: Context, accountant: Accountant): WorkQueue {
  const { jobs, sites, clock } = context;
  const { admissions } = accountant;
  const lives = new Map<string, LiveJob>();
  const unsettled = new Map<string, HpcJob>();
  const dependencies = new Dependencies(jobs, clock, (key) => queue.add(key));
  const [bursts, slicer] = [new Bursts(clock), new TimeSlicer(clock)];
  const ports = { ...context, admissions, bursts, slicer, sources: new SourceReader(context.client) };

  function liveOf(job: HpcJob): LiveJob {
    const known = lives.get(job.metadata.uid);
    const memory = memoryOf(job, known?.memory, clock.monotonic());
    if (known?.memory === memory) return known;
    known?.stop();
    const live = new LiveJob(memory, keyOf(job.metadata), livePorts);
    lives.set(job.metadata.uid, live);
    return live;
  }

  /** False if one couldn't be done, which is then the answer. */
  async function perform(reconcile: Reconcile, effects: Effect[]): Promise<boolean> {
    try {
      for (const effect of effects) {
        if ('site' in effect) Object.assign(reconcile.answers, await performAtSite(ports, reconcile, effect));
        else await performLocally(ports, reconcile, effect);
      }
      return true;
    } catch (error) {
      if (!(error instanceof Waiting || error instanceof SiteError || error instanceof Refusal)) throw error;
      reconcile.answers.failure = {
        reason: error.reason,
        message: error.message,
        final: error instanceof Refusal,
      };
      return false;
    }
  }

  async function run(reconcile: Reconcile): Promise<Pick<Output, 'wait'> & { next: Next }> {
    const { live } = reconcile;
    const { dropped, stray } = live;
    live.stray = false;
    const { namespace, uid } = reconcile.job.metadata;
    for (let steps = 0; steps < MAX_STEPS; steps++) {
      const { job, tracked, answers } = reconcile;
      const { memory, status, effects, next, wait } = await slicer.run(namespace, () => {
        const observed = {
          tracked,
          answers,
          dropped,
          stray,
          burst: bursts.stateOf(namespace, uid),
          ...dependencies.of(job),
        };
        return step({
          job,
          memory: live.memory,
          world: context,
          ...observed,
          now: clock.now(),
          monotonic: clock.monotonic(),
        });
      });
      live.memory = memory;
      if (status) reconcile.job = await storeStatus(context, job, status);
      if ((await perform(reconcile, effects)) && next !== 'step') return { next, wait };
    }
    throw new Error(`the lifecycle came to no rest in ${MAX_STEPS} steps`);
  }

  async function reconcile(key: string): Promise<Next> {
    const job = jobs.get(key);
    if (!job) return undefined;
    const live = liveOf(job);
    const current: Reconcile = { job, live, tracked: live.snapshot(), answers: {} };
    let outcome: Awaited<ReturnType<typeof run>> | undefined;
    try {
      outcome = await run(current);
      return outcome.next;
    } finally {
      const { metadata, status } = current.job;
      live.blocked = outcome?.wait === 'blocked';
      live.reservation = undefined;
      // The object may have gone meanwhile, and then what was tracked for it must be seen as an orphan.
      const gone = !lives.has(metadata.uid);
      if (gone) live.stop();
      const mayBeInSlurm =
        live.memory.submission.is !== 'Unsubmitted' && !status?.slurm && !isFinal(status?.phase);
      if (gone || !(mayBeInSlurm || outcome?.wait === 'inLine')) admissions.withdraw(metadata.uid);
      accountant.poke();
    }
  }

  // Neither a burst of new jobs nor a login that hangs may delay other namespaces, clusters, owners or running jobs.
  function laneOf(key: string): string {
    const job = jobs.get(key);
    if (!job) return '';
    const sent = job.status?.slurm !== undefined || lives.get(job.metadata.uid)?.sent;
    return `${job.metadata.namespace}/${boundCluster(job) ?? ''}/${ownerOf(context.guard, job) ?? ''}/${sent ? 'live' : 'new'}`;
  }

  const queue = controllerQueue(context, 'hpcjob', {
    reconcile,
    laneOf,
    laneWidth: LANE_WIDTH,
    crowding: CROWDING,
  });
  const livePorts = { clock, queue };

  jobs.onChange((job, previous, key) => {
    if (job && !isSettled(job)) unsettled.set(key, job);
    else unsettled.delete(key);
    if (job) queue.add(key);
    else if (previous) {
      admissions.withdraw(previous.metadata.uid);
      lives.get(previous.metadata.uid)?.stop();
      lives.delete(previous.metadata.uid);
    }
  });
  sites.onChange((cluster, user) => {
    const site = sites.get(cluster);
    // Personal logins wake and sleep all day, and that is no news for other people's jobs.
    const owners =
      user !== undefined && site?.logins.get(user)?.onDemand ? ownersOfLogin(site.cluster, user) : undefined;
    const mayUse = (job: HpcJob): boolean =>
      !owners || boundUser(job) === user || owners.includes(ownerOf(context.guard, job) ?? '');
    const concerned = [...jobs.values()].filter(
      (job) =>
        (!isSettled(job) || isDeleting(job)) && (boundCluster(job) ?? cluster) === cluster && mayUse(job),
    );
    concerned.sort((a, b) => compareText(a.metadata.creationTimestamp, b.metadata.creationTimestamp));
    for (const { metadata } of concerned) queue.add(keyOf(metadata));
  });
  sites.onStray(({ attempt, records }) => {
    const live = lives.get(attempt.uid);
    if (live?.memory.attempt !== attempt.number || live.sent || !records.some(wasAccepted)) return;
    live.stray = true;
    live.wake();
  });
  context.namespaces.onChange((_namespace, _previous, name) => {
    for (const { metadata, status } of jobs.values())
      if (metadata.namespace === name && !status?.slurm) queue.add(keyOf(metadata));
  });

  const dropOf =
    (job: HpcJob): LiveReservation['drop'] =>
    (why) => {
      const live = liveOf(job);
      live.dropped = widens(live.dropped, why) ?? live.dropped;
      live.wake();
    };
  accountant.addSource(() =>
    [...unsettled.values()]
      .map((job) => reservationOf(ports, job, lives.get(job.metadata.uid), dropOf))
      .filter((reservation) => reservation !== undefined),
  );
  return queue;
}
