import type { HpcJob } from '../api/hpcjob.js';
import type { Usage } from '../api/hpcjob-status.js';
import { type Explanation, Refusal } from '../api/reasons.js';
import type { Tenancy } from '../api/tenancy.js';
import { type Amount, toMinutes } from '../quota/amount.js';
import { type Estimate, estimate } from '../quota/estimate.js';
import { pricingOf } from '../quota/rates.js';
import { fullForm } from '../render/container/image.js';
import { effectiveRequest, type Plan, planJob } from '../render/plan.js';
import type { Request } from '../slurm/request.js';
import { countElements, indexesOf } from './elements.js';
import type { Site } from './site.js';
import { refuseOversize } from './status-size.js';
import { withNotes, type StatusChange } from './change.js';

/** What a job would ask of Slurm, and what that is expected to cost. */
export interface Proposal {
  site: Site;
  /** The site's user is the owner's own account. */
  personal: boolean;
  plan: Plan;
  /** As Slurm will take it. */
  request: Request;
  /** Jobs that the same limit of the site would stop have the same scope. */
  scope: string;
  estimate: Estimate;
  usage: Usage;
}

function priced(job: HpcJob, site: Site, tenancy: Tenancy): Proposal {
  const {
    cluster,
    facts: { variables, partitions, runtimes, defaults },
  } = site;
  const whole = planJob(job, { cluster, tenancy, variables, partitions, runtimes, defaults });
  const array = whole.request.array && { ...whole.request.array, indexes: indexesOf(job).present };
  const plan = { ...whole, request: { ...whole.request, array } };
  const request = effectiveRequest(plan);
  const { costFactor } = tenancy;
  const expected = estimate(request, partitions, { ...pricingOf(cluster, costFactor), partitions });
  return {
    site,
    personal: tenancy.personal,
    plan,
    request,
    scope: JSON.stringify([request.account, request.partition, request.qos]),
    estimate: expected,
    usage: { rate: expected.rate, costFactor, requested: expected.allocation },
  };
}

/** Or why the job can't run on this cluster as it is written. */
export function propose(job: HpcJob, site: Site, tenancy: Tenancy): Proposal | Explanation {
  try {
    const proposal = priced(job, site, tenancy);
    return refuseOversize(job) ?? proposal;
  } catch (error) {
    if (error instanceof Refusal) return { reason: error.reason, message: error.message };
    throw error;
  }
}

/** A booking holds only if Slurm itself ends the job in time, and doesn't run it again. */
export function withBooking(proposal: Proposal, reserved: Amount | undefined): Proposal {
  if (reserved === undefined) return proposal;
  const { plan, estimate, usage } = proposal;
  const notes = plan.request.requeue
    ? ['requeue is turned off, because a quota reserves the cost of one run']
    : [];
  return {
    ...proposal,
    plan: {
      ...plan,
      request: { ...plan.request, timeLimitMinutes: estimate.limitMinutes, requeue: false },
      notes: [...notes, ...plan.notes],
    },
    usage: { ...usage, reservedMinutes: toMinutes(reserved) },
  };
}

/** What status tells of a job as it is submitted. */
export function describeProposal(
  job: HpcJob,
  { plan, usage, personal }: Proposal,
  moreNotes: string[] = [],
): StatusChange {
  const { container } = plan.processes[0] ?? {};
  return {
    usage,
    // An array keeps those on its earlier attempts' results.
    notes: withNotes(job.status?.array && job.status.notes, [...plan.notes, ...moreNotes]),
    personalAccount: personal || undefined,
    runtime: container?.runtime ?? 'host',
    image: container && fullForm(container.image),
    array: plan.request.array && countElements(job, new Map()),
  };
}
