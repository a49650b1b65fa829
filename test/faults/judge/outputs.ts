import { isSameUnit } from './evidence.js';

const conditionOf = ({ conditions = [] }) => conditions.find(({ type }) => type === 'ArtifactsCollected');

/** Whether status has each success's results, computed for the whole array, and each failed element's cause. */
export function* judgeResults({ job }, runs) {
  const { status, elements } = job;
  if (job.purged || job.starved || job.stopped === 'delete') return;
  for (const { succeeded, index, attempt } of runs) {
    const results = JSON.stringify(elements ? status.results?.[index] : status.results);
    const right = JSON.stringify({ attempt, of: elements ?? 1 }, ['attempt', 'of']);
    if (
      succeeded &&
      (results === undefined || JSON.stringify(JSON.parse(results), ['attempt', 'of']) !== right)
    )
      yield [
        results ? 'untrue' : 'lost',
        `index ${index} should have the results ${right}, and has ${results}`,
      ];
  }
  // A payload that fails leaves its results cut short, so status can't have them.
  const failure = runs.find(({ state, record }) => state === 'FAILED' && record?.code);
  if (job.gone && failure)
    yield ['harmed', `its time to live removed the only copy of the results of index ${failure.index}`];
  for (const { index, record, state, attempt } of elements ? runs : []) {
    // A retry that was stopped while it waited has a cause of its own.
    const superseded = status.cancellation && attempt < status.attempts?.length;
    if (state !== 'FAILED' || !record?.code || superseded) continue;
    const cause = status.array?.failures?.find(({ indexes }) => isAmong(index, indexes));
    if (cause?.exitCode !== record.code)
      yield ['lost', `index ${index} exited with ${record.code}, and its cause is ${JSON.stringify(cause)}`];
  }
}

function isAmong(index, list) {
  return list.split(',').some((range) => {
    const [first, last = first] = range.split('-').map(Number);
    return first <= index && index <= last;
  });
}

/**
 * `job.stored` are the files in its store, and `job.left` its directories that are still at the site. The real
 * suite has neither.
 */
export function* judgeFiles({ job, rows, records }, runs) {
  const ran = rows.filter((row) => records.some((record) => isSameUnit(record, row)));
  const roots = new Set(ran.map(({ workDir }) => workDir?.replace(/\/\d+$/, '')));
  if (roots.size > 1)
    yield ['lost', `its attempts share no checkpoint: they ran in ${[...roots].join(' and ')}`];
  if (job.gone && !job.forced && job.left?.length > 0)
    yield ['harmed', `it is deleted, and ${job.left[0]} is still there`];
  if (!job.store || job.purged || job.stopped === 'delete') return;
  const made = runs.filter(({ record }) => record?.code !== undefined).map(({ index }) => `out.${index}`);
  const unstored = made.filter((name) => !job.stored?.includes(name));
  if (unstored.length === 0) {
    if (job.ttl !== undefined && !job.gone && conditionOf(job.status)?.status !== 'False')
      yield ['stale', 'it has outlived its time to live'];
  } else if (job.gone) yield ['harmed', `its time to live removed the only copy of ${unstored.join()}`];
  else if (conditionOf(job.status)?.status !== 'False')
    yield ['untrue', `${unstored.join()} weren't stored, and ArtifactsCollected doesn't say so`];
}
