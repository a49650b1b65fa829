import { X509Certificate } from 'node:crypto';
import { z } from 'zod';
import { API_SERVICE_NAME } from '../../access/routes.js';
import { GROUP } from '../../api/names.js';
import { systemClock } from '../../async/clock.js';
import type { KubeClient } from '../../kube/client.js';
import { type DataObject, SECRET } from '../../kube/core-types.js';
import { Resource } from '../../kube/resource.js';
import { type KeyPair, SELF_SIGNED_NAME, selfSigned } from './self-signed.js';

/** The name of both the Service and the Secret. The chart makes the Secret empty, so that no manifest holds a key. */
const NAME = 'hpcjob-operator-api';
const DAY_MS = 86_400_000;
const LIFETIME_MS = 3650 * DAY_MS;
const RENEW_WITHIN_MS = 90 * DAY_MS;

export interface ServingCertificate extends KeyPair {
  /** What the API server is to trust. */
  authority: string;
}

const base64 = (text: string): string => Buffer.from(text).toString('base64');

function stored({ data }: DataObject): ServingCertificate | undefined {
  const [cert, key, authority] = ['tls.crt', 'tls.key', 'ca.crt'].map((name) => data.get(name)?.toString());
  return cert && key ? { cert, key, authority: authority || cert } : undefined;
}

/** A certificate that someone else put there is theirs to renew. */
export function needsRenewal(cert: string, host: string, now: number): boolean {
  const parsed = new X509Certificate(cert);
  if (parsed.issuer !== `CN=${SELF_SIGNED_NAME}`) return false;
  return parsed.checkHost(host) === undefined || Date.parse(parsed.validTo) - now < RENEW_WITHIN_MS;
}

/** The one that all replicas share. Of those that find none, the first to write wins, and the others get a conflict. */
export async function servingCertificate(client: KubeClient, namespace: string): Promise<ServingCertificate> {
  const secrets = new Resource(client, SECRET);
  const secret = await secrets.get({ namespace, name: NAME });
  if (!secret)
    throw new Error(`the Secret ${namespace}/${NAME} doesn't exist; install the chart with api.enabled`);
  const [host, now] = [`${NAME}.${namespace}.svc`, systemClock.now()];
  const present = stored(secret);
  if (present && !needsRenewal(present.cert, host, now)) return present;
  const made = selfSigned(host, new Date(now - DAY_MS), new Date(now + LIFETIME_MS));
  // The other replicas go on with the old one until they next look.
  const authority = made.cert + (present?.cert ?? '');
  const data = { 'tls.crt': base64(made.cert), 'tls.key': base64(made.key), 'ca.crt': base64(authority) };
  await secrets.mergePatch(secret, { data });
  return { ...made, authority };
}

const API_SERVICE = {
  apiVersion: 'apiregistration.k8s.io/v1',
  kind: 'APIService',
  plural: 'apiservices',
  schema: z.object({
    metadata: z.object({ name: z.string(), uid: z.string(), resourceVersion: z.string() }),
    spec: z.object({ caBundle: z.string().optional() }),
  }),
};

/**
 * Has the API server trust `authority`. Any change to the APIService also makes it try us again at once,
 * where it would go on for a minute taking us for dead and holding up namespace deletions: hence `evenIfTrusted`.
 */
export async function register(client: KubeClient, authority: string, evenIfTrusted: boolean): Promise<void> {
  const services = new Resource(client, API_SERVICE);
  const service = await services.get({ name: API_SERVICE_NAME });
  if (!service)
    throw new Error(`the APIService ${API_SERVICE_NAME} doesn't exist; install the chart with api.enabled`);
  const caBundle = base64(authority);
  if (service.spec.caBundle === caBundle && !evenIfTrusted) return;
  const annotations = { [`${GROUP}/registered`]: new Date(systemClock.now()).toISOString() };
  await services.mergePatch(service, { metadata: { annotations }, spec: { caBundle } });
}
