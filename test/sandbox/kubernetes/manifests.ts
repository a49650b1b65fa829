import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkout, paths } from '../paths.js';
import { siteUser, sshPort } from '../site/access.js';
import { chosenSite, type SiteName, type State } from '../state.js';
import { chart, helm, operatorNamespace, release } from './helm.js';
import { apiServerUrl, writeKubeconfig } from './kubeconfig.js';
import { kubectl } from './kubectl.js';

const apply = ['apply', '--server-side', '--force-conflicts', '--field-manager=sandbox'];

/** Installs the chart and the site's objects, and gives the operator a kubeconfig with no more rights than those that ship. */
export async function applyManifests(state: State): Promise<void> {
  // No controller acts on the chart's Deployment here: the sandbox runs the operator as a process.
  const api = `--set=api.externalName=localhost,api.port=${state.ports.operatorApi}`;
  await helm(['upgrade', '--install', ...release, chart, '--create-namespace', '--reset-values', api]);
  await kubectl(['wait', '--for=condition=Established', '--timeout=60s', '-f', join(checkout, 'crds')]);

  const list = {
    apiVersion: 'v1',
    kind: 'List',
    items: [sshSecret(), slurmCluster(state, 'sandbox', chosenSite())],
  };
  await kubectl([...apply, '-f', '-'], { input: JSON.stringify(list) });

  const token = await kubectl([
    'create',
    'token',
    'hpcjob-operator',
    '-n',
    operatorNamespace,
    '--duration=8760h',
  ]);
  writeKubeconfig(paths.operatorKubeconfig, apiServerUrl(state), { token: token.stdout.trim() });
}

export async function applyProductionCluster(state: State): Promise<void> {
  await kubectl([...apply, '-f', '-'], {
    input: JSON.stringify(slurmCluster(state, 'production', 'production')),
  });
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

function slurmCluster(state: State, name: string, site: SiteName): object {
  return {
    apiVersion: 'hpcjob.dev/v1alpha1',
    kind: 'SlurmCluster',
    metadata: { name },
    spec: {
      default: name === 'sandbox',
      ssh: {
        hosts: ['127.0.0.1'],
        port: sshPort(state, site),
        user: siteUser,
        secretRef: { name: 'sandbox-ssh' },
      },
      workDir: `/scratch/${siteUser}/${site === 'production' ? 'project/' : ''}hpcjob`,
      pollInterval: '30s',
      runtimes: { default: 'charliecloud' },
    },
  };
}
