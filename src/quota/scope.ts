import type { ComputeQuota } from '../api/computequota.js';
import type { Membership, Terms } from '../api/computeusage.js';
import { fromTimestamp, toTimestamp } from '../api/fields.js';
import { type Labels, selects } from '../api/selector.js';
import type { Charge } from './charge.js';
import { quotaKey } from './terms.js';

/** What a quota covers. */
export interface Scope {
  /** Each namespace, with the time at which it left the quota, or Infinity. */
  namespaces: ReadonlyMap<string, number>;
  clusters?: string[];
}

/** For a job that hasn't started, leave `start` out. */
export function covers(
  { namespaces, clusters }: Scope,
  {
    namespace,
    cluster,
    start = Number.MAX_VALUE,
  }: Pick<Charge, 'namespace' | 'cluster'> & { start?: number },
): boolean {
  return start < (namespaces.get(namespace) ?? -Infinity) && (clusters?.includes(cluster) ?? true);
}

/** The joins and departures that `recorded` lacks. A namespace that is deleted or relabelled leaves. */
export function membershipChanges(
  quota: ComputeQuota,
  recorded: Membership[],
  namespaces: ReadonlyMap<string, Labels | undefined>,
  now: number,
): Membership[] {
  const { metadata, spec, status } = quota;
  const { namespaceSelector } = spec;
  if (!namespaceSelector) return [];
  const selected = new Set(
    [...namespaces].flatMap(([name, labels]) => (selects(namespaceSelector, labels) ? name : [])),
  );
  const present = recorded.filter(({ until }) => until === undefined);
  const left = present.filter(({ namespace }) => !selected.has(namespace));
  for (const { namespace } of present) selected.delete(namespace);
  // The first members have been so from the start, even if the operator was down then.
  const since = status?.limitMinutes === undefined ? metadata.creationTimestamp : toTimestamp(now);
  return [
    ...left.map((member) => ({ ...member, until: toTimestamp(Math.ceil(now)) })),
    ...[...selected].map((namespace) => ({ quota: quotaKey(quota), namespace, since })),
  ];
}

/** What a period that ends at `end` covers: not the namespaces that joined after it. `members` are in their order. */
export function scopeOf(
  { metadata }: ComputeQuota,
  { clusters, shared }: Terms['covers'],
  members: Membership[],
  end = Infinity,
): Scope {
  if (!shared) return { namespaces: new Map([[metadata.namespace, Infinity]]), clusters };
  const joined = members.filter(({ since }) => since === undefined || fromTimestamp(since) < end);
  const leftAt = ({ until }: Membership): number =>
    until === undefined || fromTimestamp(until) >= end ? Infinity : fromTimestamp(until);
  return { namespaces: new Map(joined.map((member) => [member.namespace, leftAt(member)])), clusters };
}
