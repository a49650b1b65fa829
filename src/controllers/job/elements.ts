import type { HpcJob, HpcJobSpec } from '../../api/hpcjob.js';
import type { ArrayStatus } from '../../api/hpcjob-status.js';
import { arrayIndexes } from '../../render/plan.js';
import { formatIndexes, fromBitmap } from '../../slurm/indexes.js';

const MAX_LIST_LENGTH = 1024;

export type ElementState = 'running' | 'succeeded' | 'failed';

export interface Indexes {
  /** Empty for a job that is no array. */
  all: number[];
  /** Those that the present attempt runs. */
  present: number[];
  /** Those that failed in an earlier attempt, and weren't retried. */
  givenUp: number[];
}

const mayBeArray = ({ array, script = '' }: HpcJobSpec): boolean =>
  array !== undefined || /^#S(BATCH|LURM)/m.test(script.replace(/^\uFEFF/, ''));

export function indexesOf({ spec, status }: HpcJob): Indexes {
  const all = mayBeArray(spec) ? arrayIndexes(spec) : [];
  const { again, givenUp = '' } = status?.retry ?? {};
  return {
    all,
    present: again === undefined ? all : fromBitmap(all, again),
    givenUp: fromBitmap(all, givenUp),
  };
}

/** The whole job's counts, from the states of the present attempt's elements. One with no state waits. */
export function countElements(job: HpcJob, states: ReadonlyMap<number, ElementState>): ArrayStatus {
  const { all, present, givenUp } = indexesOf(job);
  const having = (state?: ElementState): number[] => present.filter((index) => states.get(index) === state);
  const failed = [...givenUp, ...having('failed')].sort((a, b) => a - b);
  const list = formatIndexes(failed);
  const [pending, running] = [having(undefined).length, having('running').length];
  return {
    total: all.length,
    pending,
    running,
    succeeded: all.length - pending - running - failed.length,
    failed: failed.length,
    failedIndexes:
      list.length > MAX_LIST_LENGTH
        ? `${list.slice(0, list.lastIndexOf(',', MAX_LIST_LENGTH))},…`
        : list || undefined,
  };
}
