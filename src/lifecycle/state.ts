import type { HpcJob } from '../api/hpcjob.js';
import { isFinal, type ServiceStatus, type SlurmStatus } from '../api/hpcjob-status.js';
import { ABANDON_ANNOTATION } from '../api/names.js';
import { liveRecords, type Observation } from '../slurm/observation.js';
import { attemptNumber, hasFinalizer, isDeleting, isRestored, isSettled, wasTakenOn } from './identity.js';
import type { StatusChange } from './change.js';

/** Where a job is in its life. It is derived at every step; docs/architecture.md draws the transitions. */
export type State =
  /** A copy of an object that had been taken on. It may have run already, so it isn't submitted. */
  | { is: 'Restored' }
  /**
   * Not in Slurm. `staged`: its directory may show an earlier try. `unanswered`: that try may still arrive. It
   * hadn't by `soughtAt`, on the monotonic clock, and `runsIn` is the directory that it would find ready.
   */
  | { is: 'Unsubmitted'; staged: boolean; unanswered?: boolean; soughtAt?: number; runsIn?: string }
  /** Slurm may or may not have it. `words` and `rejected` are what sbatch said, if it did. */
  | { is: 'InDoubt'; words?: string; rejected?: boolean }
  /** Slurm has it, and its status doesn't say so yet. */
  | { is: 'Accepted'; change: StatusChange }
  /** In Slurm's queue, or Slurm has yet to be asked. */
  | { is: 'Live'; slurm: SlurmStatus }
  /** Nothing of the attempt is left in the queue. It ends in a final phase or a retry. */
  | { is: 'Ended'; slurm: SlurmStatus; observation: Observation }
  /** It has a final phase, and its charge isn't in the ledger. */
  | { is: 'Unsettled' }
  /** It waits for its time to live. */
  | { is: 'Finished' }
  /** Its directories are to be removed, and then its finalizer. */
  | { is: 'Deleting' }
  /** It is deleted without the site. */
  | { is: 'Abandoned' };

export type StateOf<Name extends State['is']> = Extract<State, { is: Name }>;

/** What this process knows of an attempt beyond its status. Losing it costs a lookup, never a wrong result. */
export interface Memory {
  readonly attempt: number;
  /** `Stored`: this process put the Slurm id in status. */
  readonly submission: StateOf<'Unsubmitted' | 'InDoubt' | 'Accepted'> | { is: 'Stored' };
  /** Failed tries to stage or submit it. */
  readonly failures: number;
  /** The Slurm job that holds the claim. */
  readonly holder?: string;
  /** The times are on the monotonic clock. */
  readonly firstSeen: number;
  readonly notBefore: number;
  /** When the directory was first found to lack something that the job left. */
  readonly lateSince?: number;
  /** The supervisor's report as last read, with how many of its markers had come by then. */
  readonly report?: { services: ServiceStatus[]; count: number; at: number };
}

/** `known` is what is remembered of the same object, perhaps of an earlier attempt. */
export function memoryOf(job: HpcJob, known: Memory | undefined, monotonic: number): Memory {
  const attempt = attemptNumber(job);
  if (known?.attempt === attempt) return known;
  const fresh = known ? known.attempt === attempt - 1 : !wasTakenOn(job);
  const submission = fresh ? ({ is: 'Unsubmitted', staged: false } as const) : ({ is: 'InDoubt' } as const);
  return { attempt, submission, failures: 0, firstSeen: monotonic, notBefore: 0 };
}

export function stateOf(job: HpcJob, { submission }: Memory, observation?: Observation): State {
  const { phase, slurm } = job.status ?? {};
  if (isDeleting(job) && hasFinalizer(job) && job.metadata.annotations?.[ABANDON_ANNOTATION] === 'true')
    return { is: 'Abandoned' };
  if (isFinal(phase))
    return { is: !isSettled(job) ? 'Unsettled' : isDeleting(job) ? 'Deleting' : 'Finished' };
  if (slurm)
    return observation && liveRecords(observation).length === 0
      ? { is: 'Ended', slurm, observation }
      : { is: 'Live', slurm };
  if (isRestored(job)) return { is: 'Restored' };
  // Status had the id, and has lost it, as in a restore of etcd.
  return submission.is === 'Stored' ? { is: 'InDoubt' } : submission;
}
