import type { HpcJob } from '../../api/hpcjob.js';
import type { Tenant } from '../../api/tenant.js';
import { tenancyIn } from '../../lifecycle/placement.js';
import {
  type ActiveJobs,
  admitAll,
  type Applicant,
  type Budget,
  type Slots,
  USE_UNKNOWN,
  type Verdict,
} from '../../quota/admission.js';
import { type Estimate, worstCost } from '../../quota/estimate.js';
import { covers } from '../../quota/scope.js';
import { budgetOf, ownerBudgetOf, type Standing } from '../../quota/standing.js';
import type { Context } from '../context.js';
import type { LiveReservation } from './reservations.js';

export interface Application {
  job: HpcJob;
  owner?: string;
  cluster: string;
  estimate: Estimate;
  /** Called when a job that was told to wait has another verdict. */
  wake: () => void;
}

interface Case extends Application {
  verdict?: Verdict;
  heldSince?: number;
  grant?: LiveReservation;
  answer?: (verdict: Verdict) => void;
}

const QUIET_MS = 3000;

/**
 * The jobs that ask to be submitted. An admission is assumed here at once, so that the next decision
 * counts it, and is withdrawn when the job's status takes over or the submit comes to nothing.
 */
export class Admissions {
  private readonly cases = new Map<string, Case>();
  /** In a burst, they are the few. */
  private readonly unadmitted = new Map<string, Case>();

  constructor(
    private readonly context: Pick<Context, 'clusters' | 'namespaces' | 'sites' | 'clock'>,
    /** `applied`: a job awaits its verdict. Otherwise what jobs hold has changed. */
    private readonly poke: (applied: boolean) => void,
  ) {}

  decide(application: Application): Promise<Verdict> {
    const { uid } = application.job.metadata;
    const known = this.cases.get(uid);
    const same = known?.cluster === application.cluster && known.estimate.rate === application.estimate.rate;
    if (
      same &&
      known.verdict?.is === 'admit' &&
      known.estimate.limitMinutes === application.estimate.limitMinutes
    ) {
      return Promise.resolve(known.verdict);
    }
    return new Promise((answer) => {
      const one = { ...application, answer, heldSince: known?.heldSince };
      this.cases.set(uid, one);
      this.unadmitted.set(uid, one);
      if (known?.verdict?.is === 'admit') this.poke(false);
      this.poke(true);
    });
  }

  withdraw(uid: string): void {
    const known = this.cases.get(uid);
    known?.answer?.(USE_UNKNOWN);
    this.unadmitted.delete(uid);
    if (this.cases.delete(uid)) this.poke(false);
  }

  /** What an admitted job holds until it is withdrawn. */
  grantOf(uid: string): LiveReservation | undefined {
    const known = this.cases.get(uid);
    if (known?.verdict?.is !== 'admit') return undefined;
    return (known.grant ??= {
      namespace: known.job.metadata.namespace,
      owner: known.owner,
      cluster: known.cluster,
      active: true,
      runs: [],
      worstCase: Number.isFinite(known.estimate.limitMinutes) ? worstCost(known.estimate) : 0n,
    });
  }

  undecided(): Application[] {
    return [...this.unadmitted.values()];
  }

  /** Those that have had no answer yet. */
  asking(): Application[] {
    return [...this.unadmitted.values()].filter(({ answer }) => answer);
  }

  /** Decides `applications`, which come from `undecided`. True if any was admitted. */
  pass(
    applications: Case[],
    standings: Standing<LiveReservation>[],
    reservations: () => LiveReservation[],
  ): boolean {
    const budgets = standings.map((standing) => ({
      ...standing,
      budgetsOf: budgetsIn(standing),
      known: this.isKnown(standing),
    }));
    const slotsFor = this.slots(reservations);
    const applicants: (Applicant & { one: Case })[] = [];
    for (const one of applications) {
      const { namespace, name, creationTimestamp: created } = one.job.metadata;
      const { cluster, owner, estimate } = one;
      const covering = budgets.filter(({ scope }) => covers(scope, { namespace, cluster }));
      const required = this.context.clusters.get(cluster)?.spec.policy?.requireQuota;
      if (covering.some(({ known }) => !known)) this.holdBack(one);
      else {
        const terms = {
          budgets: covering.flatMap(({ budgetsOf }) => budgetsOf(owner)),
          slots: slotsFor(cluster, namespace),
        };
        applicants.push({
          one,
          namespace,
          owner,
          name,
          created,
          estimate,
          ...terms,
          quotaRequiredBy: required ? cluster : undefined,
        });
      }
    }

    const contended =
      applicants.some(({ slots, budgets }) => slots.length + budgets.length > 0) &&
      applicants.some(
        ({ namespace, owner }) => namespace !== applicants[0]?.namespace || owner !== applicants[0].owner,
      );
    const verdicts = [...admitAll(applicants, countActive(contended ? reservations() : []))];
    for (const [{ one }, verdict] of verdicts) {
      if (verdict.is === 'admit') this.unadmitted.delete(one.job.metadata.uid);
      if (verdict === USE_UNKNOWN) this.holdBack(one);
      else conclude(one, verdict);
    }
    return verdicts.some(([, { is }]) => is === 'admit');
  }

  /** The wait is nearly always too short to be worth a write. */
  private holdBack(one: Case): void {
    one.heldSince ??= this.context.clock.monotonic();
    if (one.verdict) return;
    if (this.context.clock.monotonic() - one.heldSince > QUIET_MS) conclude(one, USE_UNKNOWN);
    else this.poke(false);
  }

  /** A site that answers is heard before anything is admitted. One that doesn't can't hold the others up. */
  private isKnown({ reservations, scope, quota }: Standing<LiveReservation>): boolean {
    const logins = this.context.sites
      .all()
      .filter(({ cluster }) => scope.clusters?.includes(cluster.metadata.name) ?? true)
      .flatMap((site) => [...site.logins.values()]);
    const unswept = logins.some(({ account, swept }) => account.facts && !account.problem && !swept);
    return quota.spec.enforcement === 'Warn' || !(unswept || reservations.some(({ awaited }) => awaited));
  }

  private slots(reservations: () => LiveReservation[]): (cluster: string, namespace: string) => Slots[] {
    const { context } = this;
    const counted = new Map<string | Tenant, Slots>();
    function count(
      key: string | Tenant,
      name: string,
      limit: number | undefined,
      belongs: (reservation: LiveReservation) => boolean,
    ): Slots[] {
      if (limit === undefined) return [];
      const slots = counted.get(key) ?? {
        name,
        limit,
        taken: reservations().filter((reservation) => reservation.active && belongs(reservation)).length,
      };
      counted.set(key, slots);
      return [slots];
    }
    return (name, namespace) => {
      const cluster = context.clusters.get(name);
      if (!cluster) return [];
      const tenantOf = (one: string): Tenant | undefined => tenancyIn(context, cluster, one)?.tenant;
      const tenant = tenantOf(namespace);
      return [
        ...count(
          name,
          `maxActiveJobs of cluster "${name}"`,
          cluster.spec.policy?.maxActiveJobs,
          (reservation) => reservation.cluster === name,
        ),
        ...count(
          tenant ?? '',
          `the tenant's maxActiveJobs on cluster "${name}"`,
          tenant?.maxActiveJobs,
          (reservation) => reservation.cluster === name && tenantOf(reservation.namespace) === tenant,
        ),
      ];
    };
  }
}

/** Each budget is made once, since admission adds its bookings to it. */
function budgetsIn(standing: Standing): (owner: string | undefined) => Budget[] {
  const [whole, known] = [budgetOf(standing), new Map<string, Budget[]>()];
  return (owner = '') => {
    const budgets = known.get(owner) ?? [whole, ownerBudgetOf(standing, owner) ?? []].flat();
    known.set(owner, budgets);
    return budgets;
  };
}

function countActive(reservations: LiveReservation[]): ActiveJobs {
  const counts = new Map<string, Map<string | undefined, number>>();
  for (const { namespace, owner, active } of reservations) {
    const owners = counts.get(namespace) ?? new Map<string | undefined, number>();
    if (active) counts.set(namespace, owners.set(owner, (owners.get(owner) ?? 0) + 1));
  }
  return counts;
}

function conclude(one: Case, verdict: Verdict): void {
  const gist = (of?: Verdict): string | undefined => (of?.is === 'wait' ? of.message : of?.is);
  const news = gist(verdict) !== gist(one.verdict);
  one.verdict = verdict;
  if (one.answer) one.answer(verdict);
  else if (news) one.wake();
  one.answer = undefined;
}
