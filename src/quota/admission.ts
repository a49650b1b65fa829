import { compareText } from '../api/fields.js';
import { ownerText } from '../api/owner.js';
import type { Explanation } from '../api/reasons.js';
import { type Amount, larger, shown } from './amount.js';
import { type Estimate, worstCost } from './estimate.js';

/** One quota, as admission needs it, or the part of it that `owner` may use. */
export type Budget = { name: string; owner?: string } & (
  | { problem: string }
  | {
      problem?: undefined;
      enforcement: 'Drop' | 'Reserve' | 'Warn';
      waits: boolean;
      used: Amount;
      remaining: Amount;
      /** The same, counting no run for more than a few seconds past what Slurm last showed. */
      surelyRemaining: Amount;
      /** Booked and not yet used. Admission adds to it. */
      reserved: Amount;
      /** The next one, if there is any, and what the quota will then have. */
      reset?: { date: string; brings: Amount };
    }
);

/** A cap on active jobs. */
export interface Slots {
  /** Names the cap in messages. */
  name: string;
  limit: number;
  /** Admission adds to it. */
  taken: number;
}

export interface Applicant {
  namespace: string;
  owner?: string;
  name: string;
  created: string;
  estimate: Omit<Estimate, 'allocation'>;
  budgets: Budget[];
  slots: Slots[];
  /** The cluster that demands a quota, if it does. */
  quotaRequiredBy?: string;
}

export type Verdict =
  { is: 'admit'; reserved?: Amount } | ({ is: 'wait' } & Explanation) | ({ is: 'refuse' } & Explanation);

export const USE_UNKNOWN: Verdict = {
  is: 'wait',
  reason: 'WaitingForQuota',
  message: "the quota's use is still being read from the sites; the job goes on when it is known",
};

/** How messages name a budget, and what gives it more minutes. */
export function wordsFor({
  name,
  owner,
}: Pick<Budget, 'name' | 'owner'>): Record<'quota' | 'add' | 'added', string> {
  return owner === undefined
    ? { quota: `quota "${name}"`, add: 'add a pack', added: 'a pack is added' }
    : {
        quota: `the budget of ${ownerText(owner)} in quota "${name}"`,
        add: 'have its spec.minutesPerOwner raised',
        added: 'its spec.minutesPerOwner is raised',
      };
}

function judge(budget: Budget, estimate: Applicant['estimate']): Verdict {
  const { rate, limitMinutes, elements } = estimate;
  const { quota, add, added } = wordsFor(budget);
  if (budget.problem !== undefined)
    return {
      is: 'wait',
      reason: 'QuotaInvalid',
      message: `${quota} is invalid, and holds its jobs: ${budget.problem}`,
    };
  if (rate === 0 || budget.enforcement === 'Warn') return { is: 'admit' };

  const { remaining, surelyRemaining, used, reserved, reset } = budget;
  const until = reset ? ` until ${reset.date}` : '';
  // A waiting job's message has no figure that moves, so that waiting writes nothing.
  const short = (need: Amount, waiting: string, refusing: string): Verdict => {
    // A refusal is final, and the running jobs may have ended since Slurm last showed them.
    if (!budget.waits && need <= surelyRemaining) return USE_UNKNOWN;
    if (!budget.waits) return { is: 'refuse', reason: 'QuotaExceeded', message: refusing };
    const message =
      reset && need > reset.brings
        ? `${waiting}, and no reset will bring enough; the job waits until ${added}${budget.owner === undefined ? ", or the quota's spec.minutes is raised" : ''}`
        : `${waiting}; the job waits${until && `${until}, or`} until ${added}`;
    return { is: 'wait', reason: 'WaitingForQuota', message };
  };

  if (budget.enforcement === 'Drop') {
    if (remaining > 0n) return { is: 'admit' };
    const spent = `${quota} has 0 compute minutes left${until}`;
    return short(
      1n,
      reset?.brings ? spent : `${quota} has 0 compute minutes left`,
      `${spent} (${shown(used)} used of ${shown(used + remaining)}); ${add}, and apply the job again`,
    );
  }

  if (!Number.isFinite(limitMinutes)) {
    const message = `${quota} reserves each job's worst case, and neither the job nor its partition has a time limit; set resources.timeLimit`;
    return { is: 'refuse', reason: 'PolicyViolation', message };
  }
  const need = worstCost(estimate);
  const needs = `needs ${shown(need)} compute minutes${elements > 1 ? ` for its ${elements} elements` : ''}`;
  if (need <= remaining - reserved) return { is: 'admit', reserved: need };
  if (need <= remaining) {
    return {
      is: 'wait',
      reason: 'WaitingForQuota',
      message: `${needs}, which ${quota} has only if other jobs end early; the job waits for them to settle`,
    };
  }
  return short(
    need,
    `${needs}, more than ${quota} has left`,
    `${needs}, but ${quota} has ${shown(larger(0n, surelyRemaining))} left${until}; lower resources.timeLimit or ${add}`,
  );
}

/** Decides one job. If it is admitted, its booking and its slot are taken. */
function admit({ budgets, slots, estimate, quotaRequiredBy, namespace }: Applicant): Verdict {
  if (quotaRequiredBy !== undefined && budgets.length === 0) {
    const message = `cluster "${quotaRequiredBy}" requires a ComputeQuota, and none covers namespace "${namespace}"; ask the platform team for one`;
    return { is: 'refuse', reason: 'PolicyViolation', message };
  }
  const verdicts = budgets.map((budget) => judge(budget, estimate));
  const objection = verdicts.find(({ is }) => is === 'refuse') ?? verdicts.find(({ is }) => is === 'wait');
  if (objection) return objection;
  const full = slots.find(({ taken, limit }) => taken >= limit);
  if (full)
    return {
      is: 'wait',
      reason: 'WaitingForSlot',
      message: `${full.name} is ${full.limit}, and reached; the job goes in its turn`,
    };

  const booking = verdicts.find((verdict) => verdict.is === 'admit' && verdict.reserved !== undefined);
  for (const slot of slots) slot.taken++;
  for (const budget of budgets) {
    if (budget.problem === undefined && booking?.is === 'admit') budget.reserved += booking.reserved ?? 0n;
  }
  return booking ?? { is: 'admit' };
}

const byAge = (a: Applicant, b: Applicant): number =>
  compareText(a.created, b.created) || compareText(a.name, b.name) || compareText(a.namespace, b.namespace);

/** How many jobs each namespace has in Slurm, by owner. */
export type ActiveJobs = ReadonlyMap<string, ReadonlyMap<string | undefined, number>>;

interface Line<T> {
  active: number;
  /** The next is the last. */
  jobs: T[];
}

/** The line with the fewest active jobs, then the one whose next job is oldest. */
function firstOf<L extends { active: number }>(
  lines: Iterable<L>,
  nextOf: (line: L) => Applicant | undefined,
): L | undefined {
  let first: { line: L; job: Applicant } | undefined;
  for (const line of lines) {
    const job = nextOf(line);
    if (job && (!first || (line.active - first.line.active || byAge(job, first.job)) < 0))
      first = { line, job };
  }
  return first?.line;
}

/** Decides every job, in fair order: among namespaces, and among the owners in each. */
export function admitAll<T extends Applicant>(applicants: T[], activeJobs: ActiveJobs): Map<T, Verdict> {
  const namespaces = new Map<
    string,
    { active: number; owners: Map<string | undefined, Line<T>>; next?: Line<T> }
  >();
  for (const applicant of applicants.toSorted(byAge).reverse()) {
    const { namespace, owner } = applicant;
    const counts = activeJobs.get(namespace);
    const group = namespaces.get(namespace) ?? {
      active: [...(counts?.values() ?? [])].reduce((all, one) => all + one, 0),
      owners: new Map<string | undefined, Line<T>>(),
    };
    const line = group.owners.get(owner) ?? { active: counts?.get(owner) ?? 0, jobs: [] };
    line.jobs.push(applicant);
    group.owners.set(owner, line);
    namespaces.set(namespace, group);
  }

  const verdicts = new Map<T, Verdict>();
  for (;;) {
    const group = firstOf(namespaces.values(), (one) =>
      (one.next ??= firstOf(one.owners.values(), ({ jobs }) => jobs.at(-1)))?.jobs.at(-1),
    );
    const job = group?.next?.jobs.pop();
    if (!group?.next || !job) return verdicts;
    const verdict = admit(job);
    verdicts.set(job, verdict);
    for (const line of verdict.is === 'admit' ? [group, group.next] : []) line.active++;
    group.next = undefined;
  }
}
