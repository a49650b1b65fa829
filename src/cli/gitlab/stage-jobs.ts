import { randomBytes } from 'node:crypto';
import { type HpcJob, hpcJob } from '../../api/hpcjob.js';
import { API_VERSION, GROUP, OWNER_ANNOTATION, PROJECT_LABEL } from '../../api/names.js';
import { isStatus, type KubeClient } from '../../kube/client.js';
import { SECRET } from '../../kube/core-types.js';
import { Resource } from '../../kube/resource.js';
import { createJob, jobsOf, setSwitches } from '../jobs.js';
import { type Build, BuildFailure } from './build.js';
import type { Task } from './tasks.js';

const BUILD_LABEL = `${GROUP}/gitlab-job`;

const slug = (text: string, length: number): string =>
  text
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '-')
    .slice(0, length)
    .replace(/^-|-$/g, '');

const unlessGone = (error: unknown): void => {
  if (!isStatus(error, 404)) throw error;
};

/** The HpcJobs of one CI job. */
export class StageJobs {
  readonly namespace: string;
  private readonly key: string;

  constructor(
    readonly client: KubeClient,
    private readonly build: Build,
  ) {
    this.namespace = build.rule.namespace;
    this.key = `${build.response.job_info.project_id}-${build.response.id}`;
  }

  /** Has the API server check a task, and stores nothing. */
  async check(task: Task): Promise<void> {
    await this.create(this.nameFor(task), task, true);
  }

  /** Gives the job's name. Its Secret goes when it does. */
  async start(task: Task): Promise<string> {
    const name = this.nameFor(task);
    if (!task.secretFiles) return (await this.create(name, task)).name;
    const secrets = new Resource(this.client, SECRET);
    const ref = { namespace: this.namespace, name };
    const data = Object.entries({
      ...task.secretFiles,
      ...(task.pullLogin && { '.dockerconfigjson': task.pullLogin.config }),
    }).map(([key, bytes]) => [key, bytes.toString('base64')] as const);
    const secret = await secrets.create(ref, { data: Object.fromEntries(data), immutable: true });
    try {
      const { uid } = await this.create(name, task);
      const ownerReferences = [{ apiVersion: API_VERSION, kind: 'HpcJob', name, uid }];
      await secrets.mergePatch(secret, { metadata: { ownerReferences } });
      return name;
    } catch (error) {
      await Promise.allSettled([
        this.client.request({ method: 'DELETE', path: secrets.path(ref) }),
        this.delete(name),
      ]);
      throw error;
    }
  }

  get(name: string): Promise<HpcJob | undefined> {
    return jobsOf(this.client).get({ namespace: this.namespace, name });
  }

  async list(): Promise<HpcJob[]> {
    const jobs: HpcJob[] = [];
    const labelSelector = `${BUILD_LABEL}=${this.key}`;
    await jobsOf(this.client).list(this.namespace, { labelSelector }, (item) =>
      jobs.push(hpcJob.parse(item)),
    );
    return jobs;
  }

  async cancel(name: string): Promise<void> {
    await setSwitches(this.client, { namespace: this.namespace, name }, { cancel: true }).catch(unlessGone);
  }

  async delete(name: string): Promise<void> {
    const path = jobsOf(this.client).path({ namespace: this.namespace, name });
    await this.client.request({ method: 'DELETE', path }).catch(unlessGone);
  }

  /** The runner may try a stage more than once. */
  private nameFor({ stage }: Task): string {
    return `gitlab-${this.build.response.id}-${slug(stage, 30)}-${randomBytes(3).toString('hex')}`;
  }

  private async create(
    name: string,
    { spec, secretFiles = {}, pullLogin }: Task,
    dryRun = false,
  ): Promise<{ name: string; uid: string }> {
    const { project_id, project_full_path = '' } = this.build.response.job_info;
    const labels = {
      [BUILD_LABEL]: this.key,
      [PROJECT_LABEL]: slug(project_full_path, 63) || `gitlab-${project_id}`,
    };
    const files = Object.keys(secretFiles).map((key) => ({
      path: key,
      valueFrom: { secretKeyRef: { name, key } },
    }));
    const runners = spec.imagePullSecrets ?? [];
    const own = { name, optional: true };
    const pulling = pullLogin && {
      imagePullSecrets: pullLogin.first ? [own, ...runners] : [...runners, own],
    };
    const manifest = {
      apiVersion: API_VERSION,
      kind: 'HpcJob',
      metadata: { name, labels, annotations: { [OWNER_ANNOTATION]: this.build.rule.owner } },
      spec: { ...spec, ...pulling, files },
    };
    try {
      return (await createJob(this.client, this.namespace, manifest, dryRun)).metadata;
    } catch (error) {
      throw isStatus(error, 422) && error instanceof Error ? new BuildFailure(error.message) : error;
    }
  }
}
