import type { Archive } from './download.js';
import { nodeTools, type Tool } from './tool.js';

// The Kubernetes checksums are from its CHANGELOG-1.35.md; etcd's and Helm's are those that Kubespray pins.
const checksums = {
  amd64: {
    kubernetes:
      'sha512:23af53c49de841a0d5c19d9525d820cecc9d55367c132296a5f381d051438bf06dcddff3d0236df8ba6011a6aa5d0ffc31960d277c7f53a0ad98e66d6f8d6a0a',
    etcd: 'sha256:ffe840ff9295808e88cce2794a18a5ac87f12a5203c8314d0bf6aa119b41bac5',
    helm: 'sha256:f8180838c23d7c7d797b208861fecb591d9ce1690d8704ed1e4cb8e2add966c1',
  },
  arm64: {
    kubernetes:
      'sha512:fd245273c6ace20abc893f868d678c4a24c0dbe7d5340087f852d245e59329e66f79afce489dc1b396908d2f005b132eca8d15a7664508fe923627bb2eddee18',
    etcd: 'sha256:fa1b80565ee6fc2df1ae6f57a508b221f3ecc7d591c317c581cd8281b0842b3e',
    helm: 'sha256:c0a45e67eef0c7416a8a8c9e9d5d2d30d70e4f4d3f7bea5de28241fffa8f3b89',
  },
};

/** The official release archive that holds a tool. */
export function releaseOf(tool: Tool): Archive {
  const arch = process.arch === 'x64' ? 'amd64' : process.arch;
  if (arch !== 'amd64' && arch !== 'arm64') {
    throw new Error(`No release of ${tool} is pinned for ${arch}. Install Go, or set KUBEBUILDER_ASSETS.`);
  }
  switch (tool) {
    case 'etcd':
      return {
        name: 'etcd',
        url: `https://github.com/etcd-io/etcd/releases/download/v3.6.14/etcd-v3.6.14-linux-${arch}.tar.gz`,
        checksum: checksums[arch].etcd,
        members: [`etcd-v3.6.14-linux-${arch}/etcd`],
      };
    case 'helm':
      return {
        name: 'helm',
        url: `https://get.helm.sh/helm-v3.18.4-linux-${arch}.tar.gz`,
        checksum: checksums[arch].helm,
        members: [`linux-${arch}/helm`],
      };
    default:
      return {
        name: 'kubernetes',
        url: `https://dl.k8s.io/v1.35.0/kubernetes-server-linux-${arch}.tar.gz`,
        checksum: checksums[arch].kubernetes,
        members: ['kube-apiserver', 'kube-controller-manager', 'kubectl', ...nodeTools].map(
          (name) => `kubernetes/server/bin/${name}`,
        ),
      };
  }
}
