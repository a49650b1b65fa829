import { readFileSync } from 'node:fs';
import { afterAll } from 'vitest';
import { API, API_VERSION, apply, condition, sandbox, unique } from './kube.js';
import { Watched } from './watched.js';

export const NO_ACCOUNTING = 'export SLURM_CONF=/etc/slurm-noacct/slurm.conf';

export class Cluster extends Watched {
  constructor(readonly name) {
    super(`${API}/slurmclusters/${name}`);
  }

  /** Gives the Ready condition once it has this reason, for the present spec. */
  async withReason(reason, message = /^/) {
    const current = (status, { metadata }) => status.observedGeneration === metadata.generation;
    const says = (ready) => ready?.reason === reason && message.test(ready.message);
    const cluster = await this.until(
      (status, object) => current(status, object) && says(condition(object, 'Ready')),
    );
    return condition(cluster, 'Ready');
  }
}

const made = [];
afterAll(async () => {
  if (made.length > 0)
    await sandbox.kubectl([
      'delete',
      'slurmcluster',
      '--ignore-not-found',
      '--wait=false',
      ...made.splice(0),
    ]);
});

/** Another SlurmCluster on the sandbox's site, deleted when the test file ends. */
export async function applyCluster({ ssh = {}, ...spec } = {}, metadata = {}) {
  const name = metadata.name ?? unique('site');
  const { host, port } = sandbox.ssh;
  made.push(name);
  await apply({
    apiVersion: API_VERSION,
    kind: 'SlurmCluster',
    metadata: { name, ...metadata },
    spec: {
      ssh: { hosts: [host], port, user: sandbox.user, secretRef: { name: 'sandbox-ssh' }, ...ssh },
      workDir: '$SCRATCH/hpcjob',
      ...spec,
    },
  });
  return new Cluster(name);
}

export function applySshSecret(name, data = {}) {
  const { keyFile, knownHostsFile } = sandbox.ssh;
  const stringData = {
    'ssh-privatekey': readFileSync(keyFile, 'utf8'),
    known_hosts: readFileSync(knownHostsFile, 'utf8'),
    ...data,
  };
  return apply({
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: { name, namespace: 'hpcjob-system' },
    stringData,
  });
}
