// A second Kubernetes cluster, with nodes that run Pods. It shares the sandbox's site and its certificates.
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hasCgroups, inCgroups, makeCgroups } from '../cgroups.js';
import { daemons } from '../daemons.js';
import { answersOk } from '../host/answers-ok.js';
import { installMissing, pathWithSbin } from '../host/requirements.js';
import { type Command, run } from '../host/run.js';
import { apiServerCommand, command, etcdCommand, pki } from '../kubernetes/control-plane.js';
import { authorityWithRoot, writeAdminKubeconfig } from '../kubernetes/kubeconfig.js';
import { kubectl } from '../kubernetes/kubectl.js';
import { sshPort } from '../site/access.js';
import { paths, sources } from '../paths.js';
import { step } from '../progress.js';
import { buildah, buildRelease, imageOf } from '../release/build.js';
import { chosenSite, requireState, type State } from '../state.js';
import { installTools } from '../tools/install.js';
import { nodeTools } from '../tools/tool.js';
import { waitFor } from '../wait-for.js';
import {
  CNI_PLUGINS,
  GATEWAY,
  innerKubeconfig,
  kubeProxyConfig,
  type Node,
  NODES,
  PAUSE_IMAGE,
  writeNodeConfig,
} from './config.js';

/** When this process dies, the kernel ends the whole cluster. */
const INIT = 'nodes-init';
const CONTROLLERS = [
  'cpu',
  'cpuacct',
  'cpuset',
  'memory',
  'devices',
  'freezer',
  'blkio',
  'pids',
  'name=systemd',
];

/** kubelet needs cgroups of its own, and with v2 the machine's would have to be rearranged. */
export const canRunPods = (): boolean => hasCgroups(CONTROLLERS);

const env = { PATH: `${paths.bin}:${pathWithSbin()}` };
const started = async (): Promise<boolean> => true;

function inside({ argv, cwd = paths.nodes }: Command): Command {
  const enter = ['nsenter', `--target=${daemons.pid(INIT)}`, '--net', '--mount', '--pid', '--'];
  return { argv: [...enter, 'env', `--chdir=${cwd}`, ...argv], env };
}

function bootedIn(directory: string): string {
  const file = join(directory, 'booted');
  return existsSync(file) ? readFileSync(file, 'utf8').trim() : '';
}

export async function installNodeTools(): Promise<void> {
  await installMissing({
    containerd: 'containerd',
    [`${CNI_PLUGINS}/bridge`]: 'containernetworking-plugins',
    nft: 'nftables',
    ip: 'iproute2',
    socat: 'socat',
    '/usr/bin/catatonit': 'catatonit',
  });
  await installTools([...nodeTools], paths.bin);
}

async function startNetwork(state: State): Promise<void> {
  const unshare = ['unshare', '--mount', '--pid', '--fork', '--kill-child'];
  const ports = [state.ports.nodesApiserver, sshPort(state, chosenSite())].map(String);
  const argv = [...unshare, 'bash', join(sources, 'nodes/network.sh'), GATEWAY, ...ports];
  await daemons.start('nodes', { argv, cwd: paths.nodes, env }, async () => bootedIn(paths.nodes) !== '');
  daemons.record(INIT, Number(bootedIn(paths.nodes)));
}

async function startControlPlane(state: State): Promise<void> {
  const port = state.ports.nodesApiserver;
  writeAdminKubeconfig(innerKubeconfig, `https://${GATEWAY}:${port}`);
  writeAdminKubeconfig(paths.nodesKubeconfig, `https://127.0.0.1:${port}`);
  await daemons.start('nodes-etcd', inside(etcdCommand(state, join(paths.nodes, 'etcd'))), started);
  const apiServer = apiServerCommand(state, {
    ...{ 'bind-address': GATEWAY, 'advertise-address': GATEWAY, 'secure-port': port },
    'kubelet-client-certificate': pki('admin.crt'),
    'kubelet-client-key': pki('admin.key'),
    'kubelet-preferred-address-types': 'InternalIP',
  });
  const trust = { ca: readFileSync(pki('ca.crt')), allowPartialTrustChain: true };
  await daemons.start('nodes-apiserver', inside(apiServer), () =>
    answersOk(`https://127.0.0.1:${port}/readyz`, trust),
  );

  const chain = join(paths.nodes, 'chain.crt');
  writeFileSync(chain, authorityWithRoot());
  const common = { kubeconfig: innerKubeconfig, 'secure-port': 0, 'leader-elect': 'false' };
  const controllers = command('kube-controller-manager', {
    ...common,
    'root-ca-file': chain,
    'service-account-private-key-file': pki('service-account.key'),
    'flex-volume-plugin-dir': join(paths.nodes, 'flex'),
  });
  // The API server reaches a Service's address through a kube-proxy of its own, as on a node of kubeadm's.
  const proxyConfig = join(paths.nodes, 'kube-proxy.json');
  writeFileSync(proxyConfig, kubeProxyConfig({ name: 'control-plane', address: GATEWAY }));
  await daemons.start('nodes-controller-manager', inside(controllers), started);
  await daemons.start('nodes-scheduler', inside(command('kube-scheduler', common)), started);
  await daemons.start('nodes-proxy', inside(command('kube-proxy', { config: proxyConfig })), started);
}

async function startNode(node: Node, images: string[]): Promise<void> {
  const { name, address, pods } = node;
  const [cwd, logs] = [writeNodeConfig(node), join(paths.logs, name)];
  mkdirSync(logs, { recursive: true });
  const unshare = [
    'unshare',
    '--net',
    '--mount',
    '--pid',
    '--uts',
    '--ipc',
    '--cgroup',
    '--fork',
    '--kill-child',
  ];
  const script = [
    'bash',
    join(sources, 'nodes/node.sh'),
    name,
    address,
    pods,
    GATEWAY,
    logs,
    CONTROLLERS.join(' '),
  ];
  const { argv } = inside({ argv: [...unshare, ...script, ...images], cwd });
  await daemons.start(
    name,
    { argv: inCgroups(makeCgroups(CONTROLLERS), argv), env },
    async () => bootedIn(cwd) !== '',
  );
  const ready = [
    'get',
    'node',
    name,
    '-o',
    'jsonpath={.status.conditions[?(@.type=="Ready")].status} {.spec.taints}',
  ];
  const isReady = async (): Promise<boolean> =>
    (await kubectl([`--kubeconfig=${paths.nodesKubeconfig}`, ...ready], { check: false })).stdout.trim() ===
    'True';
  await waitFor(`${name} to be ready; see ${logs}`, isReady, { intervalMs: 1000, timeoutMs: 120_000 });
}

async function pauseArchive(): Promise<string> {
  const archive = join(paths.nodes, 'pause.tar');
  await imageOf(
    PAUSE_IMAGE,
    '/usr/bin/catatonit',
    '/catatonit',
    '--entrypoint=["/catatonit","-P"]',
    '--user=65535:65535',
  );
  await buildah('push', PAUSE_IMAGE, `docker-archive:${archive}:${PAUSE_IMAGE}`);
  return archive;
}

/** Starts an empty cluster in place of any that runs. Its nodes have the release's image, and these archives. */
export async function startNodes(moreImages: string[] = []): Promise<void> {
  const state = requireState();
  if (!canRunPods()) throw new Error('Nodes need cgroup v1, which this machine lacks.');
  await installNodeTools();
  const { image } = await buildRelease();
  await stopNodes();
  mkdirSync(paths.nodes);
  await step('Starting a cluster with nodes', '30 s', async () => {
    await startNetwork(state);
    const [pause] = await Promise.all([pauseArchive(), startControlPlane(state)]);
    await Promise.all(NODES.map((node) => startNode(node, [pause, image, ...moreImages])));
  });
}

export async function stopNodes(): Promise<void> {
  for (const name of [INIT, 'nodes']) await daemons.stop(name, 'SIGKILL');
  rmSync(paths.nodes, { recursive: true, force: true });
}

/** As a power cut would: its processes and its link go, and nobody is told. */
export async function loseNode(name: string): Promise<void> {
  await run(
    inside({
      argv: ['sh', '-c', 'ip link set "$0" down && kill -KILL "$1"', name, bootedIn(join(paths.nodes, name))],
    }),
  );
}
