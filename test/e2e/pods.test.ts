// The release's chart, with its default values, and the release's image, on real nodes.
import { beforeAll, describe, expect, it } from 'vitest';
import { ACCESS_ROOT } from '../../src/access/routes.js';
import { canRunPods, startNodes } from '../sandbox/nodes/cluster.js';
import { PAUSE_IMAGE } from '../sandbox/nodes/config.js';
import { buildRelease } from '../sandbox/release/build.js';
import { API, condition } from './support/kube.js';
import * as pods from './support/pods.js';
import { unpackPlugin } from './support/release.js';

const { kubectl, replicas, SYSTEM, until } = pods;
const nodesOf = async () => (await replicas()).map(({ spec }) => spec.nodeName).sort();

/** With nothing to keep them apart, the replicas would then both go to the other node. */
async function fillHalfOf(nodeName) {
  const { cpu, memory } = (await pods.read(`/api/v1/nodes/${nodeName}`)).status.allocatable;
  const requests = { cpu: cpu / 2, memory: `${Math.floor(parseInt(memory) / 2)}Ki` };
  const containers = [{ name: 'idle', image: PAUSE_IMAGE, resources: { requests } }];
  await pods.until('a service account', () =>
    pods.read('/api/v1/namespaces/default/serviceaccounts/default'),
  );
  await pods.apply({
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: { name: 'filler' },
    spec: { nodeName, containers },
  });
}

describe.runIf(canRunPods())('in Pods', () => {
  beforeAll(async () => {
    await startNodes();
    await fillHalfOf('node2');
    await pods.install((await buildRelease()).chart);
    await Promise.all([pods.addSite(), pods.apiIsAvailable()]);
  }, 1_200_000);

  it('runs a job, with logs and exec through the Service', async () => {
    const [{ hpc }, job] = await Promise.all([unpackPlugin(pods.kubeconfig), pods.startJob()]);
    expect((await hpc('exec', job.name, '--', 'printenv', 'HPCJOB_NAME')).stdout).toBe(`${job.name}\n`);
    expect(await job.end()).toEqual(pods.ONCE);
    expect((await hpc('logs', job.name)).stdout).toBe('started\n');
  });

  it('lets the heap follow the limit of 1Gi', async () => {
    const { stdout } = await kubectl(['logs', 'deployment/hpcjob-operator', SYSTEM]);
    const [, mi] = /"heapLimitMi":(\d+)/.exec(stdout);
    expect([mi > 700, mi < 1024]).toEqual([true, true]);
  });

  it('leaves no zombie after a connection fails', async () => {
    await pods.apply(pods.slurmCluster('closed', { client: 'openssh', port: 1 }));
    await until(
      'a failure',
      async () =>
        condition(await pods.read(`${API}/slurmclusters/closed`), 'Ready')?.reason === 'ClusterUnreachable',
    );
    await kubectl(['delete', 'slurmcluster/closed']);
    for (const { metadata } of await replicas()) {
      const look = [
        'exec',
        SYSTEM,
        metadata.name,
        '--',
        'sh',
        '-c',
        'grep -h ^State: /proc/[0-9]*/status; true',
      ];
      await expect
        .poll(async () => (await kubectl(look)).stdout, { timeout: 10_000, interval: 500 })
        .toMatch(/^(State:\s[^Z].*\n)+$/);
    }
  });

  it('drops no request in a rollout, and has its replicas apart before and after', async () => {
    const before = await nodesOf();
    const old = (await replicas()).map(({ metadata }) => `pod/${metadata.name}`);
    const answers = [];
    let over = false;
    const asking = [1, 2].map(async () => {
      while (!over) answers.push(await pods.read(ACCESS_ROOT).then(() => 'answered', String));
    });
    try {
      await kubectl(['rollout', 'restart', 'deployment/hpcjob-operator', SYSTEM]);
      await pods.rolledOut();
      await kubectl(['wait', '--for=delete', ...old, SYSTEM, '--timeout=60s']);
    } finally {
      over = true;
      await Promise.all(asking);
    }
    const apart = ['node1', 'node2'];
    expect({ answers: [...new Set(answers)], before, after: await nodesOf() }).toEqual({
      answers: ['answered'],
      before: apart,
      after: apart,
    });
  });
});
