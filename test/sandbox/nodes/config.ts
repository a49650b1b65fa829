// What the programs on a node are told.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'smol-toml';
import { paths } from '../paths.js';

/** The control plane's, and the site's as Pods see it. pki.sh has it too. */
export const GATEWAY = '10.200.0.1';
export const PAUSE_IMAGE = 'localhost/pause:1';
export const CNI_PLUGINS = '/usr/lib/cni';
/** For the programs inside. */
export const innerKubeconfig = join(paths.nodes, 'kubeconfig');

export interface Node {
  name: string;
  address: string;
  pods: string;
}

export const NODES: Node[] = [1, 2].map((number) => ({
  name: `node${number}`,
  address: `10.200.0.1${number}`,
  pods: `10.244.${number}.0/24`,
}));

export function kubeProxyConfig({ name, address }: Omit<Node, 'pods'>): string {
  return JSON.stringify({
    apiVersion: 'kubeproxy.config.k8s.io/v1alpha1',
    kind: 'KubeProxyConfiguration',
    clientConnection: { kubeconfig: innerKubeconfig },
    ...{ hostnameOverride: name, bindAddress: address, mode: 'nftables', clusterCIDR: '10.244.0.0/16' },
    // With zeros it leaves alone the settings that the whole machine shares.
    conntrack: { maxPerCore: 0, tcpEstablishedTimeout: '0s', tcpCloseWaitTimeout: '0s' },
    oomScoreAdj: 0,
  });
}

function kubeletConfig({ address }: Node): string {
  const signals = [
    'memory.available',
    ...['nodefs', 'imagefs'].flatMap((fs) => [`${fs}.available`, `${fs}.inodesFree`]),
  ];
  return JSON.stringify({
    apiVersion: 'kubelet.config.k8s.io/v1beta1',
    kind: 'KubeletConfiguration',
    address,
    containerRuntimeEndpoint: 'unix:///run/containerd/containerd.sock',
    authentication: { x509: { clientCAFile: join(paths.pki, 'ca.crt') } },
    ...{ failCgroupV1: false, cgroupDriver: 'cgroupfs', cgroupsPerQOS: false, enforceNodeAllocatable: [] },
    // The machine is not the node's to tune, and what others use of it is no reason to evict.
    ...{ protectKernelDefaults: true, oomScoreAdj: 0, makeIPTablesUtilChains: false, failSwapOn: false },
    maxOpenFiles: 20_000,
    evictionHard: Object.fromEntries(signals.map((signal) => [signal, '0%'])),
    imageGCHighThresholdPercent: 100,
    localStorageCapacityIsolation: false,
    resolvConf: '',
    volumePluginDir: '/var/lib/kubelet/volume-plugins',
  });
}

function containerdConfig(cniDirectory: string): string {
  const cri = {
    sandbox_image: PAUSE_IMAGE,
    // A negative score needs a capability that root may lack here.
    restrict_oom_score_adj: true,
    cni: { bin_dir: CNI_PLUGINS, conf_dir: cniDirectory },
  };
  // That plugin makes a directory in the machine's /opt.
  return stringify({
    version: 2,
    disabled_plugins: ['io.containerd.internal.v1.opt'],
    plugins: { 'io.containerd.grpc.v1.cri': cri },
  });
}

/** Gives the node's directory. */
export function writeNodeConfig(node: Node): string {
  const directory = join(paths.nodes, node.name);
  const ipam = { type: 'host-local', subnet: node.pods, routes: [{ dst: '10.0.0.0/8' }] };
  const plugins = [{ type: 'bridge', isGateway: true, hairpinMode: true, ipam }];
  const files = {
    'cni/pods.conflist': JSON.stringify({ cniVersion: '1.0.0', name: 'pods', plugins }),
    'containerd.toml': containerdConfig(join(directory, 'cni')),
    'kubelet.json': kubeletConfig(node),
    'kube-proxy.json': kubeProxyConfig(node),
  };
  mkdirSync(join(directory, 'cni'), { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(directory, name), text);
  return directory;
}
