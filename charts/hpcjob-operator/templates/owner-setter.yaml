{{- $api := include "hpcjob.api" . | fromYaml }}
{{- $setBy := include "hpcjob.ownersSetBy" . }}
{{- if eq $setBy "policy" }}
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingAdmissionPolicy
metadata:
  {{- include "hpcjob.owners.metadata" . | nindent 2 }}
spec:
  failurePolicy: Fail
  reinvocationPolicy: Never
  matchConstraints:
    resourceRules:
      {{- include "hpcjob.owners.rules" . | nindent 6 }}
  matchConditions:
    {{- include "hpcjob.owners.unnamed" . | nindent 4 }}
  variables:
    - name: job
      expression: >-
        {{ include "hpcjob.owners.job" "object" }}
    - name: path
      expression: >-
        request.resource.resource == 'cronjobs' ? '/spec/jobTemplate/metadata' : '/metadata'
    - name: owner
      expression: >-
        oldObject == null ? request.userInfo.username
        : string({{ include "hpcjob.owners.owner" "oldObject" }}.orValue(request.userInfo.username))
  mutations:
    - patchType: JSONPatch
      jsonPatch:
        expression: >-
          [!has(variables.job.metadata)
          ? JSONPatch{op: 'add', path: variables.path, value: {'annotations': {'hpcjob.dev/owner': variables.owner}}}
          : !has(variables.job.metadata.annotations)
          ? JSONPatch{op: 'add', path: variables.path + '/annotations', value: {'hpcjob.dev/owner': variables.owner}}
          : JSONPatch{op: 'add', path: variables.path + '/annotations/hpcjob.dev~1owner', value: variables.owner}]
---
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingAdmissionPolicyBinding
metadata:
  {{- include "hpcjob.owners.metadata" . | nindent 2 }}
spec:
  policyName: hpcjob-owners
{{- else if eq $setBy "webhook" }}
# The operator sets caBundle.
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata:
  {{- include "hpcjob.owners.metadata" . | nindent 2 }}
webhooks:
  - name: owners.hpcjob.dev
    admissionReviewVersions: [v1]
    sideEffects: None
    # Jobs can be created while the operator is down.
    failurePolicy: Ignore
    timeoutSeconds: 5
    clientConfig:
      service:
        name: hpcjob-operator-api
        namespace: {{ .Release.Namespace | quote }}
        port: {{ $api.port | int }}
        path: /admission/owner
    rules:
      {{- include "hpcjob.owners.rules" . | nindent 6 }}
    matchConditions:
      {{- include "hpcjob.owners.unnamed" . | nindent 6 }}
{{- end }}
