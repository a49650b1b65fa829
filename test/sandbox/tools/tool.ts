/** What Pods need besides the control plane. */
export const nodeTools = ['kubelet', 'kube-scheduler', 'kube-proxy'] as const;

export type Tool =
  'etcd' | 'kube-apiserver' | 'kube-controller-manager' | 'kubectl' | 'helm' | (typeof nodeTools)[number];
