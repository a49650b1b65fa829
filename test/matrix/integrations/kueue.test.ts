import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { applyBatchJob, mounting } from '../../e2e/support/batch-jobs.js';
import { kubectlApply, newNamespace, sandbox } from '../../e2e/support/kube.js';
import { appears, scratch, shell } from '../../e2e/support/site.js';
import { answersOk } from '../../sandbox/host/answers-ok.js';
import { choosePorts } from '../../sandbox/host/ports.js';
import { pki } from '../../sandbox/kubernetes/control-plane.js';
import { buildSeparate, sourceOf } from '../../sandbox/tools/go-build.js';
import { startProgram } from '../support/programs.js';

const ns = await newNamespace('kueue');
const object = (kind, name, fields, namespace?) => ({
  apiVersion: 'kueue.x-k8s.io/v1beta2',
  kind,
  metadata: { name, namespace },
  ...fields,
});

/** Kueue reads a certificate from a fixed place in /etc, so it gets an /etc of its own. */
const CERTIFICATES = '/etc/kueue/metrics/certs';
const START = `mount -t tmpfs tmpfs /etc && mkdir -p ${CERTIFICATES} && cp "$1" ${CERTIFICATES}/tls.crt && cp "$2" ${CERTIFICATES}/tls.key &&
  printf %s "$3" >/etc/kueue/config && exec "$0" --config=/etc/kueue/config`;

beforeAll(async () => {
  const program = await buildSeparate('kueue');
  await sandbox.kubectl([
    'apply',
    '--server-side',
    '-f',
    `${await sourceOf('kueue', 'sigs.k8s.io/kueue')}/config/components/crd/bases`,
  ]);
  await sandbox.kubectl(['wait', '--for=condition=Established', 'crd', '--all']);
  const ports = await choosePorts(['health', 'webhook']);
  const config = {
    ...{ apiVersion: 'config.kueue.x-k8s.io/v1beta2', kind: 'Configuration' },
    health: { healthProbeBindAddress: `127.0.0.1:${ports.health}` },
    metrics: { bindAddress: '0' },
    webhook: { host: '127.0.0.1', port: ports.webhook, certDir: CERTIFICATES },
    leaderElection: { leaderElect: false },
    internalCertManagement: { enable: false },
    integrations: { frameworks: ['batch/job'] },
    // That server would listen on every address.
    featureGates: { VisibilityOnDemand: false },
  };
  const argv = [
    'unshare',
    '--mount',
    'sh',
    '-c',
    START,
    program,
    pki('apiserver.crt'),
    pki('apiserver.key'),
    JSON.stringify(config),
  ];
  await startProgram('kueue', argv, () => answersOk(`http://127.0.0.1:${ports.health}/readyz`));

  const webhook = {
    ...{ name: 'jobs.kueue.x-k8s.io', admissionReviewVersions: ['v1'], sideEffects: 'None' },
    clientConfig: {
      url: `https://127.0.0.1:${ports.webhook}/mutate-batch-v1-job`,
      caBundle: readFileSync(pki('ca.crt'), 'base64'),
    },
    rules: [{ apiGroups: ['batch'], apiVersions: ['v1'], resources: ['jobs'], operations: ['CREATE'] }],
  };
  const flavors = [{ name: 'slurm', resources: [{ name: 'cpu', nominalQuota: 1 }] }];
  await kubectlApply(
    {
      apiVersion: 'admissionregistration.k8s.io/v1',
      kind: 'MutatingWebhookConfiguration',
      metadata: { name: 'kueue' },
      webhooks: [webhook],
    },
    object('ResourceFlavor', 'slurm', { spec: { nodeLabels: { 'hpcjob.dev/partition': 'gpu' } } }),
    object('WorkloadPriorityClass', 'urgent', { value: 100 }),
    object('ClusterQueue', 'slurm', {
      spec: {
        namespaceSelector: {},
        preemption: { withinClusterQueue: 'LowerPriority' },
        resourceGroups: [{ coveredResources: ['cpu'], flavors }],
      },
    }),
    object('LocalQueue', 'slurm', { spec: { clusterQueue: 'slurm' } }, ns),
  );
});
afterAll(() => sandbox.kubectl(['delete', 'mutatingwebhookconfiguration/kueue', '--ignore-not-found']));

it("admits Jobs one at a time, to the flavor's partition, and preempts one for another", async () => {
  const directory = await scratch();
  const { pod, container } = mounting(directory);
  const queued = (name, rest, labels = {}) =>
    applyBatchJob(ns, `echo ${name}:$SLURM_JOB_PARTITION >>/site/runs; ${rest}`, {
      ...{ pod, backoffLimit: 0, container: { ...container, resources: { requests: { cpu: 1 } } } },
      metadata: { labels: { 'kueue.x-k8s.io/queue-name': 'slurm', ...labels } },
    });
  const first = await queued('first', 'until [ -e /site/go ]; do sleep 0.2; done');
  await appears(`${directory}/runs`);
  const second = await queued('second', '');
  await second.status(({ is }) => is.Suspended);
  const urgent = await queued('urgent', 'touch /site/go', { 'kueue.x-k8s.io/priority-class': 'urgent' });

  for (const job of [urgent, first, second]) expect((await job.finished()).is).toHaveProperty('Complete');
  const runs = (await shell(`cat ${directory}/runs`)).split('\n');
  expect([runs.slice(0, 2), runs.slice(2).sort()]).toEqual([
    ['first:gpu', 'urgent:gpu'],
    ['first:gpu', 'second:gpu'],
  ]);
});
