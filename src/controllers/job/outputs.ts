import type { HpcJob } from '../../api/hpcjob.js';
import type { Phase } from '../../api/hpcjob-status.js';
import { type Collected, MAX_LIST_SECONDS } from '../../bridge/collector.js';
import type { WantedCondition } from '../conditions.js';
import type { StatusChange } from './summary.js';

/** The globs to list for a job that did, or didn't, succeed. */
export function wantedGlobs(
  { spec: { artifacts }, metadata }: HpcJob,
  succeeded: boolean | undefined,
): string[] {
  const unwanted = succeeded === undefined ? undefined : succeeded ? 'OnFailure' : 'OnSuccess';
  const skip = metadata.deletionTimestamp !== undefined || (artifacts?.when ?? 'Always') === unwanted;
  return artifacts && !skip ? (artifacts.paths ?? []) : [];
}

function collection(
  { present, results, artifacts, tooSlow, withheld }: Collected,
  wanted: boolean,
): Omit<WantedCondition, 'type'> {
  if (present && withheld) {
    return {
      holds: false,
      reason: 'OutputWithheld',
      message:
        "the file masks is gone from the job's directory, so its log and results can't be shown without their secrets",
    };
  }
  if (wanted && tooSlow) {
    return {
      holds: false,
      reason: 'TooManyFiles',
      message: `listing spec.artifacts took over ${MAX_LIST_SECONDS} s; the files are still there. Pack small files into an archive`,
    };
  }
  if (!present || (wanted && !artifacts)) {
    return { holds: false, reason: 'DirectoryMissing', message: "the job's directory is gone from the site" };
  }
  if (results && 'problem' in results) {
    return { holds: false, reason: 'ResultsInvalid', message: `$HPCJOB_RESULTS ${results.problem}` };
  }
  const unmatched = wanted ? artifacts?.unmatched : undefined;
  if (unmatched) {
    return {
      holds: true,
      reason: 'SomeUnmatched',
      message: 'some of spec.artifacts.paths matched no file; see status.artifacts.unmatched',
    };
  }
  return { holds: true, reason: 'Collected' };
}

/** The log, results and artifacts. A problem with them is a condition, and never changes the outcome. */
export function describeOutputs(job: HpcJob, phase: Phase | undefined, collected: Collected): StatusChange {
  const { logTail, results, artifacts } = collected;
  const wanted = wantedGlobs(job, phase === 'Succeeded').length > 0;
  return {
    logTail: logTail || undefined,
    results: results && 'value' in results ? (results.value ?? undefined) : undefined,
    artifacts: wanted ? artifacts : undefined,
    conditions: [{ type: 'ArtifactsCollected', ...collection(collected, wanted) }],
  };
}
