import type { HpcJob, HpcJobSpec } from '../api/hpcjob.js';
import type { ArrayStatus, ElementFailure } from '../api/hpcjob-status.js';
import { arrayOf } from '../render/plan.js';
import { fromBitmap, indexesIn, listIndexes, toBitmap } from '../slurm/indexes.js';

const MAX_LIST_LENGTH = 1024;
const MAX_FAILURE_LIST_LENGTH = 256;
/** Further causes are told apart by their reasons alone. */
const MAX_EXACT_CAUSES = 16;

export type ElementState = 'running' | 'succeeded' | 'failed';

export interface Indexes {
  /** Empty for a job that is no array. */
  all: number[];
  /** Those that the present attempt runs. */
  present: number[];
  /** Those that failed in an earlier attempt, and weren't retried. */
  givenUp: number[];
}

/** A step asks many times, and a script can be long. */
const parsed = new WeakMap<HpcJobSpec, number[]>();

function allIndexes(spec: HpcJobSpec): number[] {
  if (!spec.array && !/#S(BATCH|LURM)/.test(spec.script ?? '')) return [];
  const all = parsed.get(spec) ?? arrayOf(spec)?.indexes ?? [];
  parsed.set(spec, all);
  return all;
}

export const isArray = ({ spec }: HpcJob): boolean => allIndexes(spec).length > 0;

export function indexesOf({ spec, status }: HpcJob): Indexes {
  const all = allIndexes(spec);
  const { again, givenUp } = status?.retry ?? {};
  return {
    all,
    present: again === undefined ? all : fromBitmap(all, again),
    givenUp: givenUp === undefined ? [] : fromBitmap(all, givenUp),
  };
}

/** The whole job's counts, from the states of the present attempt's elements. One with no state waits. */
export function countElements(job: HpcJob, states: ReadonlyMap<number, ElementState>): ArrayStatus {
  const { all, present, givenUp } = indexesOf(job);
  const having = (state?: ElementState): number[] => present.filter((index) => states.get(index) === state);
  const failed = [...givenUp, ...having('failed')].sort((a, b) => a - b);
  const [pending, running] = [having(undefined), having('running')];
  const others = new Set([...pending, ...running, ...failed]);
  const succeeded = all.filter((index) => !others.has(index));
  const list = (indexes: number[]): string | undefined => listIndexes(indexes, MAX_LIST_LENGTH) || undefined;
  return {
    total: all.length,
    pending: pending.length,
    running: running.length,
    succeeded: succeeded.length,
    failed: failed.length,
    progress: `${succeeded.length}/${all.length}`,
    runningIndexes: list(running),
    succeededIndexes: list(succeeded),
    failedIndexes: list(failed),
    failures: job.status?.array?.failures,
  };
}

type Failed = { index: number } & Partial<Pick<ElementFailure, 'reason' | 'exitCode' | 'signal'>>;

/** Each element's last cause, once the present attempt has ended with `failed`. */
export function failuresAfter(job: HpcJob, failed: Failed[]): ElementFailure[] | undefined {
  const { all, present } = indexesOf(job);
  const ranAgain = new Set(present);
  const earlier = (job.status?.array?.failures ?? []).flatMap((failure) =>
    indexesIn(failure, all).flatMap((index) => (ranAgain.has(index) ? [] : { ...failure, index })),
  );
  const causes = new Map<
    string,
    Pick<ElementFailure, 'reason' | 'exitCode' | 'signal'> & { members: number[] }
  >();
  for (const { index, reason = '', exitCode, signal } of [...earlier, ...failed].sort(
    (a, b) => a.index - b.index,
  )) {
    const exact = JSON.stringify([reason, exitCode, signal]);
    const key = causes.has(exact) || causes.size < MAX_EXACT_CAUSES ? exact : reason;
    const cause = causes.get(key) ?? { reason, ...(key === exact && { exitCode, signal }), members: [] };
    causes.set(key, cause);
    cause.members.push(index);
  }
  const failures = [...causes.values()].map(({ members, ...cause }) => {
    const indexes = listIndexes(members, MAX_FAILURE_LIST_LENGTH);
    return {
      ...cause,
      count: members.length,
      indexes,
      bitmap: indexes.endsWith('…') ? toBitmap(all, members) : undefined,
    };
  });
  return failures.length > 0 ? failures : undefined;
}
