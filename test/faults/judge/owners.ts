import { differ, minutesOf, total } from './charges.js';
import { isFinal, isSameUnit, isTraceless } from './evidence.js';
import { periodsOf } from './quotas.js';

/** Whether the job is its author's, ran as their account, and is charged to them. A plan with no `user` isn't judged. */
export function* judgeOwner({ job, rows, records, entries }) {
  const { owner, user, status } = job;
  if (user === undefined) return;
  if (status?.phase && status.owner !== owner)
    yield ['untrue', `its owner is ${owner}, and its status says ${status.owner}`];
  for (const row of rows)
    if (row.user !== user) yield ['harmed', `${row.slurmId} ran as ${row.user}, and not as ${user}`];
  for (const entry of entries) {
    // Only a personal account tells whose job it was, once the object is gone. A late duplicate may come after that.
    const isLate = job.gone && !records.some((record) => isSameUnit(record, entry));
    const isUntold = (job.forced || isLate) && user !== owner && entry.owner === undefined;
    if (entry.owner !== owner && !isUntold)
      yield ['mischarged', `${entry.slurmId} is ${owner}'s, and is charged to ${entry.owner}`];
    if (entry.user !== user && rows.some((row) => isSameUnit(row, entry)))
      yield ['mischarged', `${entry.slurmId} ran as ${user}, and the ledger says ${entry.user}`];
  }
}

/** `job.copy` is the object that was made under its name and key, after it had run and gone. */
export function* judgeOnce({ job }) {
  if (!job.copy || isTraceless(job)) return;
  const { status = {}, gone } = job.copy;
  const gist = ({ phase, reason, exitCode, results }) => JSON.stringify([phase, reason, exitCode, results]);
  const isUnknown = job.forced && status.phase === 'Failed' && status.reason === 'Lost';
  if (status.earlierRun?.uid !== job.uid)
    yield ['repeated', `its key was used, and its copy is ${status.phase} (${status.reason})`];
  else if (!isUnknown && !(isFinal(status.phase) && gist(status) === gist(job.status)))
    yield ['untrue', `it ended as ${gist(job.status)}, and its copy says ${gist(status)}`];
  if (status.earlierRun && status.usage?.computeMinutes !== 0) yield ['mischarged', 'its copy has a cost'];
  if (gone) yield ['impolite', 'its copy was deleted, and would be made again'];
}

const limitOf = ({ quota, edits }) => edits.perOwner?.[quota.metadata.name] ?? quota.spec.minutesPerOwner;

function filesByOwner(file) {
  const owners = new Set(file.entries.map(({ owner }) => owner));
  return [...owners].map((owner) => ({
    ...file,
    owner,
    entries: file.entries.filter((entry) => entry.owner === owner),
  }));
}

/** Those for whom minutesPerOwner may have refused or dropped a job. */
export function spentOwners(file) {
  if (limitOf(file) === undefined || file.quota.spec.enforcement === 'Warn') return [];
  return filesByOwner(file).flatMap((own) =>
    periodsOf(own).some(({ used }) => used >= limitOf(file)) ? [own.owner] : [],
  );
}

/** A job that was created when its owner's ended jobs had spent the period's budget must not start in that period. */
function* judgeDrop(own, jobs, limit) {
  const [byUid, namespace] = [new Map(jobs.map((job) => [job.uid, job])), own.quota.metadata.namespace];
  const seconds = (time) => Date.parse(time) / 1000;
  for (const { periodStart, periodEnd } of own.quota.spec.namespaceSelector ? [] : periodsOf(own)) {
    const [from, to] = [seconds(periodStart), Math.min(seconds(periodEnd), own.edits.raisedAt - 1)];
    const within = own.entries.filter(
      (entry) => entry.namespace === namespace && seconds(entry.start) >= from && seconds(entry.end) < to,
    );
    for (const { uid, slurmId } of within) {
      const { createdAt, owner } = byUid.get(uid) ?? {};
      const before = minutesOf(
        within.filter((entry) => !entry.estimated && byUid.get(entry.uid)?.endedAt < createdAt - 1),
      );
      if (owner === own.owner && before >= limit)
        yield ['mischarged', `${slurmId} ran, though ${owner} had used ${before} of ${limit} minutes`];
    }
  }
}

/** Whether a quota's figures for each owner are the ledger's, and minutesPerOwner has held. */
export function* judgeBudgets(file, jobs) {
  const [{ quota, edits }, limit] = [file, limitOf(file)];
  const forced = new Set(jobs.flatMap((job) => (job.forced ? job.uid : [])));
  for (const own of filesByOwner(file)) {
    const rows = quota.status?.owners?.filter(({ name }) => name === (own.owner ?? '')) ?? [];
    const [shown, [{ used }]] = [total(rows, ({ usedMinutes }) => usedMinutes), periodsOf(own)];
    if (quota.status?.owners && differ(shown, used))
      yield ['mischarged', `${own.owner} has used ${shown} minutes by its status, and ${used} by the ledger`];
    if (limit === undefined || edits.skewed) continue;
    const { enforcement = 'Drop' } = quota.spec;
    if (enforcement === 'Drop') yield* judgeDrop(own, jobs, limit);
    const entries = own.entries.filter(({ uid, owner }) => owner !== undefined || !forced.has(uid));
    for (const { used: booked } of enforcement === 'Reserve'
      ? periodsOf({ ...own, entries }, edits.bookedMinutesOf)
      : [])
      if (booked > limit + 0.01)
        yield ['mischarged', `it reserves, and ${own.owner} has used ${booked} of ${limit} minutes`];
  }
}
