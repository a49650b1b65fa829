import type { AccessClient, JobRef } from '../../access/client.js';
import type { MessageOf } from '../../access/messages.js';
import type { HpcJob } from '../../api/hpcjob.js';
import { isFinal } from '../../api/hpcjob-status.js';
import { toError } from '../../async/errors.js';
import { arrayOf } from '../../render/plan.js';
import { fromBitmap, indexesIn, parseIndexes } from '../../slurm/indexes.js';
import { isRecord } from '../files/yaml.js';

export interface ElementRow {
  index: number;
  /** Unknown: status had no room to list it. */
  outcome: 'Pending' | 'Running' | 'Succeeded' | 'Failed' | 'Unknown';
  reason?: string;
  exitCode?: number;
  signal?: number;
  attempt?: number;
  seconds?: number;
  results?: unknown;
  /** With its results. */
  problem?: string;
}

type Left = MessageOf<'element'>;

const listed = (text = ''): number[] => parseIndexes(text.replace(/,…$/, '')) ?? [];

/** Outcomes and causes are Slurm's, by way of status. `left` only adds to them. */
export function elementRows(
  { spec, status = {} }: HpcJob,
  left: ReadonlyMap<number, Left> = new Map(),
): ElementRow[] {
  const all = arrayOf(spec)?.indexes ?? [];
  const { array, retry, results, phase } = status;
  const final = isFinal(phase);
  if (final && !array && !status.slurm) return [];
  // Until an attempt ends, the causes in status are of the one before.
  const again = new Set(final ? [] : retry?.again === undefined ? all : fromBitmap(all, retry.again));
  const causes = new Map(
    (array?.failures ?? []).flatMap((cause) =>
      indexesIn(cause, all).flatMap((index) => (again.has(index) ? [] : [[index, cause] as const])),
    ),
  );
  const failed = new Set([...causes.keys(), ...listed(array?.failedIndexes)]);
  const [running, succeeded] = [
    new Set(listed(array?.runningIndexes)),
    new Set(listed(array?.succeededIndexes)),
  ];
  const lacking = {
    Failed: (array?.failed ?? 0) - failed.size,
    Running: (array?.running ?? 0) - running.size,
    Succeeded: (array?.succeeded ?? 0) - succeeded.size,
    Pending: array?.pending ?? all.length,
  };
  const [only, another] = (['Failed', 'Running', 'Succeeded', 'Pending'] as const).filter(
    (one) => lacking[one] > 0,
  );
  const rest = another || !only || (final && only === 'Pending') ? 'Unknown' : only;
  return all.map((index) => {
    const outcome = failed.has(index)
      ? 'Failed'
      : running.has(index)
        ? 'Running'
        : succeeded.has(index)
          ? 'Succeeded'
          : rest;
    if (outcome === 'Pending' || outcome === 'Running') return { index, outcome };
    const [own, cause] = [left.get(index), causes.get(index)];
    const { exitCode, signal } =
      outcome === 'Succeeded'
        ? { exitCode: 0, signal: undefined }
        : cause?.exitCode === undefined
          ? (own ?? {})
          : cause;
    return {
      index,
      outcome,
      reason: cause?.reason,
      exitCode,
      signal,
      attempt: own?.attempt,
      seconds: own?.seconds,
      results: own?.results ?? (isRecord(results) ? results[index] : undefined),
      problem: own?.problem && `$HPCJOB_RESULTS ${own.problem}`,
    };
  });
}

/** With what the site has of each, or else with why not. */
export async function readElements(
  access: AccessClient,
  ref: JobRef,
  job: HpcJob,
): Promise<{ rows: ElementRow[]; problem?: string }> {
  const left = new Map<number, Left>();
  try {
    const { array } = job.status ?? {};
    if (array && array.succeeded + array.failed > 0)
      for await (const element of access.elements(ref)) left.set(element.index, element);
    return { rows: elementRows(job, left) };
  } catch (error) {
    return {
      rows: elementRows(job),
      problem: `only what status holds is shown of the elements, since the site can't be read: ${toError(error).message}`,
    };
  }
}
