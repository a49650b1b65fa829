{{- $api := include "hpcjob.api" . | fromYaml }}
{{- if $api.enabled }}
# The operator stores its serving certificate here.
apiVersion: v1
kind: Secret
metadata:
  name: hpcjob-operator-api
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "hpcjob.labels" . | nindent 4 }}
---
apiVersion: v1
kind: Service
metadata:
  name: hpcjob-operator-api
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "hpcjob.labels" . | nindent 4 }}
spec:
  {{- if $api.externalName }}
  type: ExternalName
  externalName: {{ $api.externalName | quote }}
  {{- else }}
  type: ClusterIP
  selector:
    {{- include "hpcjob.selector" . | nindent 4 }}
  ports:
    - { name: api, port: {{ $api.port | int }}, targetPort: api }
  {{- end }}
{{- /* An APIService that nothing serves stops every namespace's deletion. */}}
{{- if or $api.externalName (gt (int .Values.replicas) 0) }}
---
# The operator sets spec.caBundle.
apiVersion: apiregistration.k8s.io/v1
kind: APIService
metadata:
  name: v1alpha1.access.hpcjob.dev
  labels:
    {{- include "hpcjob.labels" . | nindent 4 }}
spec:
  group: access.hpcjob.dev
  version: v1alpha1
  groupPriorityMinimum: 100
  versionPriority: 100
  service:
    name: hpcjob-operator-api
    namespace: {{ .Release.Namespace | quote }}
    port: {{ $api.port | int }}
{{- end }}
{{- end }}
