image:
  # No image is published. Build the Dockerfile, push the result, and name it here.
  repository: hpcjob-operator
  # Default: the chart's appVersion.
  tag: ''
  # sha256:...; wins over the tag.
  digest: ''
  pullPolicy: IfNotPresent
imagePullSecrets: []

# One replica leads, and the others stand by.
replicas: 2

logLevel: info
# Marks this installation's Slurm jobs. Default: derived from the Kubernetes cluster's identity.
installationId: ''
# When ledger entries fold into monthly totals; 32 or more.
ledgerRetentionDays: 400
# How many of the newest ledger entries stay uncompressed; 200 or more.
ledgerPlainRuns: 10000
extraEnv: []
extraVolumes: []
extraVolumeMounts: []

# More authorities to trust for S3 and webhooks: PEM certificates in a ConfigMap of the release's namespace.
caBundle:
  configMap: ''
  key: ca.crt

# For S3 and webhooks. The API server and SSH never go through it.
proxy:
  url: ''
  # Names, domains and networks to reach directly, with commas between them.
  noProxy: ''

crds:
  # They are upgraded with the chart, and left in place by an uninstall.
  install: true

# The aggregated API behind `kubectl hpc logs`, `cp` and `usage`.
# While it is on and no replica runs, no namespace in the cluster finishes deleting.
api:
  enabled: true
  # The API server must be able to reach the Pods on this port.
  port: 8443
  # For an operator that runs outside the cluster: the host name at which the API server finds it.
  externalName: ''

# Runs the batch/v1 Jobs whose spec.managedBy is hpcjob.dev/slurm. The operator then reads every Job of the cluster.
batchJobs:
  enabled: true

owners:
  # What records who created a job: policy, which needs Kubernetes 1.36; webhook, which the operator serves; or auto.
  setBy: auto

rbac:
  # Adds HpcJobs and ComputeQuotas to the built-in roles view, edit and admin.
  aggregate: true
  # Lets every authenticated user read the SlurmClusters: hosts, logins, tenants and policy, but no key.
  authenticatedUsersReadClusters: false

resources:
  requests: { cpu: 100m, memory: 256Mi }
  limits: { memory: 1Gi }

podSecurityContext:
  runAsNonRoot: true
  seccompProfile: { type: RuntimeDefault }
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }

podLabels: {}
podAnnotations: {}
priorityClassName: ''
nodeSelector: {}
tolerations: []
affinity: {}
# The replicas prefer to differ in each of these node labels.
spreadAcross: [kubernetes.io/hostname, topology.kubernetes.io/zone]

podDisruptionBudget:
  enabled: true

networkPolicy:
  enabled: false
  # The peers that may read the metrics. Empty: any.
  metricsFrom: []
  # Where the operator may connect, besides DNS. Add `to` to narrow a rule.
  egress:
    # The Kubernetes API server
    - ports: [{ port: 443 }, { port: 6443 }]
    # Login nodes and jump hosts
    - ports: [{ port: 22 }]

# These two need the Prometheus Operator's CRDs. The labels are those by which your Prometheus selects.
serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}
prometheusRule:
  enabled: false
  labels: {}

dashboard:
  enabled: false
  # The labels by which Grafana's sidecar finds the ConfigMap.
  labels: { grafana_dashboard: '1' }
