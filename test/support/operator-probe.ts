import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { KubeClient } from '../../src/kube/client.js';
import { connectionTo } from '../../src/kube/connection.js';

export const LEASE = '/apis/coordination.k8s.io/v1/namespaces/hpcjob-system/leases/hpcjob-operator';

/** The administrator's. Waiting reads through this, because a kubectl for each look would load the machine. */
export function adminClient(sandbox) {
  const { clusters, users } = parse(readFileSync(sandbox.kubeconfig, 'utf8'));
  const { server, ...data } = { ...clusters[0].cluster, ...users[0].user };
  const [ca, cert, key] = ['certificate-authority', 'client-certificate', 'client-key'].map((name) =>
    Buffer.from(data[`${name}-data`], 'base64'),
  );
  return new KubeClient(connectionTo(server, async () => ({ ca, cert, key })));
}

/** The sum of the operator's series of one metric whose labels contain all of `labels`. */
export async function readMetric(sandbox, name, ...labels) {
  // A busy operator may close an idle connection just as it is used again.
  const text = await (
    await fetch(`${sandbox.operatorUrl}/metrics`, { headers: { connection: 'close' } })
  ).text();
  return text
    .split('\n')
    .filter((line) => new RegExp(`^${name}[{ ]`).test(line) && labels.every((label) => line.includes(label)))
    .reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
}
