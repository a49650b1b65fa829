import { KubeConfig } from '@kubernetes/client-node';
import { KubeClient } from '../../src/kube/client.js';
import { connectionFrom } from '../../src/kube/connection.js';

/** The administrator's. Waiting reads through this, because a kubectl for each look would load the machine. */
export function adminClient(sandbox) {
  const config = new KubeConfig();
  config.loadFromFile(sandbox.kubeconfig);
  return new KubeClient(connectionFrom(config));
}

/** The sum of the operator's series of one metric whose labels contain all of `labels`. */
export async function readMetric(sandbox, name, ...labels) {
  const text = await (await fetch(`${sandbox.operatorUrl}/metrics`)).text();
  return text
    .split('\n')
    .filter((line) => new RegExp(`^${name}[{ ]`).test(line) && labels.every((label) => line.includes(label)))
    .reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
}
