import type { HpcJob } from '../../api/hpcjob.js';
import { isFinal } from '../../api/hpcjob-status.js';
import type { Dependency } from '../../api/workflow.js';
import type { WatchCache } from '../../kube/cache.js';
import { keyOf } from '../../kube/resource.js';
import { jobDirectory } from '../../render/layout.js';
import type { Upstream } from '../../render/process-files.js';
import { isDeleting } from './identity.js';
import type { StatusChange } from './summary.js';

type Condition = NonNullable<Dependency['condition']>;

const VERBS: Record<Condition, string> = {
  Succeeded: 'succeed',
  Failed: 'fail',
  Finished: 'finish',
  Started: 'start',
};

/** Decided from the HpcJob's own status: Slurm forgets ids, and knows nothing of other clusters. */
function standing({ status = {} }: HpcJob, condition: Condition): 'met' | 'open' | 'never' {
  const final = isFinal(status.phase);
  const met = {
    Succeeded: status.phase === 'Succeeded',
    Failed: final && status.phase !== 'Succeeded',
    Finished: final,
    Started: [status, ...(status.attempts ?? [])].some(({ startTime }) => startTime !== undefined),
  }[condition];
  return met ? 'met' : final ? 'never' : 'open';
}

const keysAwaitedBy = (job: HpcJob | undefined): string[] =>
  job && !isFinal(job.status?.phase)
    ? (job.spec.dependsOn ?? []).map(({ name }) => keyOf({ ...job.metadata, name }))
    : [];

/** spec.dependsOn: what stands in a job's way, and whose turn it is when a job changes. */
export class Dependencies {
  /** For each job's key, the unfinished jobs that name it. */
  private readonly dependents = new Map<string, Set<string>>();

  constructor(
    private readonly jobs: Pick<WatchCache<HpcJob>, 'get' | 'onChange'>,
    wake: (key: string) => void,
  ) {
    jobs.onChange((job, previous, key) => {
      const awaited = keysAwaitedBy(job);
      for (const other of awaited)
        this.dependents.set(other, (this.dependents.get(other) ?? new Set<string>()).add(key));
      for (const other of awaited.length > 0 ? [] : keysAwaitedBy(previous)) {
        this.dependents.get(other)?.delete(key);
        if (this.dependents.get(other)?.size) continue;
        this.dependents.delete(other);
        wake(other);
      }
      for (const dependent of this.dependents.get(key) ?? [])
        if (!jobs.get(dependent)?.status?.slurm) wake(dependent);
    });
  }

  /** Whether an unfinished job may still need this one's status or files. */
  isAwaited({ metadata }: HpcJob): boolean {
    return this.dependents.has(keyOf(metadata));
  }

  /** What the job's status should say instead of its being submitted. */
  obstacleTo(job: HpcJob): StatusChange | undefined {
    const unmet = this.unmet(job);
    const hopeless = unmet.find(({ other, condition }) => other && standing(other, condition) === 'never');
    if (hopeless) {
      const { phase = '', reason = '' } = hopeless.other?.status ?? {};
      const message = `job "${hopeless.name}" had to ${VERBS[hopeless.condition]}, and ended as ${phase} (${reason}); apply both anew`;
      return { phase: 'Failed', reason: 'DependencyFailed', message };
    }
    const first = unmet.find(({ other }) => !other) ?? unmet[0];
    if (!first) return undefined;
    const cycle = this.cycleThrough(job);
    if (cycle) {
      const message = `${cycle.join(' → ')} wait for each other; delete one of them, and apply it with another spec.dependsOn`;
      return { reason: 'DependencyCycle', message };
    }
    const absent = first.other ? '' : '; there is no such job in this namespace yet, so apply it';
    return {
      reason: 'WaitingForDependency',
      message: `waiting for job "${first.name}" to ${VERBS[first.condition]}${absent}`,
    };
  }

  /** What a job that is sent to `cluster` as `user` gets of its dependencies. */
  upstreamOf(job: HpcJob, cluster: string, user: string): Upstream[] {
    return [...new Set(job.spec.dependsOn?.map(({ name }) => name))].map((name) => {
      const { status } = this.find(job, name) ?? {};
      const reachable = status?.cluster === cluster && status.slurm?.user === user;
      return {
        name,
        phase: status?.phase ?? 'Pending',
        results: status?.results,
        directory: reachable ? jobDirectory(status) : undefined,
      };
    });
  }

  /** One that is being deleted counts as absent, so that replacing it fails nothing. */
  private find({ metadata }: HpcJob, name: string): HpcJob | undefined {
    const other = this.jobs.get(keyOf({ ...metadata, name }));
    return other && isDeleting(other) ? undefined : other;
  }

  private unmet(job: HpcJob): { name: string; condition: Condition; other?: HpcJob }[] {
    return (job.spec.dependsOn ?? [])
      .map(({ name, condition = 'Succeeded' }) => ({ name, condition, other: this.find(job, name) }))
      .filter(({ other, condition }) => !other || standing(other, condition) !== 'met');
  }

  /** The shortest way from the job back to itself, through jobs that still wait. */
  private cycleThrough(job: HpcJob): string[] | undefined {
    if (!this.isAwaited(job)) return undefined;
    const own = job.metadata.name;
    const cameFrom = new Map<string, string>();
    const open = [job];
    for (const waiting of open) {
      for (const { name, other } of this.unmet(waiting)) {
        if (cameFrom.has(name) || !other || other.status?.slurm || isFinal(other.status?.phase)) continue;
        cameFrom.set(name, waiting.metadata.name);
        open.push(other);
      }
      if (cameFrom.has(own)) break;
    }
    const way: string[] = [];
    for (let name = cameFrom.get(own); name !== undefined && name !== own; name = cameFrom.get(name))
      way.push(name);
    return cameFrom.has(own) ? [own, ...way.reverse(), own] : undefined;
  }
}
