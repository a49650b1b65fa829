import { costsOf, differ, total } from './charges.js';

const seconds = (time, absent) => (time === undefined ? absent : Date.parse(time) / 1000);

function asEntry(row) {
  const [start, end] = [row.start, row.start + row.elapsed].map((time) =>
    new Date(time * 1000).toISOString(),
  );
  return { namespace: row.namespace, start, end, minutes: Math.max(...costsOf(row)) };
}

/** Whose use counts, and from and until when. For a shared quota this is the ledger's word, which judgeQuota checks. */
export function membersOf({ metadata, spec }, segments) {
  if (!spec.namespaceSelector) return [{ namespace: metadata.namespace, since: -Infinity, until: Infinity }];
  const records = segments.flatMap(({ spec: { members = [] } }) => members);
  const own = records.filter(({ quota }) => quota === `${metadata.namespace}/${metadata.name}`);
  return [...new Map(own.map((member) => [`${member.namespace} ${member.since}`, member])).values()].map(
    ({ namespace, since, until }) => ({
      namespace,
      since: seconds(since, -Infinity),
      until: seconds(until, Infinity),
    }),
  );
}

/** The present period, and then the closed ones, each with its use by the ledger. */
export function periodsOf(
  { quota: { spec, status = {} }, members, entries },
  minutesOf = (entry) => entry.minutes,
) {
  return [{ limitMinutes: spec.minutes, ...status }, ...(status.history ?? [])].map((period) => {
    const [from, to] = [seconds(period.periodStart, -Infinity), seconds(period.periodEnd, Infinity)];
    const used = total(entries, (entry) => {
      const [start, end] = [seconds(entry.start), seconds(entry.end)];
      const member = members.findLast(({ namespace, since }) => namespace === entry.namespace && since < to);
      if (!member || start >= member.until || start >= to || end < from) return 0;
      return (
        minutesOf(entry) * (end === start ? 1 : (Math.min(end, to) - Math.max(start, from)) / (end - start))
      );
    });
    return { ...period, used };
  });
}

/** Whether the quota may have refused or dropped a job. */
export function isOverdrawn(file) {
  const { enforcement, whenExhausted, minutes } = file.quota.spec;
  if (enforcement === 'Reserve') return whenExhausted !== 'Wait' && file.edits.tight;
  return enforcement !== 'Warn' && periodsOf(file).some(({ used }) => used >= minutes);
}

function* judgePacks(file, periods) {
  const { quota, edits } = file;
  const { packs = [] } = quota.status ?? {};
  const spent = edits.spentPacks?.[quota.metadata.name] ?? 0;
  const given = spent + total(packs, ({ minutes, remainingMinutes }) => minutes - remainingMinutes);
  const over = total(periods, ({ used, usedMinutes, limitMinutes }) =>
    Math.max(0, Math.max(used, usedMinutes) - limitMinutes),
  );
  if (given > over + 0.01)
    yield ['mischarged', `its packs have given ${given} minutes, and its periods are over by ${over}`];
  if (quota.spec.enforcement !== 'Reserve') return;
  // A booking can't foresee a rise of the rates. The simulator's last pack ends every wait, so it is left out.
  const booked = periodsOf(file, edits.bookedMinutesOf);
  const beyond = total(booked, ({ used, limitMinutes }) => Math.max(0, used - limitMinutes));
  const bought = spent + total(packs, ({ name, minutes }) => (name === 'last' ? 0 : minutes));
  if (beyond > bought + 0.01)
    yield ['mischarged', `it reserves, and is overdrawn by ${beyond - bought} minutes`];
}

/** Whether a quota's figures are the ledger's, and no edit has changed its past. */
export function* judgeQuota(file) {
  const { quota, members, edits } = file;
  const { spec, status = {} } = quota;
  const [present, ...closed] = periodsOf(file);
  const expected = {
    usedMinutes: present.used,
    reservedMinutes: 0,
    ...(!spec.packs && { remainingMinutes: Math.max(0, spec.minutes - present.used) }),
  };
  for (const [field, minutes] of Object.entries(expected))
    if (differ(status[field] ?? 0, minutes))
      yield ['mischarged', `${field} is ${status[field]}, but by the ledger it is ${minutes}`];
  // Periods go by the operator's clock.
  if (edits.skewed) return;
  for (const { namespace, since } of members)
    if (since < Math.floor(edits.joined?.[namespace] ?? -Infinity))
      yield ['mischarged', `${namespace} counts from before it joined`];
  // A closed period counts what Slurm showed, and without accounting the ledger's estimate may be less.
  const runs = file.rows.filter(({ start }) => start !== undefined).map(asEntry);
  const [, ...accounted] = periodsOf({ ...file, entries: runs });
  for (const [at, { periodStart, usedMinutes, used }] of closed.entries())
    if (usedMinutes < used - 0.01 || usedMinutes > Math.max(used, accounted[at].used) + 0.01)
      yield [
        'mischarged',
        `the period from ${periodStart} has ${usedMinutes} minutes, but by the ledger ${used}`,
      ];
  yield* judgePacks(file, [present, ...closed]);
}
