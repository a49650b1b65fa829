apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: hpcjob-view
  labels:
    {{- include "hpcjob.labels" . | nindent 4 }}
    {{- if .Values.rbac.aggregate }}
    rbac.authorization.k8s.io/aggregate-to-view: 'true'
    {{- end }}
rules:
  # SlurmClusters are cluster-scoped, so only a ClusterRoleBinding grants them.
  - apiGroups: [hpcjob.dev]
    resources: [hpcjobs, computequotas, slurmclusters]
    verbs: [get, list, watch]
  # Not a job's files: they aren't masked, and may be copies of Secrets, which a viewer can't read.
  - apiGroups: [access.hpcjob.dev]
    resources: [hpcjobs/log, sites, usagereports]
    verbs: [get]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: hpcjob-edit
  labels:
    {{- include "hpcjob.labels" . | nindent 4 }}
    {{- if .Values.rbac.aggregate }}
    rbac.authorization.k8s.io/aggregate-to-edit: 'true'
    rbac.authorization.k8s.io/aggregate-to-admin: 'true'
    {{- end }}
rules:
  # A tenant writes no status, no quota and no ledger entry: each would change what it is charged.
  - apiGroups: [hpcjob.dev]
    resources: [hpcjobs]
    verbs: [get, list, watch, create, update, patch, delete, deletecollection]
  - apiGroups: [hpcjob.dev]
    resources: [computequotas, slurmclusters]
    verbs: [get, list, watch]
  - apiGroups: [access.hpcjob.dev]
    resources: [hpcjobs/log, sites, usagereports]
    verbs: [get]
  # hpcjobs/proxy is a job's files. All that acts takes both verbs: a WebSocket opens with a GET.
  - apiGroups: [access.hpcjob.dev]
    resources: [hpcjobs/proxy, hpcjobs/exec, hpcjobs/portforward, uploads/proxy]
    verbs: [get, create]
---
# Bound to nobody. Its holder creates jobs in other people's names, and enters those that run as their accounts.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: hpcjob-act-for-others
  labels:
    {{- include "hpcjob.labels" . | nindent 4 }}
rules:
  - apiGroups: [access.hpcjob.dev]
    resources: [owners]
    verbs: [impersonate]
{{- if .Values.rbac.authenticatedUsersReadClusters }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: hpcjob-read-clusters
  labels:
    {{- include "hpcjob.labels" . | nindent 4 }}
rules:
  - apiGroups: [hpcjob.dev]
    resources: [slurmclusters]
    verbs: [get, list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: hpcjob-read-clusters
  labels:
    {{- include "hpcjob.labels" . | nindent 4 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: hpcjob-read-clusters }
subjects:
  - { apiGroup: rbac.authorization.k8s.io, kind: Group, name: 'system:authenticated' }
{{- end }}
