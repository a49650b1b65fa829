import http from 'node:http';
import https from 'node:https';
import type { ComputeQuota } from '../../api/computequota.js';
import { agentFor } from '../../kube/proxy.js';
import { keyOf } from '../../kube/resource.js';
import type { Context } from '../context.js';
import { describeThreshold } from './status.js';

const DEADLINE_MS = 10_000;

export type WebhookPorts = Pick<Context, 'secrets' | 'namespace' | 'mayAct'>;

export function warningText({ metadata, status }: ComputeQuota, threshold: number): string {
  const reset = status?.periodEnd === undefined ? '' : `; it resets at ${status.periodEnd}`;
  return `quota "${keyOf(metadata)}": ${describeThreshold(threshold)} (${status?.usedMinutes ?? 0} used${reset})`;
}

async function post(url: URL, body: string): Promise<number> {
  const agent = await agentFor(url);
  const headers = { 'content-type': 'application/json', 'user-agent': 'hpcjob-operator' };
  const options = { method: 'POST', headers, agent, signal: AbortSignal.timeout(DEADLINE_MS) };
  return new Promise<number>((resolve, reject) => {
    (url.protocol === 'https:' ? https : http)
      .request(url, options, (response) => resolve(response.destroy().statusCode ?? 0))
      .on('error', reject)
      .end(body);
  }).finally(() => agent?.destroy());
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
    const code = await post(new URL(url), body);
    return code >= 200 && code < 300
      ? undefined
      : `the webhook answered ${code}; check the URL in Secret "${namespace}/${name}"`;
  } catch {
    return `the webhook didn't answer; check the URL in Secret "${namespace}/${name}", and the network policy`;
  }
}
