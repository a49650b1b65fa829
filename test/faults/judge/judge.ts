import { entriesInForce, judgeCharges } from './charges.js';
import { groupBy, readAccounting, readRecords } from './evidence.js';
import { judgeOutcome } from './outcome.js';
import { judgeBudgets, judgeOnce, judgeOwner, spentOwners } from './owners.js';
import { isOverdrawn, judgeQuota, membersOf } from './quotas.js';
import { judgeRuns } from './runs.js';
import { judgeEstimates } from './unaccounted.js';
import { judgeWaits } from './waits.js';

/**
 * Gives every objection. `jobs` are the plans, each with what its user did and its last status; `records` and
 * `accounting` are text; `segments` and `quotas` are objects of the API. Only the jobs' namespaces are judged.
 * `edits` is what the platform team did meanwhile, and `pricesOf` gives a run's possible prices.
 */
export function judge({
  jobs,
  records,
  accounting,
  segments,
  quotas,
  edits = {},
  pricesOf = () => undefined,
}) {
  const objections = [];
  const hear = (subject, found) => {
    for (const [kind, text] of found) objections.push({ kind, subject, text });
  };
  const namespaces = new Set(
    [...jobs, ...quotas.map(({ metadata }) => metadata)].map(({ namespace }) => namespace),
  );
  const ours = ({ namespace }) => namespaces.has(namespace);
  const entries = entriesInForce(segments.flatMap(({ spec }) => spec.entries ?? [])).filter(ours);
  const rows = readAccounting(accounting)
    .filter(ours)
    .map((row) => ({ ...row, prices: pricesOf(row) }));
  const [entriesOf, rowsOf] = [entries, rows].map((items) => groupBy(items, ({ uid }) => uid));
  const recordsOf = groupBy(readRecords(records), ({ job }) => job);

  const byKey = new Map(jobs.map((job) => [`${job.namespace}/${job.name}`, job]));
  const overdrawn = new Set();
  for (const quota of quotas) {
    const file = { quota, members: membersOf(quota, segments), entries, rows, edits };
    hear(`the quota ${quota.metadata.namespace}/${quota.metadata.name}`, [
      ...judgeQuota(file),
      ...judgeBudgets(file, jobs),
    ]);
    if (isOverdrawn(file)) for (const { namespace } of file.members) overdrawn.add(namespace);
    for (const owner of spentOwners(file))
      for (const { namespace } of file.members) overdrawn.add(`${namespace} ${owner}`);
  }
  for (const job of jobs) {
    const key = `${job.namespace}/${job.name}`;
    const file = {
      job,
      upstream: byKey.get(`${job.namespace}/${job.after?.name}`),
      records: recordsOf.get(key) ?? [],
      rows: rowsOf.get(job.uid) ?? [],
      entries: entriesOf.get(job.uid) ?? [],
      overdrawn: overdrawn.has(job.namespace) || overdrawn.has(`${job.namespace} ${job.owner}`),
    };
    const charges = job.unaccounted ? judgeEstimates : judgeCharges;
    for (const part of [judgeRuns, judgeOutcome, judgeWaits, judgeOwner, judgeOnce, charges])
      hear(key, part(file));
  }
  const known = new Set(jobs.map(({ uid }) => uid));
  for (const uid of new Set([...entriesOf.keys(), ...rowsOf.keys()]))
    if (!known.has(uid)) hear(uid, [['mischarged', 'no job had this UID']]);
  return objections;
}
