import { findCondition } from '../api/conditions.js';
import type { HpcJob } from '../api/hpcjob.js';
import type { ServiceStatus } from '../api/hpcjob-status.js';
import type { Collected } from '../render/evidence.js';
import type { Gathered } from './effects.js';
import { earlierResults, STILL_THERE, TYPE, worstOf } from './output-problems.js';
import { resultsOf } from './results.js';
import { isRetried } from './retry.js';
import type { Run } from './runs.js';
import type { StatusChange } from './change.js';

const QUOTED =
  'status.results has a number as a string, since it is too large for a 64-bit float to hold exactly';

/** A supervisor that was killed never said that its services had stopped. */
const ended = (service: ServiceStatus): ServiceStatus =>
  service.state === 'Succeeded' || service.state === 'Failed' ? service : { ...service, state: 'Stopped' };

/** The log, results and artifacts. A problem with them is a condition, and never changes the outcome. */
export function describeOutputs(
  job: HpcJob,
  runs: Run[],
  collected: Collected,
  { artifacts, trouble }: Gathered,
): StatusChange {
  const { present, logTail, services, stageOutProblem, late, withheld } = collected;
  const results = resultsOf(job, runs);
  const gone = !present || trouble?.reason === 'DirectoryMissing';
  // A plain job that has succeeded has made all its files again.
  const redone = runs.every(({ index, outcome }) => index === undefined && outcome?.phase === 'Succeeded');
  const problem = worstOf(redone ? undefined : findCondition(job.status, TYPE), [
    stageOutProblem !== undefined && { reason: 'StageOutFailed', message: stageOutProblem + STILL_THERE },
    gone && { reason: 'DirectoryMissing', message: "the job's directory is gone from the site" },
    trouble && { ...trouble, message: trouble.message + STILL_THERE },
    late !== undefined && {
      reason: 'FilesMissing',
      message: `the login node never showed ${late}, so the log, results and artifacts may be incomplete; the file system may be full or slow, so look in the job's directory`,
    },
    withheld && {
      reason: 'OutputWithheld',
      message:
        "the file masks is gone from the job's directory, so its log and results can't be shown without their secrets",
    },
    results.problem !== undefined && {
      reason: results.leftOut ? 'ResultsLeftOut' : 'ResultsInvalid',
      message: `$HPCJOB_RESULTS ${results.problem}`,
    },
    runs.some(({ files, outcome = {} }) => !files.ran && !isRetried(job, outcome)) && earlierResults(job),
  ]);
  const unmatched = artifacts?.unmatched && {
    reason: 'SomeUnmatched',
    message: 'some of spec.artifacts.paths matched no file; see status.artifacts.unmatched',
  };
  return {
    logTail: logTail || undefined,
    results: results.value,
    services: services?.map(ended),
    artifacts,
    notes: runs.some(({ files }) => files.results && 'quoted' in files.results) ? [QUOTED] : [],
    conditions: [problem ?? { type: TYPE, holds: true, reason: 'Collected', ...unmatched }],
  };
}
