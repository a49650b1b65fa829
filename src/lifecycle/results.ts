import type { HpcJob } from '../api/hpcjob.js';
import { MAX_RESULTS_BYTES } from '../render/evidence.js';
import { listIndexes } from '../slurm/indexes.js';
import { isRetried } from './retry.js';
import type { Run } from './runs.js';

export interface JobResults {
  value?: unknown;
  /** Completes "$HPCJOB_RESULTS …". */
  problem?: string;
  /** Some are valid, and only at the site. */
  leftOut?: boolean;
}

const sizeOf = (index: string, value: unknown): number =>
  Buffer.byteLength(`"${index}":${JSON.stringify(value)},`);

/** An array's are one object, by index, over all its attempts. What is wrong with one element's costs no other's. */
function joinResults(job: HpcJob, runs: Run[]): JobResults {
  const earlier = job.status?.results;
  const joined = new Map(typeof earlier === 'object' && earlier ? Object.entries(earlier) : []);
  for (const { index } of runs) joined.delete(String(index));
  let room = [...joined].reduce((left, [index, value]) => left - sizeOf(index, value), MAX_RESULTS_BYTES - 1);
  const [invalid, leftOut]: [[index: number, problem: string][], number[]] = [[], []];
  for (const {
    index = 0,
    outcome = {},
    files: { results, unread },
  } of runs) {
    if (isRetried(job, outcome)) continue;
    if (results && 'problem' in results) invalid.push([index, results.problem]);
    const value = results && 'value' in results ? (results.value ?? undefined) : undefined;
    const size = value === undefined ? 0 : sizeOf(String(index), value);
    if (unread || size > room) leftOut.push(index);
    else if (value !== undefined) {
      joined.set(String(index), value);
      room -= size;
    }
  }
  const others = invalid.length > 1 ? `, like that of ${invalid.length - 1} more,` : '';
  const problems = [
    ...invalid.slice(0, 1).map(([index, problem]) => `of index ${index}${others} ${problem}`),
    ...(leftOut.length > 0
      ? [
          `of all elements together is larger than 16 KiB, so status.results lacks indexes ${listIndexes(leftOut, 256)}, which are in ${job.status?.slurm?.workDir ?? ''}/io/INDEX/; write large output as an artifact`,
        ]
      : []),
  ];
  return {
    value: joined.size > 0 ? Object.fromEntries(joined) : undefined,
    problem: problems.join('. That ') || undefined,
    leftOut: leftOut.length > 0,
  };
}

export function resultsOf(job: HpcJob, runs: Run[]): JobResults {
  const [{ index, files } = { index: 0, files: undefined }] = runs;
  if (index !== undefined) return joinResults(job, runs);
  return files?.results && 'value' in files.results
    ? { value: files.results.value ?? undefined }
    : { ...files?.results };
}
