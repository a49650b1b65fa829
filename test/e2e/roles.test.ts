import { beforeAll, describe, expect, it } from 'vitest';
import { Job, manifest } from './support/jobs.js';
import { API_VERSION, apply, newNamespace, sandbox } from './support/kube.js';
import { bind } from './support/roles.js';

let namespace;

const as = (role, args, input?) =>
  sandbox.kubectl([`--as=system:serviceaccount:${namespace}:${role}`, '-n', namespace, ...args], {
    input: JSON.stringify(input),
  });
const patch = (body) => ['--type=merge', '--patch', JSON.stringify(body)];

beforeAll(async () => {
  namespace = await newNamespace('roles');
  for (const role of ['admin', 'edit', 'view'])
    await bind(namespace, role, [`system:serviceaccount:${namespace}:${role}`]);
  const metadata = { name: 'monthly', namespace };
  await apply(
    { apiVersion: API_VERSION, kind: 'ComputeQuota', metadata, spec: { minutes: 100 } },
    manifest(namespace, { script: 'true', suspend: true }, { name: 'held' }),
  );
});

describe.each(['admin', 'edit'])("a tenant's account bound to %s", (role) => {
  it('runs and deletes a job, and reads its quota', async () => {
    const object = manifest(namespace, { script: 'true', resources: { timeLimit: '1m' } });
    await as(role, ['create', '-f', '-'], object);
    expect(await new Job(namespace, object.metadata.name).finished()).toMatchObject({ phase: 'Succeeded' });
    await as(role, ['delete', 'hpcjob', object.metadata.name]);
    expect((await as(role, ['get', 'computequota/monthly', '-o=jsonpath={.spec.minutes}'])).stdout).toBe(
      '100',
    );
  });

  it.each([
    ['edit its quota', ['patch', 'computequota/monthly', ...patch({ spec: { minutes: 1000 } })]],
    ['delete its quota', ['delete', 'computequota/monthly']],
    ['read the ledger', ['get', 'computeusages']],
    ['read the SSH Secret', ['get', 'secret/sandbox-ssh', '-n', 'hpcjob-system']],
    ['read a SlurmCluster', ['get', 'slurmcluster/sandbox']],
  ])("can't %s", async (_, args) => {
    await expect(as(role, args)).rejects.toThrow('(Forbidden)');
  });

  it.each(['hpcjob/held', 'computequota/monthly'])("can't write the status of %s", async (name) => {
    // kubectl patch would be refused already for reading the subresource.
    const object = JSON.parse((await as(role, ['get', name, '-o=json'])).stdout);
    const path = `/apis/${API_VERSION}/namespaces/${namespace}/${name.replace('/', 's/')}/status`;
    await expect(as(role, ['replace', '--raw', path, '-f', '-'], object)).rejects.toThrow('cannot update');
    const mayPatch = as(role, ['auth', 'can-i', 'patch', name, '--subresource=status']);
    await expect(mayPatch).rejects.toThrow(/^no$/m);
  });
});

it("an account bound to view reads jobs and quotas, and can't create a job", async () => {
  const { stdout } = await as('view', ['get', 'hpcjob/held', 'computequota/monthly', '-o=name']);
  expect(stdout).toBe('hpcjob.hpcjob.dev/held\ncomputequota.hpcjob.dev/monthly\n');
  const create = as('view', ['create', '-f', '-'], manifest(namespace, { script: 'true' }));
  await expect(create).rejects.toThrow('(Forbidden)');
});
