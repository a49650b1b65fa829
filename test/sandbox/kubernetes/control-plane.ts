import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { daemons } from '../daemons.js';
import { answersOk } from '../host/answers-ok.js';
import { runLogged, type Command } from '../host/run.js';
import { logFile, paths, sources } from '../paths.js';
import { step } from '../progress.js';
import type { State } from '../state.js';
import { installTools } from '../tools/install.js';
import { apiServerUrl, writeAdminKubeconfig } from './kubeconfig.js';
import { kubectl } from './kubectl.js';

export const controlPlaneDaemons = ['etcd', 'kube-apiserver', 'kube-controller-manager'] as const;

type Flags = Record<string, string | number>;

export const pki = (name: string): string => join(paths.pki, name);
const etcdUrl = ({ ports }: State): string => `http://127.0.0.1:${ports.etcd}`;

export async function createControlPlane(state: State): Promise<void> {
  await installTools([...controlPlaneDaemons, 'kubectl'], paths.bin);
  await step('Starting Kubernetes', '5 s', async () => {
    await runLogged({ argv: ['bash', join(sources, 'kubernetes/pki.sh'), paths.pki] }, logFile('pki'));
    writeAdminKubeconfig(paths.kubeconfig, apiServerUrl(state));
    await startControlPlane(state);
  });
}

/** Starts whichever parts don't run. */
export async function startControlPlane(state: State): Promise<void> {
  await startEtcd(state);
  await startApiServer(state);
  await startControllerManager();
}

export function etcdCommand(state: State, directory: string): Command {
  const peerUrl = `http://127.0.0.1:${state.ports.etcdPeer}`;
  return command('etcd', {
    'data-dir': directory,
    'listen-client-urls': etcdUrl(state),
    'advertise-client-urls': etcdUrl(state),
    'listen-peer-urls': peerUrl,
    'initial-advertise-peer-urls': peerUrl,
    'initial-cluster': `default=${peerUrl}`,
  });
}

function startEtcd(state: State): Promise<void> {
  return daemons.start('etcd', etcdCommand(state, paths.etcd), () => answersOk(`${etcdUrl(state)}/health`));
}

export function apiServerCommand(state: State, own: Flags): Command {
  return command('kube-apiserver', {
    'etcd-servers': etcdUrl(state),
    ...own,
    'service-cluster-ip-range': '10.96.0.0/16',
    'authorization-mode': 'RBAC',
    // Its log then names each check that keeps it from being ready.
    vmodule: 'healthz=2',
    'tls-cert-file': pki('apiserver.crt'),
    'tls-private-key-file': pki('apiserver.key'),
    'client-ca-file': pki('ca.crt'),
    'service-account-issuer': apiServerUrl(state),
    'service-account-key-file': pki('service-account.key'),
    'service-account-signing-key-file': pki('service-account.key'),
    'requestheader-client-ca-file': pki('front-proxy-ca.crt'),
    'requestheader-allowed-names': 'front-proxy',
    'requestheader-username-headers': 'X-Remote-User',
    'requestheader-group-headers': 'X-Remote-Group',
    'requestheader-extra-headers-prefix': 'X-Remote-Extra-',
    'proxy-client-cert-file': pki('front-proxy.crt'),
    'proxy-client-key-file': pki('front-proxy.key'),
  });
}

export function startApiServer(state: State): Promise<void> {
  const apiServer = apiServerCommand(state, {
    'bind-address': '127.0.0.1',
    'advertise-address': '127.0.0.1',
    'secure-port': state.ports.apiserver,
    // The reconciler refuses a loopback address.
    'endpoint-reconciler-type': 'none',
  });
  const ca = readFileSync(pki('ca.crt'));
  return daemons.start('kube-apiserver', apiServer, () =>
    answersOk(`${apiServerUrl(state)}/readyz`, { ca, allowPartialTrustChain: true }),
  );
}

function startControllerManager(): Promise<void> {
  const controllerManager = command('kube-controller-manager', {
    kubeconfig: paths.kubeconfig,
    'secure-port': 0,
    'leader-elect': 'false',
    controllers:
      'namespace,garbagecollector,clusterrole-aggregation,serviceaccount,cronjob,job,ttl-after-finished',
  });
  // It serves no health check without a port, but it makes this ServiceAccount.
  const hasWorked = async (): Promise<boolean> =>
    (await kubectl(['get', 'serviceaccount/default', '--namespace=default'], { check: false })).code === 0;
  return daemons.start('kube-controller-manager', controllerManager, hasWorked);
}

export function command(program: string, flags: Flags): Command {
  const args = Object.entries(flags).map(([name, value]) => `--${name}=${value}`);
  // An empty environment, since these programs also take settings and proxies from it.
  return { argv: [join(paths.bin, program), ...args], cwd: paths.dir, env: {} };
}
