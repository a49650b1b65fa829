import { parseAllDocuments } from 'yaml';
import { chart, helm, release } from '../../sandbox/kubernetes/helm.js';

/** Values that turn on all that is optional. */
export const everything = {
  rbac: { authenticatedUsersReadClusters: true },
  networkPolicy: { enabled: true, metricsFrom: [{ podSelector: { matchLabels: { app: 'prometheus' } } }] },
  serviceMonitor: { enabled: true, labels: { release: 'monitoring' } },
  prometheusRule: { enabled: true },
  caBundle: { configMap: 'company', key: 'bundle.pem' },
  proxy: { url: 'http://proxy.example.org:3128', noProxy: '.example.org,10.0.0.0/8' },
  extraVolumes: [{ name: 'more', emptyDir: {} }],
  extraVolumeMounts: [{ name: 'more', mountPath: '/more' }],
  dashboard: { enabled: true },
};

export function objectsIn(yaml) {
  return parseAllDocuments(yaml)
    .map((document) => {
      if (document.errors.length > 0) throw document.errors[0];
      return document.toJS();
    })
    .filter(Boolean);
}

export async function render(values = {}, source = chart) {
  const input = JSON.stringify(values);
  return objectsIn((await helm(['template', ...release, source, '--values=-'], { input })).stdout);
}

export const ofKind = (objects, kind) => objects.filter((object) => object.kind === kind);
