import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';

const DELAY_BUCKETS = [0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 900];

/** No label grows with the number of jobs. */
export class Metrics {
  readonly registry = new Registry();

  readonly slurmCalls = new Counter({
    name: 'hpcjob_slurm_calls_total',
    help: "Calls of Slurm's commands.",
    labelNames: ['cluster', 'command'],
    registers: [this.registry],
  });

  readonly slurmCallFailures = new Counter({
    name: 'hpcjob_slurm_call_failures_total',
    help: "Calls of Slurm's commands that exited with an error.",
    labelNames: ['cluster', 'command'],
    registers: [this.registry],
  });

  readonly sshDials = new Counter({
    name: 'hpcjob_ssh_dials_total',
    help: 'Tries to log in, by result.',
    labelNames: ['cluster', 'result'],
    registers: [this.registry],
  });

  readonly jobsFinished = new Counter({
    name: 'hpcjob_jobs_finished_total',
    help: 'Jobs that reached a final phase.',
    labelNames: ['cluster', 'phase', 'reason'],
    registers: [this.registry],
  });

  readonly submitDelay = new Histogram({
    name: 'hpcjob_submit_delay_seconds',
    help: "From a job's admission to Slurm's queue.",
    labelNames: ['cluster'],
    buckets: DELAY_BUCKETS,
    registers: [this.registry],
  });

  readonly statusDelay = new Histogram({
    name: 'hpcjob_status_delay_seconds',
    help: "From a job's end, on Slurm's clock, to its final phase.",
    labelNames: ['cluster'],
    buckets: DELAY_BUCKETS,
    registers: [this.registry],
  });

  readonly apiRequests = new Counter({
    name: 'hpcjob_kubernetes_requests_total',
    help: 'Requests to the Kubernetes API server.',
    labelNames: ['method', 'code'],
    registers: [this.registry],
  });

  readonly accessRequests = new Counter({
    name: 'hpcjob_api_requests_total',
    help: 'Requests to the aggregated API that have ended. A stream that fails counts under its failure.',
    labelNames: ['route', 'code'],
    registers: [this.registry],
  });

  readonly reconcileErrors = new Counter({
    name: 'hpcjob_reconcile_errors_total',
    help: 'Reconciles that failed unexpectedly and will be retried.',
    labelNames: ['controller'],
    registers: [this.registry],
  });

  private readonly queues = new Map<string, () => number>();

  constructor() {
    this.gauge('hpcjob_queue_depth', 'Objects waiting for a reconcile.', ['controller'], () =>
      [...this.queues].map(([controller, depth]) => [{ controller }, depth()]),
    );
  }

  watchProcess(): void {
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: 100 });
  }

  watchQueue(controller: string, depth: () => number): void {
    this.queues.set(controller, depth);
  }

  /** A gauge that is read at each scrape, so that a series ends with its object. */
  gauge<Label extends string>(
    name: string,
    help: string,
    labelNames: Label[],
    read: () => [Record<Label, string>, number][],
  ): void {
    const gauge: Gauge<Label> = new Gauge({
      name,
      help,
      labelNames,
      registers: [this.registry],
      collect() {
        gauge.reset();
        for (const [labels, value] of read()) gauge.set(labels, value);
      },
    });
  }
}
