import type { HpcJob } from '../../api/hpcjob.js';
import type { ServiceStatus } from '../../api/hpcjob-status.js';
import type { Collected } from '../../bridge/collector.js';
import { findCondition, type WantedCondition } from '../conditions.js';
import type { Gathered } from './artifacts.js';
import type { StatusChange } from './summary.js';

const FILES_KEPT = ['TooManyFiles', 'TooLarge', 'StoreFailed', 'StageOutFailed', 'FilesMissing'];

/** Its files were meant to go elsewhere and didn't, so its time to live must not remove them. */
export function holdsOnlyCopy({ status, spec }: HpcJob): boolean {
  const { reason = '' } = findCondition(status, 'ArtifactsCollected') ?? {};
  const stored = [spec.artifacts, ...(spec.artifacts?.bundles ?? [])].some(
    (bundle) => bundle?.s3 ?? bundle?.configMap,
  );
  return FILES_KEPT.includes(reason) && (stored || reason === 'StageOutFailed' || reason === 'FilesMissing');
}

const STILL_THERE = '. The files are still at the site';

/** An array's elements that succeeded aren't run again, so a copy that failed for them stays failed. */
export function earlierStageOutProblem({ status }: HpcJob): string | undefined {
  const { reason, message } = findCondition(status, 'ArtifactsCollected') ?? {};
  return reason === 'StageOutFailed' ? message?.replace(STILL_THERE, '') : undefined;
}

function collection(
  { present, results, withheld, stageOutProblem, late }: Collected,
  { artifacts, trouble }: Gathered,
): Omit<WantedCondition, 'type'> {
  if (!present || trouble?.reason === 'DirectoryMissing')
    return { holds: false, reason: 'DirectoryMissing', message: "the job's directory is gone from the site" };
  const problem =
    stageOutProblem === undefined ? trouble : { reason: 'StageOutFailed', message: stageOutProblem };
  if (problem)
    return {
      holds: false,
      reason: problem.reason,
      message: problem.message + STILL_THERE,
    };
  if (late !== undefined) {
    return {
      holds: false,
      reason: 'FilesMissing',
      message: `the login node never showed ${late}, so the log, results and artifacts may be incomplete; the file system may be full or slow, so look in the job's directory`,
    };
  }
  if (withheld) {
    return {
      holds: false,
      reason: 'OutputWithheld',
      message:
        "the file masks is gone from the job's directory, so its log and results can't be shown without their secrets",
    };
  }
  if (results && 'problem' in results) {
    return { holds: false, reason: 'ResultsInvalid', message: `$HPCJOB_RESULTS ${results.problem}` };
  }
  if (artifacts?.unmatched) {
    return {
      holds: true,
      reason: 'SomeUnmatched',
      message: 'some of spec.artifacts.paths matched no file; see status.artifacts.unmatched',
    };
  }
  return { holds: true, reason: 'Collected' };
}

/** A supervisor that was killed never said that its services had stopped. */
const ended = (service: ServiceStatus): ServiceStatus =>
  service.state === 'Succeeded' || service.state === 'Failed' ? service : { ...service, state: 'Stopped' };

/** The log, results and artifacts. A problem with them is a condition, and never changes the outcome. */
export function describeOutputs(collected: Collected, gathered: Gathered = {}): StatusChange {
  const { logTail, results, services } = collected;
  return {
    logTail: logTail || undefined,
    results: results && 'value' in results ? (results.value ?? undefined) : undefined,
    services: services?.map(ended),
    artifacts: gathered.artifacts,
    conditions: [{ type: 'ArtifactsCollected', ...collection(collected, gathered) }],
  };
}
