import { type Condition, toTimestamp } from './fields.js';

export interface WantedCondition {
  type: string;
  holds: boolean;
  reason: string;
  message?: string;
}

/** Keeps the time of each condition whose truth hasn't changed. `now` is in milliseconds. */
export function withTransitionTimes(
  wanted: WantedCondition[],
  previous: Condition[] | undefined,
  now: number,
): Condition[] {
  return wanted.map(({ type, holds, reason, message = '' }) => {
    const status = holds ? 'True' : 'False';
    const same = previous?.find((condition) => condition.type === type && condition.status === status);
    return {
      type,
      status,
      reason,
      message,
      lastTransitionTime: same?.lastTransitionTime ?? toTimestamp(now / 1000),
    };
  });
}

export function findCondition(
  status: { conditions?: Condition[] } | undefined,
  type: string,
): Condition | undefined {
  return status?.conditions?.find((condition) => condition.type === type);
}
