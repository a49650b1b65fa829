import type { HpcJob } from '../api/hpcjob.js';
import { isFinal } from '../api/hpcjob-status.js';
import type { Dependency } from '../api/workflow.js';
import { jobDirectory } from '../render/layout.js';
import type { Upstream } from '../render/process-files.js';
import { boundUser, isDeleting } from './identity.js';
import type { Input } from './input.js';
import type { StatusChange } from './change.js';

type Condition = NonNullable<Dependency['condition']>;

const VERBS: Record<Condition, string> = {
  Succeeded: 'succeed',
  Failed: 'fail',
  Finished: 'finish',
  Started: 'start',
};

/** A requeue takes the start out of status. */
export const hasStarted = ({ status = {} }: HpcJob): boolean =>
  Boolean(status.slurm?.restarts) ||
  [status, ...(status.attempts ?? [])].some(({ startTime }) => startTime !== undefined);

/** Those who depend on a job need a look only when this changes. */
export const gistOf = (job: HpcJob | undefined): string =>
  job ? [job.metadata.uid, isDeleting(job), hasStarted(job), job.status?.phase].join() : '';

/** Decided from the HpcJob's own status: Slurm forgets ids, and knows nothing of other clusters. */
function standing(job: HpcJob, condition: Condition): 'met' | 'open' | 'never' {
  const { status = {} } = job;
  const final = isFinal(status.phase);
  const met = {
    Succeeded: status.phase === 'Succeeded',
    Failed: final && status.phase !== 'Succeeded',
    Finished: final,
    Started: condition === 'Started' && hasStarted(job),
  }[condition];
  return met ? 'met' : final ? 'never' : 'open';
}

const MAX_NAMED = 20;

/** One that is being deleted counts as absent, so that replacing it fails nothing. */
function find({ job, world }: Input, name: string): HpcJob | undefined {
  const other = world.jobs.get(`${job.metadata.namespace}/${name}`);
  return other && isDeleting(other) ? undefined : other;
}

/** What the job's status should say instead of its being submitted. */
export function obstacleTo(input: Input): StatusChange | undefined {
  const { job, cycle } = input;
  const unmet = (job.spec.dependsOn ?? [])
    .map(({ name, condition = 'Succeeded' }) => ({ name, condition, other: find(input, name) }))
    .filter(({ other, condition }) => !other || standing(other, condition) !== 'met');
  const hopeless = unmet.find(({ other, condition }) => other && standing(other, condition) === 'never');
  if (hopeless) {
    const { phase = '', reason = '' } = hopeless.other?.status ?? {};
    const message = `job "${hopeless.name}" had to ${VERBS[hopeless.condition]}, and ended as ${phase} (${reason}); apply both again`;
    return { phase: 'Failed', reason: 'DependencyFailed', message };
  }
  const first = unmet.find(({ other }) => !other) ?? unmet[0];
  if (!first) return undefined;
  if (cycle) {
    const { name } = job.metadata;
    const at = cycle.indexOf(name);
    const way = [...cycle.slice(at), ...cycle.slice(0, at)];
    const named = [...way.slice(0, MAX_NAMED), ...(way.length > MAX_NAMED ? ['…'] : []), name];
    const message = `${named.join(' → ')} wait for each other; delete one of them, and apply it with another spec.dependsOn`;
    return { reason: 'DependencyCycle', message };
  }
  const absent = first.other ? '' : '; there is no such job in this namespace yet, so apply it';
  return {
    reason: 'WaitingForDependency',
    message: `waiting for job "${first.name}" to ${VERBS[first.condition]}${absent}`,
  };
}

/** What a job that is sent to `cluster` as `user` gets of its dependencies. */
export function upstreamOf(input: Input, cluster: string, user: string): Upstream[] {
  return [...new Set(input.job.spec.dependsOn?.map(({ name }) => name))].map((name) => {
    const other = find(input, name);
    const status = other?.status;
    const reachable = other && status?.cluster === cluster && boundUser(other) === user;
    return {
      name,
      phase: status?.phase ?? 'Pending',
      results: status?.results,
      directory: reachable ? jobDirectory(status) : undefined,
    };
  });
}

/**
 * The cycles among one namespace's unsubmitted jobs, by the name of each member, in time linear in their dependencies.
 * Where cycles share jobs one is named, and the next once that is broken.
 */
export function cyclesAmong(waiting: ReadonlyMap<string, HpcJob>): Map<string, string[]> {
  const cycles = new Map<string, string[]>();
  /** A job's place on the path, until all that it waits for has been walked. */
  const places = new Map<string, number | 'done'>();
  const path: { name: string; next: number }[] = [];
  const enter = (name: string): void => void places.set(name, path.push({ name, next: 0 }) - 1);
  for (const root of waiting.keys()) {
    if (!places.has(root)) enter(root);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const { name = '', condition = 'Succeeded' } =
        waiting.get(top.name)?.spec.dependsOn?.[top.next++] ?? {};
      const [other, place] = [waiting.get(name), places.get(name)];
      if (name === '') places.set(path.pop()?.name ?? '', 'done');
      else if (!other || place === 'done' || standing(other, condition) === 'met') continue;
      else if (place === undefined) enter(name);
      else {
        const cycle = path.splice(place).map((member) => member.name);
        cycle.forEach((member) => cycles.set(member, cycle));
        cycle.forEach((member) => places.set(member, 'done'));
      }
    }
  }
  return cycles;
}
