import { type Labels, selects } from './selector.js';
import type { SlurmCluster } from './slurmcluster.js';
import { rules, type Rules, type Tenant } from './tenant.js';

/** The terms on which one namespace uses one cluster. */
export interface Tenancy {
  /** Absent on a cluster with no tenants. */
  tenant?: Tenant;
  user: string;
  secret: string;
  workDir: string;
  /** The account is the owner's own. */
  personal: boolean;
  costFactor: number;
  rules: Rules;
}

const RULES = rules.keyof().options;

/** Every step of every job asks. A tenant is part of one version of one spec. */
const knownRules = new WeakMap<object, Rules>();

function rulesFor(spec: SlurmCluster['spec'], tenant?: Tenant): Rules {
  const known = knownRules.get(tenant ?? spec);
  if (known) return known;
  // A tenant's account is what keeps it from spending another's allocation at the site.
  const own = { ...(tenant?.account !== undefined && { allowedAccounts: [] }), ...tenant };
  const merged = Object.fromEntries(RULES.map((rule) => [rule, own[rule] ?? spec.policy?.[rule]]));
  knownRules.set(tenant ?? spec, merged);
  return merged;
}

/** Accounts can't share a directory, since each keeps its own closed to the others. */
export const ownPart = (workDir: string): string =>
  /^~|\$\{?(HOME|USER|SCRATCH)\b/.test(workDir) ? workDir : `${workDir}/$USER`;

export function termsFor({ spec }: SlurmCluster, tenant?: Tenant, owner?: string): Tenancy {
  const login = owner === undefined ? undefined : tenant?.logins?.find((one) => one.owner === owner);
  const workDir = tenant?.workDir ?? spec.workDir;
  return {
    tenant,
    user: login?.user ?? tenant?.user ?? spec.ssh.user,
    secret: (login?.secretRef ?? tenant?.secretRef ?? spec.ssh.secretRef).name,
    workDir: login ? ownPart(workDir) : workDir,
    personal: login !== undefined,
    costFactor: tenant?.costFactor ?? 1,
    rules: rulesFor(spec, tenant),
  };
}

/** Undefined if the cluster doesn't admit the namespace. */
export function tenancyOf(
  cluster: SlurmCluster,
  namespace: string,
  labels: Labels | undefined,
  owner?: string,
): Tenancy | undefined {
  const { tenants, policy } = cluster.spec;
  if (policy?.blockedNamespaces?.includes(namespace)) return undefined;
  const tenant = tenants?.find(
    ({ namespaces = [], namespaceSelector }) =>
      namespaces.includes(namespace) ||
      (namespaceSelector !== undefined && selects(namespaceSelector, labels)),
  );
  return tenants && !tenant ? undefined : termsFor(cluster, tenant, owner);
}

/** The cluster's own, the tenants', and then each personal login's. */
export function allTerms(cluster: SlurmCluster): Tenancy[] {
  const { tenants = [] } = cluster.spec;
  return [
    ...[undefined, ...tenants].map((tenant) => termsFor(cluster, tenant)),
    ...tenants.flatMap((tenant) =>
      (tenant.logins ?? []).map(({ owner }) => termsFor(cluster, tenant, owner)),
    ),
  ];
}

/** The tenant takes only those who have an account of their own, and this owner has none. */
export const lacksLogin = ({ tenant, personal }: Tenancy): boolean =>
  tenant?.requireLogin === true && !personal;

export function noLogin(cluster: string, namespace: string, owner: string | undefined): string {
  const rule = `cluster "${cluster}" runs the jobs of namespace "${namespace}" only under personal accounts`;
  return owner === undefined
    ? `${rule}, and this job has no owner; its condition Owned says why`
    : `${rule}, and "${owner}" has none; ask the platform team to add one to spec.tenants[].logins`;
}

/** Those whose personal account this is. */
export function ownersOfLogin({ spec }: SlurmCluster, user: string): string[] {
  const logins = (spec.tenants ?? []).flatMap(({ logins = [] }) => logins.filter((one) => one.user === user));
  return [...new Set(logins.map(({ owner }) => owner))];
}

/** The accounts that some namespace's people run as together. */
export function sharedUsers(cluster: SlurmCluster): string[] {
  const tenants = cluster.spec.tenants ?? [undefined];
  return tenants.flatMap((tenant) => (tenant?.requireLogin ? [] : termsFor(cluster, tenant).user));
}

/** It is somebody's own, and no shared account too. Status remembers one that has left the spec while jobs need it. */
export function isPersonal(cluster: SlurmCluster, user: string): boolean {
  const isRecorded = cluster.status?.logins?.some((one) => one.user === user && one.personal);
  return (
    (isRecorded === true || ownersOfLogin(cluster, user).length > 0) && !sharedUsers(cluster).includes(user)
  );
}
