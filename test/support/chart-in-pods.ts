// Installing the chart on the sandbox's nodes, and giving it the sandbox's site.
import { readFileSync } from 'node:fs';
import { API_VERSION } from '../../src/api/names.js';
import { helm as helmAt, release } from '../sandbox/kubernetes/helm.js';
import { GATEWAY } from '../sandbox/nodes/config.js';
import { paths } from '../sandbox/paths.js';

export const kubeconfig = paths.nodesKubeconfig;
export const SYSTEM = '--namespace=hpcjob-system';

export function chartInPods(sandbox) {
  const kubectl = (args, options?) => sandbox.kubectl([`--kubeconfig=${kubeconfig}`, ...args], options);
  const helm = (verb, ...args) => helmAt([verb, ...release, ...args, `--kubeconfig=${kubeconfig}`]);
  const apply = (...items) =>
    kubectl(['apply', '-f', '-'], { input: JSON.stringify({ apiVersion: 'v1', kind: 'List', items }) });

  const rolledOut = () =>
    kubectl(['rollout', 'status', 'deployment/hpcjob-operator', SYSTEM, '--timeout=150s']);

  async function install(chart, ...values) {
    const labels = { 'pod-security.kubernetes.io/enforce': 'restricted' };
    await apply({ apiVersion: 'v1', kind: 'Namespace', metadata: { name: 'hpcjob-system', labels } });
    await helm('install', chart, ...values);
    await rolledOut();
  }

  function slurmCluster(name, ssh = {}) {
    return {
      ...{ apiVersion: API_VERSION, kind: 'SlurmCluster', metadata: { name } },
      spec: {
        default: name === 'site',
        ssh: { hosts: [GATEWAY], user: sandbox.user, secretRef: { name: 'ssh' }, ...ssh },
        workDir: '$SCRATCH/hpcjob',
      },
    };
  }

  async function addSite() {
    const stringData = {
      'ssh-privatekey': readFileSync(sandbox.ssh.keyFile, 'utf8'),
      known_hosts: readFileSync(sandbox.ssh.knownHostsFile, 'utf8').replace(/^\S+/gm, GATEWAY),
    };
    await apply(
      { apiVersion: 'v1', kind: 'Secret', metadata: { name: 'ssh', namespace: 'hpcjob-system' }, stringData },
      slurmCluster('site'),
    );
    await kubectl(['wait', '--for=condition=Ready', 'slurmcluster/site', '--timeout=90s']);
  }

  return { kubectl, helm, apply, rolledOut, install, slurmCluster, addSite };
}
