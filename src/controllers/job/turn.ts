import type { HpcJob } from '../../api/hpcjob.js';
import { type Cancellation, isFinal, type ServiceStatus } from '../../api/hpcjob-status.js';
import {
  CLUSTER_ANNOTATION,
  DESTINATION_ANNOTATION,
  FINALIZER,
  UID_ANNOTATION,
  USER_ANNOTATION,
} from '../../api/names.js';
import { type Explanation, Waiting } from '../../api/reasons.js';
import { Errand } from '../../async/errand.js';
import type { Account } from '../../bridge/account.js';
import type { Tracking } from '../../bridge/tracking.js';
import type { Context } from '../context.js';
import type { Held } from '../quota/held.js';
import { writeStatus } from '../write-status.js';
import type { Gathered } from './artifacts.js';
import { attemptOf, earliestSubmit, hasFinalizer } from './identity.js';
import { addressOf, type ReadySite } from './placement.js';
import { nextStatus, type StatusChange } from './summary.js';

/** What this process knows of a job that has no Slurm id in its status. */
export type SubmitState =
  /** Certainly not in Slurm. `tried`: the directory may show an earlier try. */
  | { is: 'unsent'; tried: boolean }
  /** Must be looked up before anything else. */
  | { is: 'unsure'; words?: string; rejected?: boolean }
  /** `change` is let go once status has it. */
  | { is: 'sent'; change?: StatusChange };

/** What is remembered between a job's turns. Losing it costs a lookup, never a wrong result. */
export interface Memory {
  /** The attempt that this is about. The next one starts afresh. */
  attempt: number;
  submit: SubmitState;
  firstSeen: number;
  tracked?: { account: Account; tracking: Tracking };
  holder?: string;
  /** When the directory was first found to lack something that the job left. */
  lateSince?: number;
  /** On the monotonic clock. */
  notBefore: number;
  submitTries: number;
  pulls: Errand<Explanation | undefined>;
  downloads: Errand<void>;
  artifacts: Errand<Gathered>;
  /** The supervisor's report as last read, with how many of its markers had come by then. */
  report?: { services: ServiceStatus[]; count: number; at: number };
  /** A quota has dropped the job, and its status doesn't say so yet. */
  dropped?: Cancellation;
  /** Its holding, until its next turn is asked for. */
  held?: { job: HpcJob; value: Held };
  /** Its last turn ended in a wait that no poll will end. */
  blocked?: boolean;
}

export function newMemory(attempt: number, submit: SubmitState): Memory {
  const errands = {
    pulls: new Errand<Explanation | undefined>(),
    downloads: new Errand<void>(),
    artifacts: new Errand<Gathered>(),
  };
  return {
    attempt,
    submit,
    firstSeen: performance.now(),
    notBefore: 0,
    submitTries: 0,
    ...errands,
  };
}

/** The job keeps its place at the gate, or its admission, and will be woken. */
export class InLine extends Waiting {}

const ROUTINE = [
  'WaitingInQueue',
  'Running',
  'Completed',
  'Cancelled',
  'Cancelling',
  'Suspended',
  'Submitting',
  'WaitingForSlot',
  'PullingImage',
  'PreparingImage',
  'WaitingForDependency',
  'StagingInputs',
  'StoringArtifacts',
  'AwaitingFiles',
];

/** One reconcile of one job: the object as last written, and the ways to write it. */
export class Turn {
  constructor(
    readonly context: Context,
    public job: HpcJob,
    readonly memory: Memory,
    /** Asks for another turn. */
    readonly wake: () => void,
  ) {}

  async update(change: StatusChange): Promise<void> {
    const { jobs, events, log, metrics, now } = this.context;
    const before = this.job.status;
    this.job = await writeStatus(jobs, this.job, nextStatus(this.job, change, now()));
    const { phase, reason = '', message = '', slurm } = this.job.status ?? {};
    if (phase === before?.phase && reason === before?.reason) return;
    if (isFinal(phase)) metrics.jobsFinished.inc({ cluster: this.job.status?.cluster ?? '', phase, reason });
    const { name, namespace } = this.job.metadata;
    log[isFinal(phase) || !ROUTINE.includes(reason) ? 'info' : 'debug'](
      { namespace, name, phase, reason, slurmId: slurm?.jobId },
      message,
    );
    events.record(jobs.resource.type, this.job, {
      type: ROUTINE.includes(reason) ? 'Normal' : 'Warning',
      reason,
      message,
    });
  }

  /** Stores the finalizer, with what a restore or a crash must not lose. */
  async bind(site: ReadySite): Promise<void> {
    const { job } = this;
    const { annotations = {}, finalizers = [], deletionTimestamp } = job.metadata;
    const cluster = site.cluster.metadata.name;
    const notes = {
      [UID_ANNOTATION]: attemptOf(job, this.context.installation, cluster).uid,
      [CLUSTER_ANNOTATION]: cluster,
      [USER_ANNOTATION]: site.user,
      ...(!job.status?.slurm && { [DESTINATION_ANNOTATION]: addressOf(site).join(' ') }),
    };
    const stored =
      hasFinalizer(job) && Object.entries(notes).every(([key, value]) => annotations[key] === value);
    if (stored || deletionTimestamp !== undefined) return;
    await this.patchMetadata({ finalizers: [...new Set([...finalizers, FINALIZER])], annotations: notes });
  }

  async release(): Promise<void> {
    forget(this.memory);
    await this.patchMetadata({
      finalizers: this.job.metadata.finalizers?.filter((name) => name !== FINALIZER),
    });
  }

  /** Has the site's poller follow the job, if it doesn't yet. */
  track({ account, cluster }: ReadySite): Tracking {
    const { tracked } = this.memory;
    if (tracked?.account === account && account.tracks(tracked.tracking)) return tracked.tracking;
    const attempt = attemptOf(this.job, this.context.installation, cluster.metadata.name);
    const tracking = account.track(attempt, earliestSubmit(this.job), this.wake);
    const { slurm } = this.job.status ?? {};
    if (slurm) tracking.ids.add(slurm.jobId).add(this.memory.holder ?? slurm.jobId);
    tracking.cluster = slurm?.cluster;
    this.untrack();
    this.memory.tracked = { account, tracking };
    // A job just submitted is polled with the rest of its burst.
    if (this.memory.submit.is === 'sent') account.pollWhenQuiet();
    else account.pollSoon();
    return tracking;
  }

  untrack(): void {
    untrack(this.memory);
  }

  private async patchMetadata(metadata: object): Promise<void> {
    const { jobs } = this.context;
    this.job = jobs.remember(await jobs.resource.mergePatch(this.job, { metadata }));
  }
}

function untrack(memory: Memory): void {
  memory.tracked?.account.untrack(memory.tracked.tracking);
  memory.tracked = undefined;
}

/** Ends all that is being done for a job. */
export function forget(memory: Memory): void {
  untrack(memory);
  for (const errand of [memory.pulls, memory.downloads, memory.artifacts]) errand.abandon();
}
