import type { HpcJob } from '../../api/hpcjob.js';
import type { Cancellation } from '../../api/hpcjob-status.js';
import type { Explanation } from '../../api/reasons.js';
import { BackgroundTask } from '../../async/background-task.js';
import type { Clock } from '../../async/clock.js';
import type { Account } from '../../bridge/account.js';
import type { Collection } from '../../bridge/collector.js';
import type { Tracking } from '../../bridge/tracking.js';
import type { WorkQueue } from '../../kube/work-queue.js';
import type { Answers, Gathered } from '../../lifecycle/effects.js';
import type { Tracked } from '../../lifecycle/input.js';
import type { Memory } from '../../lifecycle/state.js';
import type { Observation } from '../../slurm/observation.js';
import type { LiveReservation } from '../quota/reservations.js';

/** A cached image is found within the first, and most artifacts are stored within the second. Then nothing is written of them. */
const QUIET_PREPARING_MS = 1000;
const QUIET_STORING_MS = 3000;

/** What is running for one attempt between its reconciles. */
export class LiveJob {
  tracked?: { user: string; account: Account; tracking: Tracking };
  /** A quota has dropped the job, and its status doesn't say so yet. */
  dropped?: Cancellation;
  /** Slurm has shown a job of this attempt that nothing follows, since its last reconcile began. */
  stray = false;
  /** Its last reconcile ended in a wait that no poll will end. */
  blocked = false;
  /** Kept until the job is woken. */
  reservation?: { job: HpcJob; observation?: Observation; value: LiveReservation };
  /** Each is made when it is first needed. */
  private tasks?: {
    pulls?: BackgroundTask<Explanation | undefined>;
    supplies?: BackgroundTask<undefined>;
    artifacts?: BackgroundTask<Gathered>;
  };

  constructor(
    public memory: Memory,
    private readonly key: string,
    private readonly ports: { clock: Clock; queue: Pick<WorkQueue, 'add'> },
  ) {}

  readonly wake = (): void => {
    this.reservation = undefined;
    this.ports.queue.add(this.key);
  };

  get pulls(): BackgroundTask<Explanation | undefined> {
    return ((this.tasks ??= {}).pulls ??= this.newTask(QUIET_PREPARING_MS));
  }

  get supplies(): BackgroundTask<undefined> {
    return ((this.tasks ??= {}).supplies ??= this.newTask(QUIET_PREPARING_MS));
  }

  get artifacts(): BackgroundTask<Gathered> {
    return ((this.tasks ??= {}).artifacts ??= this.newTask(QUIET_STORING_MS));
  }

  /** This process has seen Slurm take the attempt. */
  get sent(): boolean {
    return this.memory.submission.is === 'Accepted' || this.memory.submission.is === 'Stored';
  }

  snapshot(): Tracked | undefined {
    if (!this.tracked?.account.tracks(this.tracked.tracking)) return undefined;
    const { ids, cluster, desired, observation, refusal, actedAt, stage, reports } = this.tracked.tracking;
    return { user: this.tracked.user, ids, cluster, desired, observation, refusal, actedAt, stage, reports };
  }

  untrack(): void {
    this.tracked?.account.untrack(this.tracked.tracking);
    this.tracked = undefined;
  }

  /** Ends all that is being done for the attempt. */
  stop(): void {
    this.untrack();
    for (const task of Object.values(this.tasks ?? {})) task.abandon();
  }

  private newTask<T>(patienceMs: number): BackgroundTask<T> {
    return new BackgroundTask(this.ports.clock, patienceMs, this.wake);
  }
}

/** One reconcile of one job. Its steps all see the same observation, so that it agrees with their answers. */
export interface Reconcile {
  /** As last written. */
  job: HpcJob;
  live: LiveJob;
  tracked?: Tracked;
  answers: Answers;
  /** What later effects need of earlier ones, and the lifecycle must not see. */
  admittedAt?: number;
  secrets?: Buffer[];
  collection?: Collection;
}
