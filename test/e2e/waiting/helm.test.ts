import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parse, stringify } from 'yaml';
import { everything, objectsIn, ofKind, render } from '../../packaging/support/chart.js';
import { temporaryDir } from '../../packaging/support/temporary.js';
import { up } from '../../sandbox/index.js';
import { chart, helm, release } from '../../sandbox/kubernetes/helm.js';
import { applyJob, runJob } from '../support/jobs.js';
import { newNamespace, read, sandbox } from '../support/kube.js';

const CRDS = '/apis/apiextensions.k8s.io/v1/customresourcedefinitions';
const API_SERVICE = '/apis/apiregistration.k8s.io/v1/apiservices/v1alpha1.access.hpcjob.dev';
const DEPLOYMENT = '/apis/apps/v1/namespaces/hpcjob-system/deployments/hpcjob-operator';

const dryRun = (verb, object, ...args) =>
  sandbox.kubectl([verb, '--dry-run=server', '-f', '-', ...args], { input: JSON.stringify(object) });

it('renders a Pod that the restricted Pod Security level admits', async () => {
  const namespace = await newNamespace('restricted', { 'pod-security.kubernetes.io/enforce': 'restricted' });
  await sandbox.kubectl(['create', 'serviceaccount', 'hpcjob-operator', '-n', namespace]);
  const create = async (values) => {
    const [{ spec }] = ofKind(await render(values), 'Deployment');
    const metadata = { ...spec.template.metadata, name: 'operator', namespace };
    return dryRun('create', { apiVersion: 'v1', kind: 'Pod', metadata, spec: spec.template.spec });
  };
  expect((await create({})).stdout).toContain('pod/operator created');
  await expect(create({ securityContext: { allowPrivilegeEscalation: true } })).rejects.toThrow(
    'violates PodSecurity',
  );
});

it("has a Kustomize overlay that the API server accepts, with the chart's objects", async () => {
  const items = objectsIn((await sandbox.kubectl(['kustomize', 'deploy/overlay'])).stdout);
  const names = (objects) => objects.map(({ kind, metadata }) => `${kind}/${metadata.name}`).sort();
  expect(names(items)).toEqual(
    [
      ...names(await render()),
      'Namespace/hpcjob-system',
      ...['', 'Binding'].map((kind) => `ValidatingAdmissionPolicy${kind}/hpcjob-keep-crds`),
    ].sort(),
  );
  expect(ofKind(items, 'Deployment')[0].spec.template.spec.containers[0].image).toMatch(/^example\.org\//);
  await dryRun('apply', { apiVersion: 'v1', kind: 'List', items }, '--server-side', '--force-conflicts');
});

// The sandbox installed this release on an empty cluster.
describe('the release', () => {
  let namespace;
  beforeAll(async () => void (namespace = await newNamespace('helm')));
  let altered = false;
  async function reinstate() {
    if (altered) await up();
    altered = false;
  }
  afterAll(reinstate);

  it('has notes with a SlurmCluster that the API server accepts', async () => {
    const { stdout } = await helm(['get', 'notes', ...release]);
    const cluster = parse(/<<'EOF'\n([^]*?)\nEOF/.exec(stdout)[1]);
    expect(stdout).toContain(`-n hpcjob-system create secret generic ${cluster.spec.ssh.secretRef.name}`);
    expect((await dryRun('create', cluster)).stdout).toContain('slurmcluster.hpcjob.dev/my-site created');
  });

  it('brings a changed CRD and the optional objects with an upgrade', async () => {
    const next = temporaryDir();
    cpSync(chart, next, { recursive: true });
    const file = join(next, 'definitions/hpcjobs.yaml');
    const crd = parse(readFileSync(file, 'utf8'));
    const fields = ({ spec }) => spec.versions[0].schema.openAPIV3Schema.properties.spec.properties;
    fields(crd).added = { type: 'string' };
    writeFileSync(file, stringify(crd));
    expect(fields(await read(`${CRDS}/hpcjobs.hpcjob.dev`))).not.toHaveProperty('added');

    // The sandbox lacks the Prometheus Operator's kinds.
    const { serviceMonitor, prometheusRule, ...values } = everything;
    altered = true;
    await helm(['upgrade', ...release, next, '--values=-'], { input: JSON.stringify(values) });

    expect(fields(await read(`${CRDS}/hpcjobs.hpcjob.dev`))).toHaveProperty('added');
    await sandbox.kubectl(['get', '-n', 'hpcjob-system', 'networkpolicy,configmap,pdb', 'hpcjob-operator']);
    const { stdout } = await sandbox.kubectl(['get', 'slurmcluster/sandbox', '--as=anyone', '-o', 'name']);
    expect(stdout).toBe('slurmcluster.hpcjob.dev/sandbox\n');
  });

  it('leaves the CRDs and a live job after an uninstall, and a new install takes them up', async () => {
    const job = await applyJob(namespace, { script: 'true', slurm: { partition: 'parked' } });
    const { slurm } = await job.inPhase('Queued');
    altered = true;
    await sandbox.stopOperator();
    await helm(['uninstall', ...release]);

    expect(await read(DEPLOYMENT)).toBeUndefined();
    expect(await read(API_SERVICE)).toBeUndefined();
    expect(await read('/apis/rbac.authorization.k8s.io/v1/clusterroles/hpcjob-operator')).toBeUndefined();
    for (const file of readdirSync('crds')) {
      const { metadata } = await read(`${CRDS}/${parse(readFileSync(`crds/${file}`, 'utf8')).metadata.name}`);
      expect(metadata.deletionTimestamp).toBeUndefined();
    }
    expect((await job.get()).status.phase).toBe('Queued');

    await helm(['install', ...release, chart]);
    expect((await read(DEPLOYMENT)).spec.replicas).toBe(2);
    // The service account is a new one, so the operator needs a new token.
    await reinstate();
    await job.patch({ spec: { cancel: true } });
    expect(await job.finished()).toMatchObject({ phase: 'Cancelled', slurm: { jobId: slurm.jobId } });
    expect(await runJob(namespace, { script: 'true' })).toMatchObject({ phase: 'Succeeded' });
  });
});
