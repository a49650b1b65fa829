import { posix } from 'node:path';
import type { HpcJobSpec } from '../api/hpcjob.js';
import { Refusal } from '../api/reasons.js';
import type { Tenancy } from '../api/tenancy.js';
import { type Partition, partitionsFor, usualTimeLimit } from '../slurm/partitions.js';
import type { Request } from '../slurm/request.js';
import { formatMinutes } from '../slurm/time.js';
import type { FilesRoot } from './layout.js';
import { readTimeLimit } from './request.js';
import { resolveField } from './site-path.js';
import type { Target } from './target.js';

export function requireListed(field: string, value: string | undefined, allowed: string[] | undefined): void {
  const stranger = value?.split(',').find((one) => allowed && !allowed.includes(one));
  if (stranger === undefined || !allowed) return;
  const wayOut = allowed.length > 0 ? `use one of ${allowed.join(', ')}` : 'leave it out';
  throw new Refusal(
    'PolicyViolation',
    `${field}: "${stranger}" is not allowed for this namespace; ${wayOut}`,
  );
}

/** The site directories that a job may name. They are checked again at the site, where links can be followed. */
export function allowedRoots({ tenancy, variables }: Pick<Target, 'tenancy' | 'variables'>): string[] {
  return (
    tenancy.rules.allowedMountPaths?.map((path) =>
      resolveField(path, "the cluster's allowedMountPaths", variables),
    ) ?? ['/']
  );
}

/** Under the rules that hold now, which may be stricter than when the job was submitted. */
export function submitDirOf(
  { submitDir = '' }: HpcJobSpec,
  target: Pick<Target, 'tenancy' | 'variables'>,
): FilesRoot {
  return {
    directory: resolveField(submitDir, 'spec.submitDir', target.variables),
    within: allowedRoots(target),
  };
}

export const isUnder = (path: string, roots: string[]): boolean =>
  roots.some((root) => !/^\.\.(\/|$)/.test(posix.relative(root, path)));

export function requireUnder(field: string, path: string, roots: string[]): void {
  if (isUnder(path, roots)) return;
  throw new Refusal(
    'PolicyViolation',
    `${field}: ${path} is not allowed for this namespace; use a path under: ${roots.join(', ') || '(none)'}`,
  );
}

/** Where partitions are listed, one is always named, so that no default of the site's can lead outside the list. */
function choosePartition(
  { partition }: Request,
  allowed: string[] | undefined,
  partitions: Partition[],
): string | undefined {
  if (!allowed) return partition;
  const usual = partitions.find((one) => one.default)?.name;
  const chosen = partition ?? allowed.find((name) => name === usual) ?? allowed[0];
  if (chosen === undefined)
    throw new Refusal('PolicyViolation', 'no partition is allowed for this namespace; ask the platform team');
  requireListed('spec.slurm.partition', chosen, allowed);
  return chosen;
}

export const TIME_CAP_NOTE = 'the time limit is capped at';

/** Checks a request against a tenant's rules, and caps its time limit. */
export function applyRules(
  asked: Request,
  { rules, tenant }: Tenancy,
  partitions: Partition[],
): { request: Request; notes: string[] } {
  const ownAccount = tenant?.account === undefined ? [] : [String(tenant.account)];
  requireListed(
    'spec.slurm.account',
    asked.account,
    rules.allowedAccounts && [...ownAccount, ...rules.allowedAccounts],
  );
  requireListed('spec.slurm.qos', asked.qos, rules.allowedQos);
  const size = asked.array?.indexes.length ?? 0;
  if (size > (rules.maxArraySize ?? Infinity)) {
    throw new Refusal(
      'PolicyViolation',
      `spec.array: ${size} elements are more than this namespace's maxArraySize of ${rules.maxArraySize ?? 0}; split the array`,
    );
  }
  const request = { ...asked, partition: choosePartition(asked, rules.allowedPartitions, partitions) };

  const cap = readTimeLimit(rules.maxTimeLimit, "the cluster's maxTimeLimit") ?? Infinity;
  const limit = request.timeLimitMinutes ?? usualTimeLimit(partitionsFor(request.partition, partitions));
  if (cap === Infinity) return { request, notes: [] };
  const notes = limit > cap ? [`${TIME_CAP_NOTE} ${formatMinutes(cap)} by the cluster's maxTimeLimit`] : [];
  return { request: { ...request, timeLimitMinutes: Math.min(limit, cap) }, notes };
}
