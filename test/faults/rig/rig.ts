import { readFileSync } from 'node:fs';
import { waitFor } from '../../sandbox/index.js';
import { readState } from '../../sandbox/state.js';
import { MINUTES_PER_CPU_SECOND } from '../judge/charges.js';
import { planBait } from '../mix.js';
import { ApiProxy } from './api-proxy.js';
import { Api, GROUP } from './api.js';
import { Replicas } from './replicas.js';
import { SETUP, WORK_DIR } from './site.js';
import { SshProxy } from './ssh-proxy.js';
import { Users } from './users.js';

const BAIT_EVERY_MS = 1500;
const AMPLE = 1e9;

/** One trial's operators, proxies, cluster, quotas and users. */
export class Rig {
  readonly ports = readState().ports;
  readonly api = new Api(this.ports.apiserver);
  readonly apiProxy = new ApiProxy(this.ports.apiserver);
  readonly sshProxy;
  readonly lingering = [];
  readonly namespaces;
  readonly users;
  replicas;
  private failure;
  private baits = 0;
  private baitedAt = 0;

  constructor(
    readonly name,
    readonly site,
  ) {
    this.namespaces = ['drop', 'reserve', 'tight'].map((quota) => `${name}-${quota}`);
    this.sshProxy = new SshProxy(site.sandbox.ssh.port);
    this.users = new Users(this.api, name, site.sandbox.image, (work) => void this.background(work));
  }

  async start(dist, tightMinutes) {
    await Promise.all([this.apiProxy.listen(), this.sshProxy.listen()]);
    this.replicas = new Replicas(dist, this.api, this.apiProxy.port);
    await this.applyCluster();
    const quotas = [
      { minutes: AMPLE },
      { minutes: AMPLE, enforcement: 'Reserve' },
      { minutes: tightMinutes, graceMinutes: 5 },
    ];
    for (const [at, name] of this.namespaces.entries()) {
      await this.api.create('/api/v1/namespaces', { metadata: { name } });
      await this.create(`namespaces/${name}/computequotas`, 'ComputeQuota', {
        period: 'Total',
        ...quotas[at],
      });
    }
    void this.background(() => this.users.watch());
    await this.until('the cluster to be ready', async () =>
      (await this.clusterConditions()).some(({ type, status }) => type === 'Ready' && status === 'True'),
    );
  }

  async stop() {
    this.failure ??= new Error('the trial is over');
    await this.replicas?.stop();
    this.users.stop();
    for (const name of [this.name, `${this.name}-unaccounted`])
      await this.api.send('DELETE', `${GROUP}/slurmclusters/${name}`, undefined, [404]);
    for (const part of [this.apiProxy, this.sshProxy]) part.close();
  }

  /** A failure of the work fails whatever waits next. */
  background(work) {
    return work().catch((error) => (this.failure ??= error));
  }

  /** The rest of a fault, which the next one needn't wait for. */
  linger(work) {
    this.lingering.push(this.background(work));
  }

  until(what, probe, timeoutMs = 120_000) {
    const checked = async () => {
      if (this.failure) throw this.failure;
      return probe();
    };
    return waitFor(what, checked, { timeoutMs, intervalMs: 200 });
  }

  /** Waits, and meanwhile keeps jobs coming, so that there is something to strike. */
  lure(what, probe) {
    return this.until(what, () => {
      if (performance.now() - this.baitedAt > BAIT_EVERY_MS) this.bait();
      return probe();
    });
  }

  bait() {
    this.baitedAt = performance.now();
    this.users.apply(planBait(this.baits++, this.namespaces[0]));
  }

  /** Gives a probe for a new complaint. Under a backlog, a job can keep that of an earlier fault for minutes. */
  async listenFor(words) {
    const says = (one) => words.test(one?.message ?? '');
    const clusterSays = async () => (await this.clusterConditions()).some(says);
    await this.until(`${words} to be said no more`, async () => !(await clusterSays()));
    const saying = () => this.users.unfinished().filter(({ status }) => says(status));
    const earlier = new Set(saying());
    return async () => saying().some((job) => !earlier.has(job)) || clusterSays();
  }

  /** What the cluster's status, and those of the jobs that wait, say just now. */
  async complaints() {
    const statuses = this.users.unfinished().map(({ status }) => status);
    return [...(await this.clusterConditions()), ...statuses].map((one) => one?.message).join('\n');
  }

  private async clusterConditions() {
    return (await this.api.get(`${GROUP}/slurmclusters/${this.name}`)).status?.conditions ?? [];
  }

  private create(path, kind, spec, name = this.name) {
    const object = { apiVersion: 'hpcjob.dev/v1alpha1', kind, metadata: { name }, spec };
    return this.api.create(`${GROUP}/${path}`, object);
  }

  private async applyCluster() {
    const { user, ssh, site } = this.site.sandbox;
    const { port } = this.sshProxy;
    await this.api.create('/api/v1/namespaces/hpcjob-system/secrets', {
      metadata: { name: this.name },
      stringData: {
        'ssh-privatekey': readFileSync(ssh.keyFile, 'utf8'),
        known_hosts: readFileSync(ssh.knownHostsFile, 'utf8').replaceAll(`:${ssh.port} `, `:${port} `),
      },
    });
    const spec = {
      ssh: {
        hosts: [ssh.host],
        port,
        user,
        secretRef: { name: this.name },
        loginShell: site === 'production',
      },
      workDir: WORK_DIR,
      setup: SETUP,
      pollInterval: '2s',
      rates: [{ weights: { cpu: 60 * MINUTES_PER_CPU_SECOND } }],
    };
    await this.create('slurmclusters', 'SlurmCluster', spec);
    // The same Slurm, so that the judge has the truth which the operator is kept from.
    const unaccounted = { ...spec, accounting: 'None', lostAfter: '10s' };
    await this.create('slurmclusters', 'SlurmCluster', unaccounted, `${this.name}-unaccounted`);
  }
}
