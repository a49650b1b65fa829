import type { ComputeQuota } from '../../api/computequota.js';
import type { HpcJob } from '../../api/hpcjob.js';
import { OWNER_ANNOTATION } from '../../api/names.js';
import { selects } from '../../api/selector.js';
import { admitAll, type Budget, type Verdict } from '../../quota/admission.js';
import { type Amount, fromMinutes } from '../../quota/amount.js';
import type { Estimate } from '../../quota/estimate.js';
import type { Objects } from './objects.js';
import type { Target } from './rendering.js';

/** A file has one figure for what is left, and no later poll to wait for. */
const left = (amount: Amount): Record<'remaining' | 'surelyRemaining', Amount> => ({
  remaining: amount,
  surelyRemaining: amount,
});

/** A quota with no status is taken to be unused. */
function budgetOf({ metadata, spec, status = {} }: ComputeQuota): Budget & { problem?: undefined } {
  const whole = (spec.packs ?? []).reduce((sum, { minutes }) => sum + minutes, spec.minutes);
  const { usedMinutes = 0, reservedMinutes = 0, remainingMinutes = whole } = status;
  return {
    name: metadata.name,
    enforcement: spec.enforcement ?? 'Drop',
    waits: spec.whenExhausted === 'Wait',
    used: fromMinutes(usedMinutes),
    reserved: fromMinutes(reservedMinutes),
    ...left(fromMinutes(remainingMinutes + reservedMinutes)),
  };
}

/** A job that names no owner is taken to be of one who has used nothing. */
function budgetsOf(quota: ComputeQuota, owner: string | undefined): Budget[] {
  const [whole, { minutesPerOwner }] = [budgetOf(quota), quota.spec];
  if (minutesPerOwner === undefined) return [whole];
  const used = fromMinutes(quota.status?.owners?.find(({ name }) => name === owner)?.usedMinutes ?? 0);
  return [
    whole,
    { ...whole, owner: owner ?? 'OWNER', used, reserved: 0n, ...left(fromMinutes(minutesPerOwner) - used) },
  ];
}

/** What the quotas among the files would say to this job alone. */
export function verdictOn(job: HpcJob, { cluster }: Target, estimate: Estimate, objects: Objects): Verdict {
  const { name, namespace, annotations } = job.metadata;
  const budgets = objects.quotas
    .filter(({ spec }) => spec.clusters?.includes(cluster.metadata.name) ?? true)
    .filter(({ metadata, spec: { namespaceSelector } }) =>
      namespaceSelector
        ? selects(namespaceSelector, objects.labelsOf(namespace))
        : metadata.namespace === namespace,
    )
    .flatMap((quota) => budgetsOf(quota, annotations?.[OWNER_ANNOTATION]));
  const isRequired = cluster.spec.policy?.requireQuota && objects.quotas.length > 0;
  const quotaRequiredBy = isRequired ? cluster.metadata.name : undefined;
  const applicant = { name, namespace, created: '', estimate, budgets, slots: [], quotaRequiredBy };
  return admitAll([applicant], new Map()).get(applicant) ?? { is: 'admit' };
}
