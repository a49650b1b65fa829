import { isDeepStrictEqual } from 'node:util';
import type { HpcJob } from '../../api/hpcjob.js';
import { API_VERSION } from '../../api/names.js';
import type { Labels } from '../../api/selector.js';
import { SLURM_CLUSTER, type SlurmCluster } from '../../api/slurmcluster.js';
import { allTerms, isPersonal, type Tenancy, tenancyOf } from '../../api/tenancy.js';
import { systemClock } from '../../async/clock.js';
import { type PoolSettings, SessionPool } from '../../bridge/pool.js';
import { SiteError } from '../../bridge/site-error.js';
import { Transfers } from '../../bridge/transfers.js';
import type { Dial } from '../../bridge/transport.js';
import { ApiError, type KubeClient } from '../../kube/client.js';
import { type DataObject, NAMESPACE, SECRET } from '../../kube/core-types.js';
import { keyOf, Resource } from '../../kube/resource.js';

export type SettingsOf = (
  cluster: SlurmCluster,
  login: { user: string; secret: string; workDirs: string[] },
  find: (name: string) => { key: string; secret: DataObject | undefined },
) => { pool: PoolSettings };

export interface SiteConnectionOptions {
  client: KubeClient;
  /** The operator's own, where the SSH Secrets are. */
  namespace: string;
  settingsOf: SettingsOf;
  dial: Dial;
}

export interface Connections {
  settings: PoolSettings;
  logs: Transfers;
  files: Transfers;
}

/** A cluster, and the terms on which it admits one namespace now. */
export interface Admitted {
  cluster: SlurmCluster;
  tenancy: Tenancy;
}

/** Status remembers a login that has left the spec while jobs need it. */
function secretOf(cluster: SlurmCluster, user: string): string | undefined {
  return [...allTerms(cluster), ...(cluster.status?.logins ?? [])].find((login) => login.user === user)
    ?.secret;
}

/** The API's own connections, open only while someone reads. Submits and polls never share them. */
export class SiteConnections {
  private readonly logins = new Map<string, Connections>();

  constructor(private readonly options: SiteConnectionOptions) {}

  /** Those that admit the namespace, with the owner's terms. */
  async admitting(namespace: string, owner: string): Promise<Admitted[]> {
    const [clusters, labels]: [SlurmCluster[], Labels | undefined] = [[], await this.labelsOf(namespace)];
    await this.clusters.list(undefined, {}, (item) => clusters.push(SLURM_CLUSTER.schema.parse(item)));
    return clusters.flatMap((cluster) => {
      const tenancy = tenancyOf(cluster, namespace, labels, owner);
      return tenancy ? { cluster, tenancy } : [];
    });
  }

  async termsOf(job: HpcJob): Promise<Admitted> {
    return this.termsOn(await this.clusterOf(job), job);
  }

  /** The login is never taken from the job's annotation, which a tenant can edit. `vet` may refuse a personal one. */
  async ofJob(job: HpcJob, vet?: (user: string) => Promise<void>): Promise<Connections> {
    const cluster = await this.clusterOf(job);
    const user = job.status?.slurm?.user ?? (await this.termsOn(cluster, job)).tenancy.user;
    if (job.status?.personalAccount ?? isPersonal(cluster, user)) await vet?.(user);
    return this.ofLogin(cluster, user);
  }

  async ofLogin(cluster: SlurmCluster, user: string): Promise<Connections> {
    return this.connectionsOf(`${cluster.metadata.name}/${user}`, await this.settingsFor(cluster, user));
  }

  /** One more connection like these, for its caller alone. */
  dedicated({ settings }: Connections): Transfers {
    return new Transfers(() => new SessionPool(settings, this.options.dial), systemClock);
  }

  private get clusters(): Resource<SlurmCluster> {
    return new Resource(this.options.client, { ...SLURM_CLUSTER, apiVersion: API_VERSION });
  }

  private async clusterOf(job: HpcJob): Promise<SlurmCluster> {
    const name = job.status?.cluster ?? '';
    const cluster = await this.clusters.get({ name });
    if (cluster) return cluster;
    throw new ApiError(404, `the job ran on the SlurmCluster "${name}", which no longer exists`);
  }

  private async termsOn(cluster: SlurmCluster, job: HpcJob): Promise<Admitted> {
    const { namespace } = job.metadata;
    const tenancy = tenancyOf(cluster, namespace, await this.labelsOf(namespace), job.status?.owner);
    if (tenancy) return { cluster, tenancy };
    throw new ApiError(409, `cluster "${cluster.metadata.name}" no longer admits this namespace`);
  }

  private async labelsOf(name: string): Promise<Labels | undefined> {
    return (await new Resource(this.options.client, NAMESPACE).get({ name }))?.metadata.labels;
  }

  private async settingsFor(cluster: SlurmCluster, user: string): Promise<PoolSettings> {
    const { client, namespace, settingsOf } = this.options;
    const secret = secretOf(cluster, user);
    if (secret === undefined) {
      throw new ApiError(
        409,
        `the job was sent as ${user}, and cluster "${cluster.metadata.name}" has no such login now; ask the platform team to add it back`,
      );
    }
    // Each refused login counts towards a ban, and readers would try far oftener than the leader does. It doesn't try an idle one.
    const known = cluster.status?.logins?.find((login) => login.user === user);
    if (known?.reason === 'AuthenticationFailed' && !known.idle)
      throw new SiteError(known.reason, known.message ?? '');

    const jumps = (cluster.spec.ssh.jumpHosts ?? []).flatMap(({ secretRef }) => secretRef?.name ?? []);
    const secrets = new Map<string, DataObject | undefined>();
    for (const name of new Set([secret, ...jumps]))
      secrets.set(name, await new Resource(client, SECRET).get({ namespace, name }));
    return settingsOf(cluster, { user, secret, workDirs: [] }, (name) => ({
      key: keyOf({ namespace, name }),
      secret: secrets.get(name),
    })).pool;
  }

  private connectionsOf(key: string, settings: PoolSettings): Connections {
    const known = this.logins.get(key);
    if (known && isDeepStrictEqual(known.settings, settings)) return known;
    if (known) {
      // The same Transfers go on, so that those who follow a log get the new settings too.
      known.settings = settings;
      known.logs.hangUp();
      known.files.hangUp();
      return known;
    }
    const open = (): SessionPool => new SessionPool(made.settings, this.options.dial);
    const made: Connections = {
      settings,
      logs: new Transfers(open, systemClock),
      files: new Transfers(open, systemClock),
    };
    this.logins.set(key, made);
    return made;
  }
}
