import type { JobRecord } from './record.js';
import { isEnded } from './states.js';

/** What should become of an attempt's Slurm jobs. The poller acts on it after every squeue, until it holds. */
export interface DesiredState {
  /** `waiting` spares whatever has started, and `unstarted` then spares the rest too. */
  cancel?: boolean | 'waiting' | 'unstarted';
  /** The holder of the claim: every other job of the attempt is a duplicate, to be cancelled. */
  only?: string;
  /** Undefined leaves a hold as it is. */
  hold?: boolean;
}

export type Action = 'cancel' | 'cancelWaiting' | 'hold' | 'release';

export function mayNeedAction({ cancel, only, hold }: DesiredState): boolean {
  return Boolean(cancel) || only !== undefined || hold !== undefined;
}

export function isSameDesire(a: DesiredState, b: DesiredState): boolean {
  return a.cancel === b.cancel && a.only === b.only && a.hold === b.hold;
}

/** `anyStarted`: some row of the same attempt has started. */
export function actionFor(
  { cancel, only, hold }: DesiredState,
  { id, state, reason }: JobRecord,
  anyStarted = false,
): Action | undefined {
  if (isEnded(state) || state === 'COMPLETING') return undefined;
  if (cancel === true || (only !== undefined && id !== only)) return 'cancel';
  if (state === 'PENDING' && (cancel === 'waiting' || (cancel && !anyStarted))) return 'cancelWaiting';
  if (state !== 'PENDING' || hold === undefined || reason === 'JobHeldAdmin') return undefined;
  if (hold === (reason === 'JobHeldUser')) return undefined;
  return hold ? 'hold' : 'release';
}
