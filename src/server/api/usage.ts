import { type Grouping, reportName } from '../../access/groupings.js';
import { ACCESS_VERSION, type UsageQuery } from '../../access/routes.js';
import type { UsageReport } from '../../access/usage-report.js';
import { COMPUTE_USAGE, computeUsage, type Segment } from '../../api/computeusage.js';
import { API_VERSION } from '../../api/names.js';
import { ApiError, type KubeClient } from '../../kube/client.js';
import { Resource } from '../../kube/resource.js';
import { usageRows } from './usage-rows.js';

/** Small pages, since nothing else runs while one is parsed. */
const SEGMENTS_A_PAGE = '25';

/** Other namespaces' records are dropped as they are read, so no sum can hold one. */
async function readLedger(client: KubeClient, namespace: string | undefined): Promise<Segment[]> {
  const segments: Segment[] = [];
  const isOwn = (record: { namespace: string }): boolean =>
    record.namespace === (namespace ?? record.namespace);
  const ledger = new Resource(client, { ...COMPUTE_USAGE, apiVersion: API_VERSION });
  await ledger.list(undefined, { limit: SEGMENTS_A_PAGE }, (item) => {
    const { format, sequence, fold, entries, totals } = computeUsage.parse(item).spec;
    segments.push({ format, sequence, fold, entries: entries?.filter(isOwn), totals: totals?.filter(isOwn) });
  });
  return segments;
}

export async function reportUsage(
  client: KubeClient,
  namespace: string | undefined,
  by: Grouping[],
  query: UsageQuery,
): Promise<UsageReport> {
  const { since, until } = query;
  if (since && until && Date.parse(since) >= Date.parse(until))
    throw new ApiError(400, `until: must be later than since, which is ${since}`);
  return {
    apiVersion: ACCESS_VERSION,
    kind: 'UsageReport',
    metadata: { name: reportName(by), namespace },
    since,
    until,
    ...usageRows(await readLedger(client, namespace), by, query),
  };
}
