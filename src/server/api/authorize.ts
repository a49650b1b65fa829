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

/** Asks the API server whether the caller has the right. No answer is kept, so a revocation counts at once. */
export async function authorize(client: KubeClient, caller: Caller, target: Target): Promise<void> {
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
  if (review.parse(answer).status.allowed) return;
  const { namespace, resource, subresource, verb = 'get' } = target;
  const what = subresource === undefined ? resource : `${resource}/${subresource}`;
  const where = namespace === undefined ? 'in all namespaces' : `in namespace "${namespace}"`;
  throw new ApiError(
    403,
    `user "${caller.user}" may not ${verb} ${what} of ${ACCESS_GROUP} ${where}; ask for the role hpcjob-edit`,
  );
}
