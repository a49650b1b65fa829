// Sets the owner annotation where Kubernetes has no MutatingAdmissionPolicy. The chart's conditions choose the requests,
// and its ValidatingAdmissionPolicy judges the result. So this trusts nobody, and anybody may call it.
import { addAbortSignal, type Readable } from 'node:stream';
import { z } from 'zod';
import { OWNER_ADMISSION, OWNER_ANNOTATION } from '../../api/names.js';
import { ApiError, isStatus, type KubeClient } from '../../kube/client.js';
import { Resource } from '../../kube/resource.js';

export const WEBHOOK_PATH = '/admission/owner';

/** Each review may have this much, whatever other callers send. The rest of one, up to two objects of 3 MiB, comes from a common limit. */
const OWN_BYTES = 128 * 1024;
const SHARED_BYTES = 32 * 2 ** 20;
/** The API server waits no longer. */
const DEADLINE_MS = 5000;

const job = z.object({
  metadata: z.object({ annotations: z.record(z.string(), z.string()).optional() }).optional(),
});
const object = job.extend({ spec: z.object({ jobTemplate: job.optional() }).optional() });
const review = z.object({
  request: z.object({
    uid: z.string(),
    resource: z.object({ resource: z.string() }),
    userInfo: z.object({ username: z.string() }),
    object,
    oldObject: object.nullish(),
  }),
});

function answerReview(body: unknown): object {
  const { data } = review.safeParse(body);
  if (!data) throw new ApiError(400, 'this path takes an AdmissionReview');
  const { uid, resource, userInfo, object: present, oldObject } = data.request;
  const isCronJob = resource.resource === 'cronjobs';
  const [now, before] = [present, oldObject].map(
    (one) => (isCronJob ? one?.spec?.jobTemplate : one)?.metadata,
  );
  const owner = before?.annotations?.[OWNER_ANNOTATION] ?? userInfo.username;
  const annotations = { [OWNER_ANNOTATION]: owner, ...now?.annotations };
  const path = `${isCronJob ? '/spec/jobTemplate' : ''}/metadata`;
  const patch = [
    now
      ? { op: 'add', path: `${path}/annotations`, value: annotations }
      : { op: 'add', path, value: { annotations } },
  ];
  return {
    apiVersion: 'admission.k8s.io/v1',
    kind: 'AdmissionReview',
    response: {
      uid,
      allowed: true,
      patchType: 'JSONPatch',
      patch: Buffer.from(JSON.stringify(patch)).toString('base64'),
    },
  };
}

export class OwnerWebhook {
  private shared = 0;

  async answer(request: Readable): Promise<object> {
    const chunks: Buffer[] = [];
    const body: AsyncIterable<Buffer> = addAbortSignal(AbortSignal.timeout(DEADLINE_MS), request);
    let [bytes, borrowed] = [0, 0];
    try {
      for await (const chunk of body) {
        chunks.push(chunk);
        if ((bytes += chunk.length) <= OWN_BYTES) continue;
        borrowed += chunk.length;
        if ((this.shared += chunk.length) > SHARED_BYTES)
          throw new ApiError(413, 'too much is being sent at once');
      }
      return answerReview(JSON.parse(Buffer.concat(chunks).toString()));
    } catch (error) {
      throw error instanceof SyntaxError ? new ApiError(400, 'this path takes JSON') : error;
    } finally {
      this.shared -= borrowed;
    }
  }
}

const CONFIGURATION = {
  apiVersion: 'admissionregistration.k8s.io/v1',
  kind: 'MutatingWebhookConfiguration',
  plural: 'mutatingwebhookconfigurations',
  schema: z.object({
    metadata: z.object({ name: z.string(), uid: z.string(), resourceVersion: z.string() }),
    webhooks: z.array(z.object({ clientConfig: z.object({ caBundle: z.string().optional() }) })),
  }),
};

/** Has the API server trust `authority`. An installation that has no webhook may lack the right to look for one. */
export async function registerWebhook(client: KubeClient, authority: string): Promise<void> {
  const [configurations, ref] = [new Resource(client, CONFIGURATION), { name: OWNER_ADMISSION }];
  const found = await configurations.get(ref).catch((error: unknown) => {
    if (!isStatus(error, 403)) throw error;
  });
  const value = Buffer.from(authority).toString('base64');
  if (!found || found.webhooks[0]?.clientConfig.caBundle === value) return;
  await client.request({
    method: 'PATCH',
    path: configurations.path(ref),
    body: [{ op: 'add', path: '/webhooks/0/clientConfig/caBundle', value }],
    headers: { 'content-type': 'application/json-patch+json' },
  });
}
