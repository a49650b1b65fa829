export const ENDED = [
  'COMPLETED',
  'CANCELLED',
  'FAILED',
  'TIMEOUT',
  'NODE_FAIL',
  'PREEMPTED',
  'BOOT_FAIL',
  'DEADLINE',
  'OUT_OF_MEMORY',
] as const;
export type EndedState = (typeof ENDED)[number];

export function isEnded(state: string): state is EndedState {
  return ENDED.some((ended) => ended === state);
}

interface LiveState {
  phase: 'Queued' | 'Running';
  words: string;
}

const LIVE: Record<string, LiveState> = {
  PENDING: { phase: 'Queued', words: 'waiting in the queue' },
  EXPEDITING: { phase: 'Queued', words: 'requeued ahead of other jobs' },
  REQUEUED: { phase: 'Queued', words: 'requeued by Slurm, and will run again' },
  REQUEUE_FED: { phase: 'Queued', words: 'requeued by the federation' },
  REQUEUE_HOLD: { phase: 'Queued', words: 'requeued and held; the site must release it' },
  SPECIAL_EXIT: { phase: 'Queued', words: 'requeued and held for its exit code; the site must release it' },
  RESV_DEL_HOLD: {
    phase: 'Queued',
    words: 'held because its reservation was deleted; cancel it or ask the site',
  },
  REVOKED: { phase: 'Queued', words: 'taken by another cluster of the federation' },
  RUNNING: { phase: 'Running', words: 'running' },
  CONFIGURING: { phase: 'Running', words: 'waiting for its nodes to be made ready' },
  SUSPENDED: { phase: 'Running', words: 'paused by Slurm to make room for another job' },
  STOPPED: { phase: 'Running', words: 'stopped by a signal, and keeps its nodes' },
  RESIZING: { phase: 'Running', words: 'changing size' },
  SIGNALING: { phase: 'Running', words: 'being sent a signal' },
  COMPLETING: { phase: 'Running', words: 'finishing; Slurm is cleaning up its nodes' },
  STAGE_OUT: { phase: 'Running', words: 'finishing; Slurm is staging its files out' },
};

/** What a state that isn't an end means. Undefined for one that we don't know, which is never final. */
export function liveState(state: string): LiveState | undefined {
  return Object.hasOwn(LIVE, state) ? LIVE[state] : undefined;
}
