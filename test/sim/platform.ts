import { entriesInForce, minutesOf } from '../faults/judge/charges.js';
import { entriesIn } from '../support/ledger-entries.js';
import { NAMESPACES, PERSONAL } from './mix.js';
import { GROUP } from './users.js';

const OWN = 'hpcjob-system';
const CLUSTERS = ['site', 'site-unaccounted'];
const LAB = { lab: 'yes' };

const ratesOf = (prices) =>
  Object.entries(prices).map(([partition, price]) => ({ partition, weights: { cpu: 60 * price } }));

/** The platform team: it sets up the clusters and the quotas, and edits them while jobs run. */
export class Platform {
  /** By cluster: minutes for a CPU second in each partition, from the edit, and surely from when status had it. */
  private readonly prices = new Map(
    CLUSTERS.map((name) => [name, [{ from: -Infinity, surely: -Infinity, of: { cheap: 1, dear: 5 } }]]),
  );
  private readonly quotas = {};
  private edited = 0;
  /** The jobs of the first seconds are older than the guard, and so have no owner. */
  guardedSince;

  constructor(private readonly world) {}

  /** `jobs` sizes the quotas, so that the small ones run out about halfway. */
  setUp(jobs) {
    const { random, edits } = this.world;
    for (const name of new Set([OWN, ...NAMESPACES]))
      this.create('/api/v1/namespaces', { name, labels: name === 'lab-a' || name === 'lab-c' ? LAB : {} });
    this.create(
      `/api/v1/namespaces/${OWN}/secrets`,
      { name: 'ssh' },
      { data: { 'ssh-privatekey': 'a2V5', known_hosts: 'a2V5' } },
    );
    const admission = '/apis/admissionregistration.k8s.io/v1';
    this.create(`${admission}/validatingadmissionpolicies`, { name: 'hpcjob-owners' });
    this.create(
      `${admission}/validatingadmissionpolicybindings`,
      { name: 'hpcjob-owners' },
      { spec: { validationActions: ['Deny'] } },
    );
    this.guardedSince = this.world.time.seconds + 5;
    const logins = PERSONAL.owners.map((owner) => ({ owner, user: owner }));
    for (const name of CLUSTERS) {
      const ssh = {
        hosts: ['login'],
        user: 'hpc',
        secretRef: { name: 'ssh' },
        idleTimeout: random.pick(['2m', '70s']),
      };
      const accounting = name === 'site' ? undefined : 'None';
      const spec = {
        ssh,
        workDir: '/work',
        rates: ratesOf(this.prices.get(name)[0].of),
        lostAfter: '2m',
        accounting,
        tenants: [{ namespaces: PERSONAL.namespaces, logins }, { namespaceSelector: {} }],
      };
      this.create(
        `${GROUP}/slurmclusters`,
        { name },
        { spec: { ...spec, policy: { maxActiveJobs: random.pick([undefined, 60]) } } },
      );
    }
    const common = () => ({
      period: random.pick(['Daily', 'Monthly']),
      whenExhausted: random.pick(['Wait', 'Refuse']),
    });
    const packs = [{ name: 'first', minutes: jobs }];
    Object.assign(this.quotas, {
      ample: { minutes: 1e9 },
      reserve: { ...common(), minutes: 15 * jobs, enforcement: 'Reserve', packs },
      tight: { ...common(), minutes: 2 * jobs, graceMinutes: 200, packs },
      shared: {
        ...common(),
        minutes: 4 * jobs,
        enforcement: random.pick(['Warn', 'Drop']),
        packs: [{ name: 'first', minutes: 30 * jobs }],
        namespaceSelector: { matchLabels: LAB },
      },
    });
    const perOwner = {};
    for (const name of ['reserve', 'tight', 'shared'])
      perOwner[name] = this.quotas[name].minutesPerOwner = random.pick([
        undefined,
        this.quotas[name].minutes / 2,
      ]);
    for (const [name, spec] of Object.entries(this.quotas))
      this.create(this.quotasOf(name), { name }, { spec });
    Object.assign(edits, {
      tight: true,
      perOwner,
      spentPacks: {},
      joined: {},
      bookedMinutesOf: (entry) => this.bookedMinutesOf(entry),
    });
  }

  /** One edit. `later`: a period has closed. */
  edit(later) {
    const { random, time, edits } = this.world;
    const kind = random.pick([
      'rates',
      'rates',
      'workDir',
      'suspend',
      'addPack',
      'replacePack',
      'replacePack',
      'join',
      'leave',
    ]);
    const cluster = (name, spec) => this.patch(`${GROUP}/slurmclusters/${name}`, { spec });
    if (kind === 'rates') {
      const [name, of] = [random.pick(CLUSTERS), { cheap: random.between(1, 2), dear: random.between(3, 8) }];
      this.prices.get(name).push({ from: time.now / 1000, surely: Infinity, of });
      cluster(name, { rates: ratesOf(of) });
    } else if (kind === 'workDir') cluster('site', { workDir: `/work${++this.edited}` });
    else if (kind === 'suspend') {
      cluster('site', { suspend: true });
      time.after(time.between(1000, 10_000), () => cluster('site', { suspend: null }));
    } else if (kind === 'addPack')
      this.addPack(random.pick(['reserve', 'tight']), `pack-${++this.edited}`, 200);
    else if (kind === 'replacePack') this.replaceSpentPack('tight');
    else if (kind === 'leave')
      this.patch('/api/v1/namespaces/lab-c', { metadata: { labels: { lab: null } } });
    else if (later) {
      edits.joined['lab-b'] ??= time.now / 1000;
      this.patch('/api/v1/namespaces/lab-b', { metadata: { labels: LAB } });
    }
  }

  /** Ends every wait for a quota. */
  addLastPacks() {
    this.world.edits.raisedAt = this.lastPacksAt = this.world.time.now / 1000;
    for (const name of ['reserve', 'tight', 'shared']) {
      this.addPack(name, 'last', 1e9);
      if (this.quotas[name].minutesPerOwner)
        this.patch(`${this.quotasOf(name)}/${name}`, { spec: { minutesPerOwner: 1e9 } });
    }
  }

  /** Hears of each change of a SlurmCluster. */
  note({ metadata, spec, status }) {
    if (JSON.stringify(status?.rateHistory?.at(-1).rates) !== JSON.stringify(spec.rates)) return;
    const { active, time } = this.world;
    // The operator may not yet have heard of its own write.
    const unheardSeconds = active.has('watch') || active.has('api') ? 25 : 0;
    for (const price of this.prices.get(metadata.name))
      price.surely = Math.min(price.surely, time.now / 1000 + unheardSeconds);
  }

  /** Those in force at some time from `from` to the run's start. Slurm counts whole seconds. */
  pricesOf({ workDir, partition, start }, from = start) {
    const all = this.prices.get(workDir.split('/').at(-4));
    return all
      .filter((price, at) => price.from <= start + 2 && from <= (all[at + 1]?.surely ?? Infinity) + 1)
      .map(({ of }) => of[partition]);
  }

  /** At the lowest price since its job was applied. Nothing for a duplicate, or once the last packs are in. */
  private bookedMinutesOf({ uid, cluster, partition, start, elapsedSeconds, allocation }) {
    const run = { workDir: `${cluster}///`, partition, start: Date.parse(start) / 1000 };
    if (run.start >= Math.floor(this.lastPacksAt) || elapsedSeconds <= 1) return 0;
    return (
      elapsedSeconds *
      allocation.cpus *
      Math.min(...this.pricesOf(run, this.world.users.byUid.get(uid).createdAt))
    );
  }

  private addPack(quota, name, minutes) {
    this.setPacks(quota, [...this.quotas[quota].packs, { name, minutes }]);
  }

  /** Only one whose use is all in the ledger, so that what it gave is beyond doubt. */
  private replaceSpentPack(name) {
    const { api, edits } = this.world;
    const { status = {}, metadata } = api.all('computequotas').find((quota) => quota.metadata.name === name);
    const { minutes, packs } = this.quotas[name];
    const entries = entriesIn(api.all('computeusages'));
    const own = entries.filter(({ namespace, start }) => namespace === name && start >= status.periodStart);
    const used = minutesOf(entriesInForce(own).filter(({ estimated }) => !estimated));
    const current =
      status.observedGeneration === metadata.generation && Date.parse(status.periodEnd) > this.world.time.now;
    if (!current || packs[0].name !== 'first' || used < minutes + packs[0].minutes) return;
    edits.spentPacks[name] = packs[0].minutes;
    this.setPacks(name, [...packs.slice(1), { name: 'replacement', minutes: 4 * packs[0].minutes }]);
  }

  private setPacks(name, packs) {
    this.quotas[name] = { ...this.quotas[name], packs };
    this.patch(`${this.quotasOf(name)}/${name}`, { spec: { packs } });
  }

  private quotasOf(name) {
    return `${GROUP}/namespaces/${name === 'shared' ? OWN : name}/computequotas`;
  }

  private create(path, metadata, rest = {}) {
    this.world.api.handle({ method: 'POST', path, body: { metadata, ...rest } });
  }

  private patch(path, body) {
    this.world.trace(
      'platform',
      `${path.split('/').slice(-2).join('/')} is patched: ${JSON.stringify(body)}`,
    );
    this.world.api.handle({ method: 'PATCH', path, body });
  }
}
