import type { HpcJob } from '../../api/hpcjob.js';
import { isFinal } from '../../api/hpcjob-status.js';
import { Alarm } from '../../async/alarm.js';
import type { Clock } from '../../async/clock.js';
import type { WatchCache } from '../../kube/cache.js';
import { keyOf } from '../../kube/resource.js';
import { cyclesAmong, gistOf } from '../../lifecycle/dependencies.js';
import { isDeleting } from '../../lifecycle/identity.js';
import type { Input } from '../../lifecycle/input.js';

/** A search for cycles reads a namespace's whole graph, so changes are gathered for this long, or ten searches' time. */
const SEARCH_AFTER_MS = 250;

const depends = (job: HpcJob | undefined): job is HpcJob =>
  job?.spec.dependsOn !== undefined && !isFinal(job.status?.phase);

interface Graph {
  /** The unsubmitted jobs that depend on others, by name. */
  waiting: Map<string, HpcJob>;
  cycles: Map<string, string[]>;
}

/** spec.dependsOn, indexed: whom to wake when a job changes, and which jobs wait for each other. */
export class Dependencies {
  /** For each job's key, the unfinished jobs that name it. */
  private readonly dependents = new Map<string, Set<string>>();
  private readonly graphs = new Map<string, Graph>();
  private readonly unsearched = new Set<string>();
  private readonly alarm: Alarm;
  private searchMs = 0;

  constructor(
    jobs: Pick<WatchCache<HpcJob>, 'get' | 'onChange'>,
    private readonly clock: Clock,
    private readonly wake: (key: string) => void,
  ) {
    this.alarm = new Alarm(clock, () => this.search());
    jobs.onChange((job, previous, key) => {
      if (depends(job) && !depends(previous)) this.link(job, key);
      if (depends(previous) && !depends(job)) this.unlink(previous, key);
      if (depends(job) || depends(previous)) this.place(job, previous);
      if (!this.dependents.has(key) || gistOf(job) === gistOf(previous)) return;
      for (const dependent of this.dependents.get(key) ?? [])
        if (!jobs.get(dependent)?.status?.slurm) wake(dependent);
    });
  }

  of({ metadata }: HpcJob): Pick<Input, 'awaited' | 'cycle'> {
    return {
      awaited: this.dependents.has(keyOf(metadata)),
      cycle: this.graphs.get(metadata.namespace)?.cycles.get(metadata.name),
    };
  }

  private link({ metadata: { namespace }, spec }: HpcJob, key: string): void {
    for (const { name } of spec.dependsOn ?? []) {
      const other = keyOf({ namespace, name });
      this.dependents.set(other, (this.dependents.get(other) ?? new Set<string>()).add(key));
    }
  }

  private unlink({ metadata: { namespace }, spec }: HpcJob, key: string): void {
    for (const { name } of spec.dependsOn ?? []) {
      const other = keyOf({ namespace, name });
      this.dependents.get(other)?.delete(key);
      if (!this.dependents.get(other)?.size && this.dependents.delete(other)) this.wake(other);
    }
  }

  private place(job: HpcJob | undefined, previous: HpcJob | undefined): void {
    const { namespace = '', name = '' } = (job ?? previous)?.metadata ?? {};
    const graph: Graph = this.graphs.get(namespace) ?? { waiting: new Map(), cycles: new Map() };
    this.graphs.set(namespace, graph);
    const known = graph.waiting.has(name);
    if (depends(job) && !job.status?.slurm && !isDeleting(job)) graph.waiting.set(name, job);
    else graph.waiting.delete(name);
    if (graph.waiting.size === 0) this.graphs.delete(namespace);
    const broken = graph.waiting.has(name) ? undefined : graph.cycles.get(name);
    for (const member of broken ?? [])
      if (graph.cycles.delete(member)) this.wake(keyOf({ namespace, name: member }));
    if (!broken && (known || !graph.waiting.has(name))) return;
    this.unsearched.add(namespace);
    this.alarm.setWithin(Math.max(SEARCH_AFTER_MS, 10 * this.searchMs));
  }

  private search(): void {
    const began = this.clock.monotonic();
    for (const namespace of this.unsearched) {
      const graph = this.graphs.get(namespace);
      if (!graph) continue;
      const before = graph.cycles;
      graph.cycles = cyclesAmong(graph.waiting);
      for (const name of new Set([...before.keys(), ...graph.cycles.keys()]))
        if (before.has(name) !== graph.cycles.has(name)) this.wake(keyOf({ namespace, name }));
    }
    this.unsearched.clear();
    this.searchMs = this.clock.monotonic() - began;
  }
}
