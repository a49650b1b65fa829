import type { HpcJob } from '../../api/hpcjob.js';
import type { Allocation } from '../../api/hpcjob-status.js';
import { Refusal } from '../../api/reasons.js';
import { costOf, shown } from '../../quota/amount.js';
import { verdictOn } from './budgets.js';
import type { Objects } from './objects.js';
import { type Planned, planOffline, type Rendered, type Target } from './rendering.js';
import { sourcesIn } from './sources.js';
import { type SiteVariables, targetsFor } from './target.js';

export interface Cost {
  allocation: Allocation;
  /** Compute minutes for each minute of one run. */
  rate: number;
  /** Null where the files set none. */
  timeLimitMinutes: number | null;
  /** Attempts, times an array's elements. */
  runs: number;
  maxComputeMinutes: number | null;
  /** What could make the job dearer than that. */
  caveats: string[];
}

export interface Preview extends Rendered {
  cost: Cost;
}

function firstThatPlans(job: HpcJob, targets: Target[]): { target: Target; planned: Planned } {
  const refusals: Refusal[] = [];
  for (const target of targets) {
    try {
      return { target, planned: planOffline(job, target) };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      refusals.push(error);
    }
  }
  throw refusals[0] ?? new Error('there is nowhere to run the job');
}

function costFor({ spec }: HpcJob, { cluster }: Target, planned: Planned, reserved: boolean): Cost {
  const { allocation, rate, limitMinutes, elements } = planned.estimate;
  const runs = ((spec.retry?.limit ?? 0) + 1) * elements;
  const isBounded = Number.isFinite(limitMinutes);
  const caveats: [unknown, string][] = [
    [
      !cluster.spec.rates,
      "no SlurmCluster in the files has rates, so a CPU counts as 1; the site's billing may differ",
    ],
    [planned.exclusive, 'an exclusive job is charged for whole nodes, and only the site knows their size'],
    [planned.requeue && !reserved, 'each run after a requeue is charged too'],
  ];
  return {
    allocation,
    rate,
    timeLimitMinutes: isBounded ? limitMinutes : null,
    runs,
    maxComputeMinutes: isBounded
      ? shown(costOf(rate, limitMinutes * 60) * BigInt(runs))
      : rate === 0
        ? 0
        : null,
    caveats: caveats.flatMap(([applies, text]) => (applies ? text : [])),
  };
}

/** What the operator would send for a job. Throws a Refusal or a Waiting where it would. */
export function preview(job: HpcJob, objects: Objects, variables: SiteVariables): Preview {
  const { target, planned } = firstThatPlans(job, targetsFor(job, objects, variables));
  const verdict = verdictOn(job, target, planned.estimate, objects);
  if (verdict.is === 'refuse') throw new Refusal(verdict.reason, verdict.message);
  const reserved = verdict.is === 'admit' && verdict.reserved !== undefined;
  const { sources, masked, assumed } = sourcesIn(objects, job.metadata.namespace);
  const rendered = planned.render(sources, masked, reserved);
  return {
    ...rendered,
    notes: [
      ...rendered.notes,
      ...(verdict.is === 'wait' ? [verdict.message] : []),
      ...[...assumed].map((object) => `${object} is not among the files, and is taken to exist`),
    ],
    cost: costFor(job, target, planned, reserved),
  };
}
