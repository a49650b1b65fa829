import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { API } from '../../e2e/support/kube.js';
import * as pods from '../../e2e/support/pods.js';
import { checkOutReleased } from '../../e2e/support/released.js';
import { startNodes } from '../../sandbox/nodes/cluster.js';
import { buildOtherImage, buildRelease } from '../../sandbox/release/build.js';

const { helm, kubectl, ONCE, rolledOut, startJob } = pods;
const images = async () => [...new Set((await pods.replicas()).map(({ spec }) => spec.containers[0].image))];
const ledger = async () => (await pods.read(`${API}/computeusages`)).items;
const noPodIsLeft = () =>
  pods.until(
    'the Pods to go',
    async () => (await pods.read('/api/v1/namespaces/hpcjob-system/pods')).items.length === 0,
  );

let chart;
beforeAll(async () => {
  ({ chart } = await buildRelease());
  const released = await checkOutReleased();
  await startNodes([await buildOtherImage(released, 'released')]);
  await pods.install(join(released, 'charts/hpcjob-operator'), '--set=image.tag=released');
  await pods.addSite();
});

it('upgrades from the released commit with a job running', async () => {
  const job = await startJob();
  await helm('upgrade', chart, '--reset-values');
  await Promise.all([rolledOut(), pods.apiIsAvailable()]);
  expect(await images()).toEqual([expect.stringMatching(/:\d/)]);
  expect(await job.end()).toEqual(ONCE);
});

it('rolls back with a job running', async () => {
  const job = await startJob();
  await helm('rollback');
  await rolledOut();
  await pods.until(
    'the newer Pods to go',
    async () => (await pods.read('/api/v1/namespaces/hpcjob-system/pods')).items.length === 2,
  );
  expect(await images()).toEqual(['hpcjob-operator:released']);
  expect(await job.end()).toEqual(ONCE);
});

it('keeps a running job and the ledger through helm uninstall', async () => {
  await helm('upgrade', chart, '--reset-values');
  await rolledOut();
  const [job, before] = [await startJob(), await ledger()];
  await helm('uninstall');
  await noPodIsLeft();
  expect(await ledger()).toEqual(before);
  await pods.install(chart);
  expect(await job.end()).toEqual(ONCE);
});

it('keeps them through kubectl delete -k, however often it is run', async () => {
  const install = async () => {
    await kubectl(['apply', '--server-side', '--force-conflicts', '-k', 'deploy/base']);
    await rolledOut();
  };
  await helm('uninstall');
  await install();
  const [job, before] = [await startJob(), await ledger()];
  for (const attempt of ['first', 'second']) {
    const { stderr } = await kubectl(['delete', '-k', 'deploy/base', '--timeout=30s'], { check: false });
    expect(stderr, attempt).toContain('this CRD is kept on purpose');
    await pods.until(
      'the namespace to go',
      async () => !(await pods.read('/api/v1/namespaces/hpcjob-system')),
    );
  }
  expect(await ledger()).toEqual(before);
  await install();
  await pods.addSite();
  expect(await job.end()).toEqual(ONCE);

  await kubectl(['annotate', 'crd/computequotas.hpcjob.dev', 'hpcjob.dev/allow-deletion=true']);
  await kubectl(['delete', 'crd/computequotas.hpcjob.dev']);
});
