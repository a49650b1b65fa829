{{- $api := include "hpcjob.api" . | fromYaml -}}
apiVersion: v1
kind: ServiceAccount
metadata:
  {{- include "hpcjob.metadata" (list .) | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: hpcjob-operator
  labels:
    {{- include "hpcjob.labels" . | nindent 4 }}
rules:
  # patch is for the finalizer, delete for ttlSecondsAfterFinished.
  - apiGroups: [hpcjob.dev]
    resources: [hpcjobs]
    verbs: [get, list, watch, patch, delete]
  - apiGroups: [hpcjob.dev]
    resources: [slurmclusters, computequotas]
    verbs: [get, list, watch]
  - apiGroups: [hpcjob.dev]
    resources: [hpcjobs/status, slurmclusters/status, computequotas/status]
    verbs: [patch]
  # The ledger. delete is for segments past their retention.
  - apiGroups: [hpcjob.dev]
    resources: [computeusages]
    verbs: [get, list, watch, create, patch, delete]
  # A job's env and files are read by name; the operator can't list a tenant's Secrets.
  - apiGroups: ['']
    resources: [secrets, configmaps]
    verbs: [get]
  # Artifacts stored in a ConfigMap, which their job owns.
  - apiGroups: ['']
    resources: [configmaps]
    verbs: [create]
  # Tenants are chosen by their namespace's labels, and the installation's id comes from kube-system's UID.
  - apiGroups: ['']
    resources: [namespaces]
    verbs: [get, list, watch]
  - apiGroups: ['']
    resources: [events]
    verbs: [create]
  # Since when the owner annotation has been guarded.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingadmissionpolicies, validatingadmissionpolicybindings]
    resourceNames: [hpcjob-owners]
    verbs: [list, watch]
  {{- if (include "hpcjob.api" . | fromYaml).enabled }}
  # For its caBundle. The operator looks for one even where there is none, and a refusal would fill the audit log.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [mutatingwebhookconfigurations]
    resourceNames: [hpcjob-owners]
    verbs: [get{{ if eq (include "hpcjob.ownersSetBy" .) "webhook" }}, patch{{ end }}]
  {{- end }}
  {{- if include "hpcjob.batchJobs" . }}
  # A batch/v1 Job runs through an HpcJob that it owns. Some clusters ask for jobs/finalizers of whoever makes that.
  - apiGroups: [hpcjob.dev]
    resources: [hpcjobs]
    verbs: [create]
  - apiGroups: [batch]
    resources: [jobs]
    verbs: [list, watch]
  - apiGroups: [batch]
    resources: [jobs/status]
    verbs: [patch]
  - apiGroups: [batch]
    resources: [jobs/finalizers]
    verbs: [update]
  # The HpcJob gets the Job's owner, which for a CronJob's Job depends on that one's age.
  - apiGroups: [access.hpcjob.dev]
    resources: [owners]
    verbs: [impersonate]
  - apiGroups: [batch]
    resources: [cronjobs]
    verbs: [get]
  {{- end }}
  {{- if $api.enabled }}
  # The caller's own rights decide what the aggregated API serves.
  - apiGroups: [authorization.k8s.io]
    resources: [subjectaccessreviews]
    verbs: [create]
  # For spec.caBundle.
  - apiGroups: [apiregistration.k8s.io]
    resources: [apiservices]
    resourceNames: [v1alpha1.access.hpcjob.dev]
    verbs: [get, patch]
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: hpcjob-operator
  labels:
    {{- include "hpcjob.labels" . | nindent 4 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: hpcjob-operator }
subjects:
  - kind: ServiceAccount
    name: hpcjob-operator
    namespace: {{ .Release.Namespace | quote }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  {{- include "hpcjob.metadata" (list .) | nindent 2 }}
rules:
  # The SSH Secrets are watched, so that a new key is tried at once.
  - apiGroups: ['']
    resources: [secrets]
    verbs: [list, watch]
  {{- if $api.enabled }}
  # The serving certificate.
  - apiGroups: ['']
    resources: [secrets]
    resourceNames: [hpcjob-operator-api]
    verbs: [patch]
  {{- end }}
  # RBAC can't limit create to a name.
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [hpcjob-operator]
    verbs: [get, patch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  {{- include "hpcjob.metadata" (list .) | nindent 2 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: hpcjob-operator }
subjects:
  - kind: ServiceAccount
    name: hpcjob-operator
    namespace: {{ .Release.Namespace | quote }}
