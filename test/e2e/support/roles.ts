import { waitFor } from '../../sandbox/index.js';
import { apply, client, read } from './kube.js';

const RBAC = 'rbac.authorization.k8s.io';

async function isAllowed(user, resourceAttributes) {
  const path = '/apis/authorization.k8s.io/v1/subjectaccessreviews';
  const review = await client.request({ method: 'POST', path, body: { spec: { user, resourceAttributes } } });
  return review.status.allowed;
}

/** The authorizer reads roles from a cache, so this waits until the role's first rule counts. */
export async function bind(namespace, role, users, kind = 'ClusterRole') {
  await apply({
    apiVersion: `${RBAC}/v1`,
    kind: 'RoleBinding',
    metadata: { name: role, namespace },
    roleRef: { apiGroup: RBAC, kind, name: role },
    subjects: users.map((name) => ({ apiGroup: RBAC, kind: 'User', name })),
  });
  const roles = kind === 'Role' ? `namespaces/${namespace}/roles` : 'clusterroles';
  const [{ apiGroups, resources, verbs, resourceNames }] = (await read(`/apis/${RBAC}/v1/${roles}/${role}`))
    .rules;
  const [resource, subresource] = resources[0].split('/');
  const asked = {
    namespace,
    group: apiGroups[0],
    resource,
    subresource,
    verb: verbs[0],
    name: resourceNames?.[0],
  };
  await waitFor(`the role ${role} to count`, () => isAllowed(users[0], asked));
}

/** Gives a user a new Role with one rule. */
export async function grant(namespace, name, user, rule) {
  await apply({ apiVersion: `${RBAC}/v1`, kind: 'Role', metadata: { name, namespace }, rules: [rule] });
  await bind(namespace, name, [user], 'Role');
}
