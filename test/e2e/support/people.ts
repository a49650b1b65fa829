import { Job, manifest } from './jobs.js';
import { API, client, newNamespace } from './kube.js';
import { start } from './plugin.js';
import { bind } from './roles.js';

export const OWNER = 'hpcjob.dev/owner';
export const naming = (owner) => ({ annotations: { [OWNER]: owner } });

function person(ns, user) {
  const request = (method, path, body) => {
    const type = method === 'PATCH' && { 'content-type': 'application/merge-patch+json' };
    return client.request({ method, path, body, headers: { 'impersonate-user': user, ...type } });
  };
  const argv = (...args) => ['kubectl', 'hpc', `--as=${user}`, '-n', ns, ...args];
  return {
    user,
    request,
    start: (...args) => start(argv(...args)),
    hpc: (...args) => start(argv(...args), '').done,
    async create(spec, metadata = {}) {
      const created = await request('POST', `${API}/namespaces/${ns}/hpcjobs`, manifest(ns, spec, metadata));
      return new Job(ns, created.metadata.name);
    },
  };
}

/** A namespace with three people who may edit it, and a robot that may also act for them. */
export async function newTeam(prefix) {
  const ns = await newNamespace(prefix);
  const [ada, bob, eve, robot] = ['ada', 'bob', 'eve', 'robot'].map((name) =>
    person(ns, `${name}@example.org`),
  );
  await bind(
    ns,
    'edit',
    [ada, bob, eve, robot].map(({ user }) => user),
  );
  await bind(ns, 'hpcjob-act-for-others', [robot.user]);
  return { ns, ada, bob, eve, robot };
}
