import type { HpcJob } from '../api/hpcjob.js';
import { PROJECT_LABEL } from '../api/names.js';
import { pricingOf } from '../quota/rates.js';
import type { Payer } from '../quota/runs.js';
import type { Attempt } from '../render/attempt.js';
import { type Context, tenancyIn } from './context.js';
import { attemptNumber } from './job/identity.js';
import type { Owners } from './owners.js';

/** `job` is the attempt's object, or what it last was, if that is known. */
export function payerOf(
  context: Context,
  { uid, number, namespace, cluster }: Attempt,
  job: HpcJob | undefined,
): Payer {
  const site = context.clusters.get(cluster);
  const costFactor =
    job?.status?.usage?.costFactor ?? (site && tenancyIn(context, site, namespace)?.costFactor) ?? 1;
  return {
    uid,
    attempt: number,
    namespace,
    name: job?.metadata.name,
    project: job?.metadata.labels?.[PROJECT_LABEL] || undefined,
    cluster,
    pricing: pricingOf(site, costFactor),
    // Status is about the present attempt. Another has only the request in common with it.
    status:
      job && attemptNumber(job) !== number
        ? { usage: { requested: job.status?.usage?.requested } }
        : job?.status,
  };
}

/** For a run that no job follows. Its object may have come back from a backup under another UID. */
export function payerOfStray(
  context: Context,
  owners: Owners,
  attempt: Attempt,
  job: HpcJob | undefined,
): Payer {
  return payerOf(context, attempt, job ?? owners.heirOf(attempt));
}
