import type { HpcJob } from '../../api/hpcjob.js';
import type { Usage } from '../../api/hpcjob-status.js';
import type { Tenancy } from '../../api/tenancy.js';
import { type Amount, toMinutes } from '../../quota/amount.js';
import { type Estimate, estimate } from '../../quota/estimate.js';
import { pricingOf } from '../../quota/rates.js';
import { fullForm } from '../../render/container/image.js';
import { effectiveRequest, type Plan, planJob } from '../../render/plan.js';
import { countElements, indexesOf } from './elements.js';
import type { ReadySite } from './placement.js';
import { boundedNotes, type StatusChange } from './summary.js';

/** What a job would ask of Slurm, and what that is expected to cost. */
export interface Proposal {
  plan: Plan;
  estimate: Estimate;
  usage: Usage;
}

export function propose(job: HpcJob, { cluster, facts }: ReadySite, tenancy: Tenancy): Proposal {
  const { variables, partitions, runtimes, defaults } = facts;
  const whole = planJob(job, { cluster, tenancy, variables, partitions, runtimes, defaults });
  const array = whole.request.array && { ...whole.request.array, indexes: indexesOf(job).present };
  const plan = { ...whole, request: { ...whole.request, array } };
  const { costFactor } = tenancy;
  const expected = estimate(effectiveRequest(plan), partitions, {
    ...pricingOf(cluster, costFactor),
    partitions,
  });
  return {
    plan,
    estimate: expected,
    usage: { rate: expected.rate, costFactor, requested: expected.allocation },
  };
}

/** A booking holds only if Slurm itself ends the job in time, and doesn't run it again. */
export function withBooking({ plan, estimate, usage }: Proposal, reserved: Amount): Proposal {
  const notes = plan.request.requeue
    ? ['requeue is turned off, because a quota reserves the cost of one run']
    : [];
  return {
    plan: {
      ...plan,
      request: { ...plan.request, timeLimitMinutes: estimate.limitMinutes, requeue: false },
      notes: [...notes, ...plan.notes],
    },
    estimate,
    usage: { ...usage, reservedMinutes: toMinutes(reserved) },
  };
}

/** What status tells of a job as it is submitted. */
export function describeProposal(
  job: HpcJob,
  { plan, usage }: Proposal,
  moreNotes: string[] = [],
): StatusChange {
  const { container } = plan.processes[0] ?? {};
  return {
    usage,
    notes: boundedNotes([...plan.notes, ...moreNotes]),
    runtime: container?.runtime ?? 'host',
    image: container && fullForm(container.image),
    array: plan.request.array && countElements(job, new Map()),
  };
}
