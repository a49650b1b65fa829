import { beforeAll, expect, it } from 'vitest';
import * as pods from '../../e2e/support/pods.js';
import { loseNode, startNodes } from '../../sandbox/nodes/cluster.js';
import { buildRelease } from '../../sandbox/release/build.js';
import { LEASE } from '../../support/operator-probe.js';

const { kubectl, SYSTEM } = pods;

beforeAll(async () => {
  await startNodes();
  await pods.install((await buildRelease()).chart);
  await Promise.all([pods.addSite(), pods.apiIsAvailable()]);
});

async function leader() {
  const { holderIdentity } = (await pods.read(LEASE)).spec;
  return (await pods.replicas()).find(({ metadata }) => holderIdentity.startsWith(metadata.name));
}

it("follows a job through the loss of the leader's Pod", async () => {
  const job = await pods.startJob();
  await kubectl(['delete', 'pod', (await leader()).metadata.name, SYSTEM, '--force', '--grace-period=0']);
  expect(await job.end()).toEqual(pods.ONCE);
  await pods.rolledOut();
});

it("follows a job through the loss of the leader's node, and namespaces still go", async () => {
  const job = await pods.startJob();
  await kubectl(['create', 'namespace', 'passing']);
  await loseNode((await leader()).spec.nodeName);
  await kubectl(['delete', 'namespace', 'passing', '--wait=false']);
  expect(await job.end()).toEqual(pods.ONCE);
  // Sooner than the 5 minutes after which a lost node's Pods are replaced.
  await pods.until('the namespace to go', async () => !(await pods.read('/api/v1/namespaces/passing')));
});
