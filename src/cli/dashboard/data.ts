import { z } from 'zod';
import { AccessClient } from '../../access/client.js';
import type { UsageRow } from '../../access/usage-report.js';
import { COMPUTE_QUOTA, type ComputeQuota, computeQuota } from '../../api/computequota.js';
import { hpcJob } from '../../api/hpcjob.js';
import { API_VERSION } from '../../api/names.js';
import { ApiError, type KubeClient } from '../../kube/client.js';
import { Resource } from '../../kube/resource.js';
import { jobsOf } from '../jobs.js';
import { JobData } from './job-data.js';
import { byInterest, jobView, passes } from './job-views.js';
import { quotaView } from './quota-views.js';
import type { JobsView, JobView, QuotaView, UseView } from './view.js';

const MAX_JOBS = 200;
const USE_SPAN_MS = 30 * 86_400_000;

const selfReview = z.object({ status: z.object({ userInfo: z.object({ username: z.string() }) }) });

/** One namespace, read with the user's own rights. */
export class DashboardData {
  private readonly access: AccessClient;
  private user?: string;

  constructor(
    private readonly client: KubeClient,
    private readonly namespace: string,
  ) {
    this.access = new AccessClient(client);
  }

  async jobs(filter = '', mine = false): Promise<JobsView> {
    const [all, now]: [JobView[], number] = [[], Date.now()];
    await jobsOf(this.client).list(this.namespace, {}, (item) => all.push(jobView(hpcJob.parse(item), now)));
    const me = mine ? (this.user ??= await this.whoAmI()) : undefined;
    const jobs = all.filter((job) => passes(filter, job) && (!mine || job.owner === me));
    return {
      namespace: this.namespace,
      now,
      total: jobs.length,
      jobs: jobs.sort(byInterest).slice(0, MAX_JOBS),
    };
  }

  job(name: string): JobData {
    return new JobData(this.client, { namespace: this.namespace, name });
  }

  async quotas(): Promise<QuotaView[]> {
    const quotas: ComputeQuota[] = [];
    const resource = new Resource(this.client, { ...COMPUTE_QUOTA, apiVersion: API_VERSION });
    await resource.list(this.namespace, {}, (item) => quotas.push(computeQuota.parse(item)));
    const counted = quotas.filter(({ status }) => status?.remainingMinutes !== undefined);
    return Promise.all(counted.map(async (quota) => quotaView(quota, await this.daysOf(quota), Date.now())));
  }

  async use(by: 'project' | 'owner'): Promise<UseView[]> {
    const since = new Date(Date.now() - USE_SPAN_MS).toISOString();
    const { rows } = await this.access.usage(this.namespace, [by], { since });
    return rows.map(({ [by]: name = `(no ${by})`, minutes, runs }) => ({ name, minutes, runs }));
  }

  /** As the API server knows the user. */
  private async whoAmI(): Promise<string> {
    const answer = await this.client.request({
      method: 'POST',
      path: '/apis/authentication.k8s.io/v1/selfsubjectreviews',
      body: { apiVersion: 'authentication.k8s.io/v1', kind: 'SelfSubjectReview' },
    });
    return selfReview.parse(answer).status.userInfo.username;
  }

  /** Empty where the ledger can't be read, or holds other namespaces' use too. The quota's status is still drawn. */
  private async daysOf({ spec, status }: ComputeQuota): Promise<UsageRow[]> {
    if (spec.namespaceSelector) return [];
    const days = new Map<string | undefined, UsageRow>();
    try {
      for (const cluster of spec.clusters ?? [undefined]) {
        const { rows } = await this.access.usage(this.namespace, ['day'], {
          since: status?.periodStart,
          cluster,
        });
        for (const row of rows)
          days.set(row.day, { ...row, minutes: row.minutes + (days.get(row.day)?.minutes ?? 0) });
      }
      return [...days.values()];
    } catch (error) {
      if (error instanceof ApiError) return [];
      throw error;
    }
  }
}
