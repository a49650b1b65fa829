import type { ComputeQuota } from '../../api/computequota.js';
import { keyOf } from '../../kube/resource.js';
import type { Context } from '../context.js';
import { describeThreshold } from './status.js';

const DEADLINE_MS = 10_000;

export type WebhookPorts = Pick<Context, 'secrets' | 'namespace' | 'mayAct'>;

export function warningText({ metadata, status }: ComputeQuota, threshold: number): string {
  const reset = status?.periodEnd === undefined ? '' : `; it resets at ${status.periodEnd}`;
  return `quota "${keyOf(metadata)}": ${describeThreshold(threshold)} (${status?.usedMinutes ?? 0} used${reset})`;
}

/** Posts one warning. Gives what went wrong, in words that never hold the URL, which is a secret. */
export async function postWarning(
  { secrets, namespace, mayAct }: WebhookPorts,
  quota: ComputeQuota,
  threshold: number,
): Promise<string | undefined> {
  const { metadata, spec, status } = quota;
  if (!spec.warnings?.webhook) return undefined;
  const { name, key = 'url' } = spec.warnings.webhook.secretRef;
  const url = secrets.get(keyOf({ namespace, name }))?.data.get(key)?.toString().trim() ?? '';
  if (!/^https?:\/\//.test(url))
    return `Secret "${namespace}/${name}" has no http or https URL under the key ${key}; add it`;

  const { limitMinutes, usedMinutes, remainingMinutes, periodStart, periodEnd } = status ?? {};
  const figures = { limitMinutes, usedMinutes, remainingMinutes, periodStart, periodEnd };
  const body = JSON.stringify({
    text: warningText(quota, threshold),
    namespace: metadata.namespace,
    quota: metadata.name,
    threshold,
    ...figures,
  });
  await mayAct();
  try {
    const headers = { 'content-type': 'application/json' };
    const response = await fetch(url, {
      method: 'POST',
      headers,
      body,
      redirect: 'error',
      signal: AbortSignal.timeout(DEADLINE_MS),
    });
    await response.body?.cancel();
    return response.ok
      ? undefined
      : `the webhook answered ${response.status}; check the URL in Secret "${namespace}/${name}"`;
  } catch {
    return `the webhook didn't answer; check the URL in Secret "${namespace}/${name}", and the network policy`;
  }
}
