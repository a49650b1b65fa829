// Flux's own kustomize-controller, with deploy/flux/jobs.yaml. The test does source-controller's part: it serves each commit.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { pack } from 'tar-stream';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { parse } from 'yaml';
import { Job, manifest } from '../../e2e/support/jobs.js';
import { kubectlApply, mergePatch, newNamespace, sandbox } from '../../e2e/support/kube.js';
import { gatedPayload, queueField } from '../../e2e/support/site.js';
import { answersOk } from '../../sandbox/host/answers-ok.js';
import { choosePorts } from '../../sandbox/host/ports.js';
import { buildSeparate, sourceOf } from '../../sandbox/tools/go-build.js';
import { startProgram } from '../support/programs.js';

const SOURCES = 'source.toolkit.fluxcd.io';
const KINDS = {
  GitRepository: 'gitrepositories',
  OCIRepository: 'ocirepositories',
  Bucket: 'buckets',
  ExternalArtifact: 'externalartifacts',
};

const archives = new Map();
const server = createServer((request, response) => response.end(archives.get(request.url)));
afterAll(() => void server.close());

function sourceCrd([kind, plural]) {
  const schema = { openAPIV3Schema: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true } };
  return {
    ...{
      apiVersion: 'apiextensions.k8s.io/v1',
      kind: 'CustomResourceDefinition',
      metadata: { name: `${plural}.${SOURCES}` },
    },
    spec: {
      group: SOURCES,
      scope: 'Namespaced',
      names: { kind, plural },
      versions: [{ name: 'v1', served: true, storage: true, schema }],
    },
  };
}

const [system, ns] = await Promise.all([newNamespace('flux'), newNamespace('gitops')]);

beforeAll(async () => {
  const program = await buildSeparate('flux');
  await kubectlApply(...Object.entries(KINDS).map(sourceCrd));
  await sandbox.kubectl([
    'apply',
    '-f',
    `${await sourceOf('flux', 'github.com/fluxcd/kustomize-controller')}/config/crd/bases`,
  ]);
  await sandbox.kubectl(['wait', '--for=condition=Established', 'crd', '--all']);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const health = `127.0.0.1:${(await choosePorts(['health'])).health}`;
  await startProgram('flux', [program, '--metrics-addr=0', `--health-addr=${health}`], () =>
    answersOk(`http://${health}/readyz`),
  );

  const example = parse(readFileSync('deploy/flux/jobs.yaml', 'utf8'));
  await kubectlApply(
    {
      apiVersion: `${SOURCES}/v1`,
      kind: 'GitRepository',
      metadata: { name: example.spec.sourceRef.name, namespace: system },
    },
    {
      ...example,
      metadata: { ...example.metadata, namespace: system },
      spec: { ...example.spec, targetNamespace: ns },
    },
  );
});

async function commit(jobs) {
  const tar = pack();
  for (const [name, spec] of Object.entries(jobs))
    tar.entry({ name: `jobs/${name}.yaml` }, JSON.stringify(manifest(undefined, spec, { name })));
  tar.finalize();
  const archive = gzipSync(await buffer(tar));
  const digest = createHash('sha256').update(archive).digest('hex');
  const path = `/${digest}.tar.gz`;
  archives.set(path, archive);
  const artifact = {
    ...{ path, url: `http://127.0.0.1:${server.address().port}${path}`, digest: `sha256:${digest}` },
    ...{ revision: `main@sha1:${digest.slice(0, 40)}`, lastUpdateTime: new Date().toISOString() },
  };
  await mergePatch(`/apis/${SOURCES}/v1/namespaces/${system}/gitrepositories/flux-system`, {
    status: { artifact },
  });
}

it('applies jobs, cancels one with a commit, and prunes another, while they run', async () => {
  const payload = await gatedPayload();
  const spec = { script: payload.script };
  const [cancelled, pruned, kept] = ['cancelled', 'pruned', 'kept'].map((name) => new Job(ns, name));
  await commit({ cancelled: spec, pruned: spec, kept: spec });
  const [{ slurm }] = await Promise.all([pruned, cancelled, kept].map((job) => job.inPhase('Running')));
  await expect.poll(payload.runs, { timeout: 30_000 }).toHaveLength(3);

  await commit({ cancelled: { ...spec, cancel: true }, pruned: spec, kept: spec });
  await cancelled.inPhase('Cancelled');
  await commit({ cancelled: { ...spec, cancel: true }, kept: spec });
  await pruned.gone();
  expect(await queueField(slurm.jobId, '%T')).toMatch(/^(CANCELLED)?$/);

  await payload.letGo();
  await kept.inPhase('Succeeded');
  expect(await payload.runs()).toHaveLength(3);
});

it('makes a job with a time to live again once, and it runs again only for a new key', async () => {
  const payload = await gatedPayload();
  await payload.letGo();
  const [job, spec] = [
    new Job(ns, 'once'),
    { script: payload.script, onceKey: 'v1', ttlSecondsAfterFinished: 0 },
  ];
  let syncs = 0;
  /** Each has another job too, which shows that it has been applied. */
  async function sync(once?) {
    await commit({ ...(once && { once }), [`sync-${++syncs}`]: { script: 'true', suspend: true } });
    await new Job(ns, `sync-${syncs}`).withReason('Suspended');
  }
  await sync(spec);
  await payload.started();
  await job.gone();

  await sync(spec);
  const { metadata, status } = await job.until(({ earlierRun }) => earlierRun);
  expect(status).toMatchObject({ phase: 'Succeeded', owner: 'admin', usage: { computeMinutes: 0 } });
  await sync(spec);
  await sync(spec);
  expect([(await job.get()).metadata.uid, await payload.runs()]).toEqual([
    metadata.uid,
    [expect.any(String)],
  ]);

  await sync();
  await job.gone();
  await sync({ ...spec, onceKey: 'v2' });
  await expect.poll(payload.runs, { timeout: 30_000 }).toHaveLength(2);
});
