import { type Grouping, reportName } from '../../access/groupings.js';
import { ACCESS_VERSION, type UsageQuery } from '../../access/routes.js';
import type { UsageReport } from '../../access/usage-report.js';
import { COMPUTE_USAGE } from '../../api/computeusage.js';
import { API_VERSION } from '../../api/names.js';
import { ApiError, type KubeApi } from '../../kube/client.js';
import { Resource } from '../../kube/resource.js';
import { LedgerMoved, type Objects, readLedger } from '../../ledger/reading.js';
import { UsageRows } from './usage-rows.js';

const MAX_TRIES = 4;

export async function usageIn(
  objects: Objects,
  namespace: string | undefined,
  by: Grouping[],
  query: UsageQuery,
  signal?: AbortSignal,
): Promise<UsageRows['result']> {
  for (let tries = 1; ; tries++) {
    const rows = new UsageRows(by, query);
    try {
      for await (const records of readLedger(objects, namespace, rows.period)) {
        signal?.throwIfAborted();
        rows.add(records);
      }
      return rows.result;
    } catch (error) {
      if (!(error instanceof LedgerMoved)) throw error;
      if (tries === MAX_TRIES) throw new ApiError(503, error.message);
    }
  }
}

export async function reportUsage(
  client: KubeApi,
  namespace: string | undefined,
  by: Grouping[],
  query: UsageQuery,
  signal: AbortSignal,
): Promise<UsageReport> {
  const { since, until } = query;
  if (since && until && Date.parse(since) >= Date.parse(until))
    throw new ApiError(400, `until: must be later than since, which is ${since}`);
  const objects = new Resource(client, { ...COMPUTE_USAGE, apiVersion: API_VERSION });
  return {
    apiVersion: ACCESS_VERSION,
    kind: 'UsageReport',
    metadata: { name: reportName(by), namespace },
    since,
    until,
    ...(await usageIn(objects, namespace, by, query, signal)),
  };
}
