import { entriesInForce, judgeCharges, judgeQuota, minutesOf } from './charges.js';
import { groupBy, readAccounting, readRecords } from './evidence.js';
import { judgeOutcome } from './outcome.js';
import { judgeRuns } from './runs.js';
import { judgeEstimates } from './unaccounted.js';

/**
 * Gives every objection. `jobs` are the plans, each with what its user did and its last status; `records` and
 * `accounting` are text; `segments` and `quotas` are objects of the API. Only the quotas' namespaces are judged.
 */
export function judge({ jobs, records, accounting, segments, quotas }) {
  const objections = [];
  const hear = (subject, found) => {
    for (const [kind, text] of found) objections.push({ kind, subject, text });
  };
  const quotaOf = new Map(quotas.map((quota) => [quota.metadata.namespace, quota]));
  const ours = ({ namespace }) => quotaOf.has(namespace);
  const entries = entriesInForce(segments.flatMap(({ spec }) => spec.entries ?? [])).filter(ours);
  const rows = readAccounting(accounting).filter(ours);
  const [entriesOf, rowsOf] = [entries, rows].map((items) => groupBy(items, ({ uid }) => uid));
  const recordsOf = groupBy(readRecords(records), ({ job }) => job);

  const overdrawn = new Set();
  for (const [namespace, quota] of quotaOf) {
    const own = entries.filter((entry) => entry.namespace === namespace);
    hear(`the quota of ${namespace}`, judgeQuota(quota, own));
    if (minutesOf(own) >= quota.spec.minutes) overdrawn.add(namespace);
  }
  for (const job of jobs) {
    const key = `${job.namespace}/${job.name}`;
    const file = {
      job,
      records: recordsOf.get(key) ?? [],
      rows: rowsOf.get(job.uid) ?? [],
      entries: entriesOf.get(job.uid) ?? [],
      overdrawn: overdrawn.has(job.namespace),
    };
    for (const part of [judgeRuns, judgeOutcome, job.unaccounted ? judgeEstimates : judgeCharges])
      hear(key, part(file));
  }
  const known = new Set(jobs.map(({ uid }) => uid));
  for (const uid of new Set([...entriesOf.keys(), ...rowsOf.keys()]))
    if (!known.has(uid)) hear(uid, [['mischarged', 'no job had this UID']]);
  return objections;
}
