import { z } from 'zod';
import { ACCESS_GROUP } from '../../access/routes.js';
import { VERSION } from '../../api/names.js';
import { ApiError, type KubeClient } from '../../kube/client.js';
import type { Caller } from './front-proxy.js';

export interface Target {
  /** Absent: every namespace. */
  namespace?: string;
  resource: string;
  subresource?: string;
  name: string;
  /** A WebSocket opens with a GET, which is all that the API server has checked. Default: get. */
  verb?: 'get' | 'create';
}

const review = z.object({ status: z.object({ allowed: z.boolean() }) });

/** No answer is kept, so a revocation counts at once. */
async function isAllowed(
  client: KubeClient,
  caller: Caller,
  target: Omit<Target, 'verb'> & { verb?: string },
): Promise<boolean> {
  const resourceAttributes = { verb: 'get', ...target, group: ACCESS_GROUP, version: VERSION };
  const answer = await client.request({
    method: 'POST',
    path: '/apis/authorization.k8s.io/v1/subjectaccessreviews',
    lane: target.namespace,
    body: {
      apiVersion: 'authorization.k8s.io/v1',
      kind: 'SubjectAccessReview',
      spec: { ...caller, resourceAttributes },
    },
  });
  return review.parse(answer).status.allowed;
}

export async function authorize(client: KubeClient, caller: Caller, target: Target): Promise<void> {
  if (await isAllowed(client, caller, target)) return;
  const { namespace, resource, subresource, verb = 'get' } = target;
  const what = subresource === undefined ? resource : `${resource}/${subresource}`;
  const where = namespace === undefined ? 'in all namespaces' : `in namespace "${namespace}"`;
  throw new ApiError(
    403,
    `user "${caller.user}" may not ${verb} ${what} of ${ACCESS_GROUP} ${where}; ask for the role hpcjob-edit`,
  );
}

/** For what is done in an owner's name, or as their personal account. `what` begins the refusal. */
export async function authorizeAs(
  client: KubeClient,
  caller: Caller,
  namespace: string,
  owner: string | undefined,
  what: string,
): Promise<void> {
  if (caller.user === owner) return;
  if (
    await isAllowed(client, caller, { namespace, resource: 'owners', name: owner ?? '', verb: 'impersonate' })
  )
    return;
  throw new ApiError(
    403,
    `${what}, and user "${caller.user}" may not act for ${owner === undefined ? 'others' : `"${owner}"`}; ask ${owner === undefined ? '' : 'them, or '}for the role hpcjob-act-for-others`,
  );
}
