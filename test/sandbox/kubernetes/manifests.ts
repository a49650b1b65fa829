import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkout, paths } from '../paths.js';
import { siteUser } from '../site/access.js';
import type { State } from '../state.js';
import { chart, helm, operatorNamespace, release } from './helm.js';
import { writeKubeconfig } from './kubeconfig.js';
import { kubectl } from './kubectl.js';

const apply = ['apply', '--server-side', '--force-conflicts', '--field-manager=sandbox'];

/** Installs the chart and the site's objects, and gives the operator a kubeconfig with no more rights than those that ship. */
export async function applyManifests(state: State): Promise<void> {
  // No controller acts on the chart's Deployment here: the sandbox runs the operator as a process.
  const api = `--set=api.externalName=localhost,api.port=${state.ports.operatorApi}`;
  await helm(['upgrade', '--install', ...release, chart, '--create-namespace', '--reset-values', api]);
  await kubectl(['wait', '--for=condition=Established', '--timeout=60s', '-f', join(checkout, 'crds')]);

  const list = { apiVersion: 'v1', kind: 'List', items: [sshSecret(), slurmCluster(state)] };
  await kubectl([...apply, '-f', '-'], { input: JSON.stringify(list) });

  const token = await kubectl([
    'create',
    'token',
    'hpcjob-operator',
    '-n',
    operatorNamespace,
    '--duration=8760h',
  ]);
  writeKubeconfig(paths.operatorKubeconfig, state, { token: token.stdout.trim() });
}

function sshSecret(): object {
  return {
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: { name: 'sandbox-ssh', namespace: operatorNamespace },
    data: {
      'ssh-privatekey': readFileSync(paths.sshKey, 'base64'),
      known_hosts: readFileSync(paths.knownHosts, 'base64'),
    },
  };
}

function slurmCluster({ ports }: State): object {
  return {
    apiVersion: 'hpcjob.dev/v1alpha1',
    kind: 'SlurmCluster',
    metadata: { name: 'sandbox' },
    spec: {
      default: true,
      ssh: { hosts: ['127.0.0.1'], port: ports.sshd, user: siteUser, secretRef: { name: 'sandbox-ssh' } },
      workDir: `/scratch/${siteUser}/hpcjob`,
      pollInterval: '30s',
      runtimes: { default: 'charliecloud' },
    },
  };
}
