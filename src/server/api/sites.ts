import { ACCESS_VERSION } from '../../access/routes.js';
import { siteList, type SiteList, type SiteView } from '../../access/site-list.js';
import { findCondition } from '../../api/conditions.js';
import { lacksLogin, termsFor } from '../../api/tenancy.js';
import { type Clock, waitAtMost } from '../../async/clock.js';
import { type Capacity, parseCapacity, SINFO_CAPACITY } from '../../slurm/capacity.js';
import { parseTimeLimit } from '../../slurm/time.js';
import { DEFAULT_MAX_UPLOAD } from './offer.js';
import type { Admitted, SiteConnections } from './site-connections.js';

const FRESH_MS = 30_000;
const PATIENCE_MS = 5000;
const DEADLINE_MS = 120_000;

interface Asked {
  at: number;
  done: Promise<void>;
  capacity?: Map<string, Capacity>;
}

function loginStateOf({ cluster, tenancy }: Admitted): string {
  const login = cluster.status?.logins?.find(({ user }) => user === tenancy.user);
  if (cluster.spec.suspend) return 'ClusterSuspended';
  const isUntried = !login || (login.idle && login.reason === undefined);
  return (isUntried ? findCondition(cluster.status, 'Ready') : login)?.reason ?? 'Unknown';
}

export function viewOf(admitted: Admitted, capacity?: Map<string, Capacity>): SiteView {
  const { cluster, tenancy } = admitted;
  const { rules, tenant, costFactor } = tenancy;
  const { partitions = [], qos = [], runtimes = [] } = cluster.status ?? {};
  const allows = (list: string[] | undefined, name: string | number | undefined): boolean =>
    name === undefined || (list?.includes(String(name)) ?? true);
  const cap = parseTimeLimit(rules.maxTimeLimit ?? 0) ?? Infinity;
  return {
    name: cluster.metadata.name,
    default: cluster.spec.default,
    labels: cluster.metadata.labels,
    state: lacksLogin(tenancy) ? 'NoPersonalLogin' : loginStateOf(admitted),
    login: tenancy.personal ? tenancy.user : undefined,
    account: tenant?.account?.toString(),
    runtimes: runtimes
      .map(({ name }) => name)
      .filter((name) => allows(rules.allowedRuntimes, name) && !(name === 'host' && rules.requireContainer)),
    partitions: partitions
      .filter(({ name }) => allows(rules.allowedPartitions, name))
      .map((partition) => ({
        ...partition,
        maxTimeMinutes: [Math.min(cap, partition.maxTimeMinutes ?? Infinity)].find(Number.isFinite),
        free: capacity?.get(partition.name),
      })),
    qos: qos.filter(({ name }) => allows(rules.allowedQos, name)),
    rates: (cluster.spec.rates ?? []).filter(
      (rate) => allows(rules.allowedPartitions, rate.partition) && allows(rules.allowedQos, rate.qos),
    ),
    costFactor,
    price: cluster.spec.price,
    policy: { ...rules, maxUploadSize: rules.maxUploadSize ?? DEFAULT_MAX_UPLOAD },
  };
}

/** What a namespace may use. However many ask, each login's sinfo runs at most twice a minute. */
export class SiteLister {
  private readonly asked = new Map<string, Asked>();

  constructor(
    private readonly connections: SiteConnections,
    private readonly clock: Clock,
  ) {}

  async list(namespace: string, owner: string): Promise<SiteList> {
    const admitting = await this.connections.admitting(namespace, owner);
    const sites = await Promise.all(admitting.map(async (one) => viewOf(one, await this.capacityOf(one))));
    // Parsing drops the rules that aren't shown.
    return siteList.parse({ apiVersion: ACCESS_VERSION, kind: 'SiteList', sites });
  }

  /** As the tenant's shared login sees it, so that a look wakes nobody's own. */
  private async capacityOf({ cluster, tenancy }: Admitted): Promise<Map<string, Capacity> | undefined> {
    const admitted = { cluster, tenancy: termsFor(cluster, tenancy.tenant) };
    if (!/^(Ready|ClusterSuspended)$/.test(loginStateOf(admitted))) return undefined;
    const [key, now] = [`${admitted.cluster.metadata.name}/${admitted.tenancy.user}`, this.clock.monotonic()];
    for (const [other, { at }] of this.asked) if (now - at > FRESH_MS) this.asked.delete(other);
    const entry: Asked = this.asked.get(key) ?? {
      at: now,
      // The rest is still worth showing.
      done: this.ask(admitted).then(
        (capacity) => void (entry.capacity = capacity),
        () => undefined,
      ),
    };
    this.asked.set(key, entry);
    await waitAtMost(this.clock, PATIENCE_MS, entry.done);
    return entry.capacity;
  }

  private async ask({ cluster, tenancy }: Admitted): Promise<Map<string, Capacity>> {
    const { logs } = await this.connections.ofLogin(cluster, tenancy.user);
    return parseCapacity(
      await logs.ask('', ['run_slurm', 'sinfo', ...SINFO_CAPACITY], AbortSignal.timeout(DEADLINE_MS)),
    );
  }
}
