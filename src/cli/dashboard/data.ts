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
import type { JobsView, JobView, ProjectView, QuotaView } from './view.js';

const MAX_JOBS = 200;
const PROJECT_SPAN_MS = 30 * 86_400_000;

/** One namespace, read with the user's own rights. */
export class DashboardData {
  private readonly access: AccessClient;

  constructor(
    private readonly client: KubeClient,
    private readonly namespace: string,
  ) {
    this.access = new AccessClient(client);
  }

  async jobs(filter = ''): Promise<JobsView> {
    const [all, now]: [JobView[], number] = [[], Date.now()];
    await jobsOf(this.client).list(this.namespace, {}, (item) => all.push(jobView(hpcJob.parse(item), now)));
    const jobs = all.filter((job) => passes(filter, job));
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

  async projects(): Promise<ProjectView[]> {
    const since = new Date(Date.now() - PROJECT_SPAN_MS).toISOString();
    const { rows } = await this.access.usage(this.namespace, 'project', { since });
    return rows.map(({ project = '(no project)', minutes, runs }) => ({ name: project, minutes, runs }));
  }

  /** Empty where the ledger can't be read, or holds other namespaces' use too. The quota's status is still drawn. */
  private async daysOf({ spec, status }: ComputeQuota): Promise<UsageRow[]> {
    if (spec.namespaceSelector) return [];
    const days = new Map<string | undefined, UsageRow>();
    try {
      for (const cluster of spec.clusters ?? [undefined]) {
        const { rows } = await this.access.usage(this.namespace, 'day', {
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
