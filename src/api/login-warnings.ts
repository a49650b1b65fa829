import type { SlurmCluster } from './slurmcluster.js';
import { sharedUsers } from './tenancy.js';

const MAX_WARNINGS = 10;

/** Logins that are valid, and unlikely to be what was meant. */
export function loginWarnings(cluster: SlurmCluster): string[] {
  const shared = sharedUsers(cluster);
  const warnings = (cluster.spec.tenants ?? []).flatMap(({ logins = [], requireLogin }, at) => [
    ...(requireLogin && logins.length === 0
      ? [`spec.tenants[${at}] has requireLogin and no logins, so all its jobs are refused; add some`]
      : []),
    ...logins.flatMap(({ owner, user }, index) => {
      const field = `spec.tenants[${at}].logins[${index}]`;
      if (owner !== owner.trim()) return `${field}.owner begins or ends with a space; remove that`;
      return shared.includes(user)
        ? `${field}.user: ${user} is a tenant's shared account too, so that tenant's jobs can reach this person's; give one of them another`
        : [];
    }),
  ]);
  return warnings.slice(0, MAX_WARNINGS);
}
