// The program that Argo Workflows runs for a resource step, started as its controller would start it in a Pod.
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { beforeAll, expect, it } from 'vitest';
import { parse } from 'yaml';
import { newNamespace, read, sandbox } from '../../e2e/support/kube.js';
import { applyQuota } from '../../e2e/support/quotas.js';
import { run } from '../../sandbox/host/run.js';
import { buildSeparate, sourceOf } from '../../sandbox/tools/go-build.js';

const [template] = parse(readFileSync('examples/clients/argo-workflow.yaml', 'utf8')).spec.templates;

let program;
beforeAll(async () => {
  program = await buildSeparate('argo');
  const source = await sourceOf('argo', 'github.com/argoproj/argo-workflows/v4');
  const crd = `${source}/manifests/base/crds/minimal/argoproj.io_workflowtaskresults.yaml`;
  await sandbox.kubectl(['apply', '-f', crd]);
  await sandbox.kubectl(['wait', '--for=condition=Established', '-f', crd]);
});

/** It writes the manifest to a fixed place in /tmp, so it gets a /tmp of its own. */
function runStep(namespace) {
  const config = parse(readFileSync(sandbox.kubeconfig, 'utf8'));
  config.contexts[0].context.namespace = namespace;
  const script = 'mount -t tmpfs tmpfs /tmp && cat >$KUBECONFIG && exec "$0" resource "$1"';
  const env = {
    ...{ PATH: process.env.PATH, HOME: '/tmp', KUBECONFIG: '/tmp/kubeconfig' },
    ...{
      ARGO_TEMPLATE: JSON.stringify(template),
      ARGO_DEADLINE: '0001-01-01T00:00:00Z',
      ARGO_NODE_ID: 'step',
    },
    ...{
      ARGO_POD_NAME: 'step',
      ARGO_POD_UID: randomUUID(),
      ARGO_WORKFLOW_NAME: 'simulate',
      ARGO_WORKFLOW_UID: randomUUID(),
    },
  };
  const argv = ['unshare', '--mount', 'sh', '-c', script, program, template.resource.action];
  return run({ argv, env, cwd: '/' }, { input: JSON.stringify(config), check: false });
}

it("gives a job's results as the step's output", async () => {
  const ns = await newNamespace('argo');
  expect(await runStep(ns)).toMatchObject({ code: 0 });
  const { outputs } = await read(`/apis/argoproj.io/v1alpha1/namespaces/${ns}/workflowtaskresults/step`);
  expect(outputs.parameters).toMatchObject([{ name: 'energy', value: '42' }]);
});

it('fails the step when the job is refused', async () => {
  const ns = await newNamespace('argo');
  await applyQuota(ns, { minutes: 0 });
  const { code, stderr } = await runStep(ns);
  expect([code > 0, stderr]).toEqual([true, expect.stringMatching(/failure condition .* evaluated true/)]);
});
