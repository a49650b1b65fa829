import { findCondition, type WantedCondition } from '../api/conditions.js';
import type { HpcJob } from '../api/hpcjob.js';
import type { Explanation } from '../api/reasons.js';
import { bundlesOf, type NamedBundle } from '../render/data/stores.js';
import { excerpt } from './change.js';
import { isArray } from './elements.js';
import { attemptNumber, isDeleting } from './identity.js';

export const TYPE = 'ArtifactsCollected';
/** The files were to be copied, or hold more than status says. */
const ALWAYS_KEPT = [
  'StageOutFailed',
  'FilesMissing',
  'ResultsLeftOut',
  'StoreFailed',
  'OutputWithheld',
  'ResultsInvalid',
];
/** That matters only if a bundle has a store. */
const NOT_STORED = ['TooManyFiles', 'TooLarge', 'NotCollected'];
/** The condition tells the first of these. Those that keep the job from its time to live come first. */
const PROBLEMS = [...ALWAYS_KEPT, ...NOT_STORED, 'DirectoryMissing'];

export const STILL_THERE = '. The files are still at the site';

/** The bundles to collect for a job that did, or didn't, succeed. */
export function wantedBundles(job: HpcJob, succeeded: boolean): NamedBundle[] {
  return isDeleting(job)
    ? []
    : bundlesOf(job.spec).filter(({ when }) => when !== (succeeded ? 'OnFailure' : 'OnSuccess'));
}

export const alwaysKeeps = (reason = ''): boolean => ALWAYS_KEPT.includes(reason);

/** Its files were meant to go elsewhere and didn't, so its time to live must not remove them. */
export function holdsOnlyCopy({ status, spec }: HpcJob): boolean {
  const { reason = '' } = findCondition(status, TYPE) ?? {};
  return (
    alwaysKeeps(reason) ||
    (NOT_STORED.includes(reason) && bundlesOf(spec).some(({ s3, configMap }) => s3 ?? configMap))
  );
}

/** `earlier` is the condition that earlier attempts left. */
export function worstOf(
  earlier: Explanation<string> | undefined,
  problems: (Explanation<string> | false | undefined)[],
): WantedCondition | undefined {
  const all = [earlier, ...problems].flatMap((one) => (one && PROBLEMS.includes(one.reason) ? one : []));
  const [worst] = all.sort((a, b) => PROBLEMS.indexOf(a.reason) - PROBLEMS.indexOf(b.reason));
  const messages = new Set(all.flatMap(({ reason, message }) => (reason === worst?.reason ? message : [])));
  return (
    worst && {
      type: TYPE,
      holds: false,
      reason: worst.reason,
      message: excerpt([...messages].join('. '), 4096),
    }
  );
}

/** For a job whose retry, or that of some elements, ends without having run. */
export function earlierResults({ status }: HpcJob): Explanation<string> | undefined {
  const message =
    "a retry never ran, so status lacks the $HPCJOB_RESULTS of the attempt before it; they are under io/ in that attempt's directory (see status.attempts)";
  return status?.retry?.resultsLeftOut ? { reason: 'ResultsLeftOut', message } : undefined;
}

/** For a job that ends before its next attempt has started. */
export function notCollected(job: HpcJob): WantedCondition[] {
  const message = `the job ended between two attempts, so its artifacts weren't collected${STILL_THERE}; get them with kubectl hpc cp`;
  const worst = worstOf(findCondition(job.status, TYPE), [
    wantedBundles(job, false).length > 0 && { reason: 'NotCollected', message },
    earlierResults(job),
  ]);
  return worst ? [worst] : [];
}

/** An array's other elements aren't run again, so its problems stay. A plain job keeps only a copy out that failed. */
export function carriedOver(job: HpcJob, condition: WantedCondition): WantedCondition[] {
  const { holds, reason, message = '' } = condition;
  if (holds || (!isArray(job) && reason !== 'StageOutFailed')) return [];
  return [
    {
      ...condition,
      message: message.startsWith('attempt ') ? message : `attempt ${attemptNumber(job)}: ${message}`,
    },
  ];
}
