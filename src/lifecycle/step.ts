import type { Cancellation, HpcJobStatus } from '../api/hpcjob-status.js';
import { isFinal } from '../api/hpcjob-status.js';
import type { Decision, Effect } from './effects.js';
import { follow } from './follow.js';
import { isDeleting } from './identity.js';
import type { Input } from './input.js';
import { fencedFirst, lookUp } from './lookup.js';
import { recordOutcome } from './once.js';
import { withOwner } from './ownership.js';
import { abandon, expire, removeDirectories, settleLate } from './retire.js';
import { type Memory, type State, stateOf } from './state.js';
import { holdRestored, storeId, submit } from './submit.js';
import { nextStatus } from './summary.js';
import { refused, waiting } from './waits.js';

export interface Output extends Pick<Decision, 'next' | 'wait'> {
  state: State['is'];
  memory: Memory;
  /** To be stored before the effects are done. */
  status?: HpcJobStatus;
  effects: Effect[];
}

/** `wanted`, if it stops more than `known` does. */
export function widens(
  known: Cancellation | undefined,
  wanted: Cancellation | undefined,
): Cancellation | undefined {
  return !known || (known.waitingOnly && !wanted?.waitingOnly) ? wanted : undefined;
}

function askedToStop({ job, dropped }: Input): Cancellation | undefined {
  if (job.spec.cancel) return { reason: 'Cancelled', message: 'cancelled with spec.cancel' };
  return isDeleting(job)
    ? { reason: 'Cancelled', message: 'cancelled because the HpcJob was deleted' }
    : dropped;
}

function decide(input: Input, state: State): Decision {
  const {
    job,
    answers: { failure },
  } = input;
  if (failure) return (failure.final ? refused : waiting)(input, failure);

  // Stored before anything is done about it, because GitOps tools undo edits to the spec.
  const cancellation = widens(job.status?.cancellation, askedToStop(input));
  if (cancellation && !isFinal(job.status?.phase) && state.is !== 'Abandoned')
    return { change: { cancellation, reason: 'Cancelling', message: cancellation.message }, next: 'step' };

  switch (state.is) {
    case 'Restored':
      return holdRestored(input);
    case 'Unsubmitted':
      return submit(input, state);
    case 'InDoubt':
      return lookUp(input, state);
    case 'Accepted':
      return storeId(input, state);
    case 'Live':
    case 'Ended':
      return follow(input, state);
    case 'Unsettled':
      return settleLate(input);
    case 'Finished':
      return recordOutcome(input) ?? expire(input);
    case 'Deleting':
      return recordOutcome(input) ?? removeDirectories(input);
    case 'Abandoned':
      return recordOutcome(input) ?? abandon(input);
  }
}

/** A job's whole lifecycle: the stored job, what has been observed and the time go in; a status and effects come out. */
export function step(input: Input): Output {
  const { job, memory, tracked, now } = input;
  const state = stateOf(job, memory, tracked?.observation);
  const { remember, change, effects = [], next, wait } = fencedFirst(state, decide(input, state));
  return {
    state: state.is,
    memory: remember ? { ...memory, ...remember } : memory,
    status: change && nextStatus(job, withOwner(input, change), now),
    effects,
    next,
    wait,
  };
}
