import type { HpcJob } from '../api/hpcjob.js';
import { USER_ANNOTATION } from '../api/names.js';
import { ownerOf } from '../api/owner.js';
import type { JobReason } from '../api/reasons.js';
import { selects } from '../api/selector.js';
import type { SlurmCluster } from '../api/slurmcluster.js';
import { lacksLogin, noLogin, ownersOfLogin, type Tenancy, tenancyOf, termsFor } from '../api/tenancy.js';
import { workDirOf } from '../render/attempt.js';
import { attemptDirectories } from '../render/layout.js';
import { named } from './choices.js';
import type { Decision, Effect } from './effects.js';
import { boundCluster, boundUser } from './identity.js';
import type { Site, SiteView } from './site.js';
import type { Input, World } from './input.js';
import { notYet, refused, waiting } from './waits.js';

/** A site, or what the job does for want of one. */
type Placed<T> = T | { instead: Decision };

const unless = (input: Input, reason: JobReason, message: string): Placed<never> => ({
  instead: waiting(input, { reason, message }),
});

export function tenancyIn(
  { namespaces }: Pick<World, 'namespaces'>,
  cluster: SlurmCluster,
  namespace: string,
  owner?: string,
): Tenancy | undefined {
  return tenancyOf(cluster, namespace, namespaces.get(namespace)?.metadata.labels, owner);
}

export function tenancyFor(
  world: Pick<World, 'namespaces' | 'guard'>,
  cluster: SlurmCluster,
  job: HpcJob,
): Tenancy | undefined {
  return tenancyIn(world, cluster, job.metadata.namespace, ownerOf(world.guard, job));
}

function connect({ world }: Input, { metadata: { name } }: SlurmCluster, user: string): Effect[] {
  return world.sites.get(name)?.logins.get(user)?.onDemand ? [{ do: 'connect', cluster: name, user }] : [];
}

/** Wakes the login if it sleeps. Its answer wakes the job. */
export function afterConnecting(input: Input, { cluster, user }: Pick<Site, 'cluster' | 'user'>): Decision {
  const message = `cluster "${cluster.metadata.name}" hasn't answered yet; the job goes on when it does`;
  return { ...notYet(input, message), effects: connect(input, cluster, user) };
}

/** A personal login is woken only for a cluster that has been chosen, so until then the tenant's speaks for it. */
function takesJobs({ cluster, logins }: SiteView, tenancy: Tenancy): boolean {
  const { user, workDir: written } = logins.get(tenancy.user)?.account.stale
    ? termsFor(cluster, tenancy.tenant)
    : tenancy;
  const { facts, problem } = logins.get(user)?.account ?? {};
  const workDir = facts?.workDirs.get(written);
  return (
    workDir !== undefined &&
    workDir.problem === undefined &&
    !problem &&
    !cluster.spec.suspend &&
    !lacksLogin(tenancy)
  );
}

/** Jobs are spread over the candidates by their UIDs. */
export function selectCluster(input: Input): Decision {
  const { world, job } = input;
  const { metadata, spec } = job;
  const names = world.sites.all().flatMap((view) => {
    const { name, labels } = view.cluster.metadata;
    const tenancy = tenancyFor(world, view.cluster, job);
    return tenancy && takesJobs(view, tenancy) && selects(spec.clusterSelector ?? {}, labels) ? name : [];
  });
  const cluster = names.sort()[parseInt(metadata.uid.slice(0, 8), 16) % names.length];
  if (cluster !== undefined)
    return {
      change: { cluster, reason: 'Submitting', message: `cluster "${cluster}" was chosen` },
      next: 'step',
    };
  return waiting(input, {
    reason: 'ClusterNotFound',
    message:
      'no SlurmCluster matches spec.clusterSelector, is ready and admits this namespace and owner; see kubectl hpc sites',
  });
}

function usableClusters({ job, world }: Input): string {
  const usable = world.sites.all().filter(({ cluster }) => tenancyIn(world, cluster, job.metadata.namespace));
  return usable.length > 0
    ? `this namespace may use: ${named(usable.map(({ cluster }) => cluster.metadata.name))}`
    : 'none admits this namespace, so ask the platform team';
}

function clusterOf(input: Input): Placed<SiteView> {
  const { sites } = input.world;
  const name = boundCluster(input.job);
  if (name !== undefined)
    return (
      sites.get(name) ??
      unless(input, 'ClusterNotFound', `there is no SlurmCluster "${name}"; ${usableClusters(input)}`)
    );
  const defaults = sites.all().filter(({ cluster }) => cluster.spec.default);
  if (defaults[0] && defaults.length === 1) return defaults[0];
  const names = defaults.map(({ cluster }) => cluster.metadata.name);
  const problem = names.length === 0 ? 'no SlurmCluster is' : `${names.sort().join(' and ')} are each`;
  const message = `the job names no cluster, and ${problem} marked default; mark exactly one, or apply the job again with spec.cluster; ${usableClusters(input)}`;
  return unless(input, 'ClusterNotFound', message);
}

function ready(
  input: Input,
  { cluster, logins }: SiteView,
  user: string,
  written: string | undefined,
): Placed<Site> {
  const { name } = cluster.metadata;
  const { account: login, workDirs = [], onDemand } = logins.get(user) ?? {};
  if (!login) {
    const message = `the job was sent as ${user}, and cluster "${name}" has no such login now; add it back until the job is deleted`;
    return unless(input, 'ClusterMisconfigured', message);
  }
  const { problem, facts } = login;
  if (problem) {
    const message = `cluster "${name}"${onDemand ? `, login ${user}` : ''}: ${problem.message}`;
    return {
      instead: {
        ...waiting(input, { reason: problem.reason, message }),
        effects: connect(input, cluster, user),
      },
    };
  }
  if (!facts) return { instead: afterConnecting(input, { cluster, user }) };
  // The checkpoint and an array's files are where the earlier attempts were, whatever has become of workDir since.
  const earlier = workDirOf(attemptDirectories(input.job.status).at(-1) ?? '');
  const workDir =
    earlier === undefined
      ? facts.workDirs.get(workDirs.find((path) => path === written) ?? workDirs[0] ?? '')
      : [...facts.workDirs.values()].find(({ path }) => path === earlier);
  return { cluster, user, login, facts, workDir: workDir ?? { path: earlier } };
}

/** Where a job is to be sent, on the cluster's present terms. */
export function destinationOf(input: Input): Placed<Site & { tenancy: Tenancy }> {
  const { job, world } = input;
  const view = clusterOf(input);
  if ('instead' in view) return view;
  const { namespace } = job.metadata;
  const { name } = view.cluster.metadata;
  if (!world.namespaces.get(namespace))
    return { instead: notYet(input, "the job's namespace hasn't been read yet") };
  const tenancy = tenancyFor(world, view.cluster, job);
  const forbidden = (message: string): Placed<never> => ({
    instead: refused(input, { reason: 'PolicyViolation', message }),
  });
  if (!tenancy)
    return forbidden(
      `cluster "${name}" doesn't admit namespace "${namespace}"; ask the platform team to add it to spec.tenants, or to unblock it`,
    );
  if (lacksLogin(tenancy)) return forbidden(noLogin(name, namespace, ownerOf(world.guard, job)));
  const earlier = attemptDirectories(job.status).length > 0 ? boundUser(job) : undefined;
  if (earlier !== undefined && earlier !== tenancy.user)
    return forbidden(
      `the job's files belong to ${earlier}, and cluster "${name}" now runs such jobs as ${tenancy.user}; apply the job again`,
    );
  if (view.cluster.spec.suspend)
    return unless(
      input,
      'ClusterSuspended',
      `cluster "${name}" takes no new jobs just now; the job goes on when its spec.suspend is unset`,
    );
  const site = ready(input, view, tenancy.user, tenancy.workDir);
  return 'instead' in site ? site : { ...site, tenancy };
}

/** Where a job was, or may have been, sent, whatever has become of the cluster's tenants since. */
export function whereaboutsOf(input: Input): Placed<Site> {
  const { job, world } = input;
  const view = clusterOf(input);
  if ('instead' in view) return view;
  const tenancy = tenancyFor(world, view.cluster, job);
  const user = boundUser(job) ?? tenancy?.user ?? view.cluster.spec.ssh.user;
  // The annotation is the tenant's to edit.
  const holders =
    job.status?.slurm || user === tenancy?.user || !view.logins.get(user)?.onDemand
      ? []
      : ownersOfLogin(view.cluster, user);
  if (holders.length > 0 && !holders.includes(ownerOf(world.guard, job) ?? '')) {
    const message = `the annotation ${USER_ANNOTATION} names ${user}, which is another person's login; if the job was never sent as that, remove the annotation`;
    return unless(input, 'ClusterMisconfigured', message);
  }
  const site = ready(input, view, user, tenancy?.workDir);
  if ('instead' in site) return site;
  if (site.login.stale) return { instead: afterConnecting(input, site) };
  const [then, now] = [job.status?.slurm?.site, site.facts.clusterName];
  if (then === undefined || now === undefined || then === now) return site;
  const message = `the job was sent to the Slurm cluster ${then}, but "${view.cluster.metadata.name}" now leads to ${now}; set its spec back until the job is deleted`;
  return unless(input, 'ClusterMisconfigured', message);
}
