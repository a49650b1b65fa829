{{/* What sets the owner annotation: policy, webhook or nothing. */}}
{{- define "hpcjob.ownersSetBy" -}}
{{- $chosen := dig "setBy" "auto" (.Values.owners | default dict) -}}
{{- $serves := (include "hpcjob.api" . | fromYaml).enabled -}}
{{- if and (eq $chosen "webhook") (not $serves) -}}
{{- fail "owners.setBy: the webhook needs api.enabled; set that, or choose auto" -}}
{{- else if ne $chosen "auto" -}}
{{ $chosen }}
{{- else if .Capabilities.APIVersions.Has "admissionregistration.k8s.io/v1/MutatingAdmissionPolicy" -}}
policy
{{- else if $serves -}}
webhook
{{- end -}}
{{- end }}

{{- define "hpcjob.owners.byCronJobController" -}}
request.userInfo.username in ['system:serviceaccount:kube-system:cronjob-controller', 'system:kube-controller-manager']
{{- end }}

{{- define "hpcjob.owners.metadata" -}}
name: hpcjob-owners
labels:
  {{- include "hpcjob.labels" . | nindent 2 }}
{{- end }}

{{- define "hpcjob.owners.rules" -}}
- { apiGroups: [hpcjob.dev], apiVersions: ['*'], resources: [hpcjobs], operations: [CREATE, UPDATE] }
- { apiGroups: [batch], apiVersions: [v1], resources: [jobs, cronjobs], operations: [CREATE, UPDATE] }
{{- end }}

{{- /* The part of `object` or `oldObject` that has the annotation. A CronJob's Jobs get its template's. */}}
{{- define "hpcjob.owners.job" -}}
(request.resource.resource == 'cronjobs' ? dyn({{ . }}).spec.jobTemplate : dyn({{ . }}))
{{- end }}

{{- define "hpcjob.owners.owner" -}}
{{ include "hpcjob.owners.job" . }}.?metadata.?annotations[?'hpcjob.dev/owner']
{{- end }}

{{- define "hpcjob.owners.onSlurm" -}}
(request.resource.group == 'hpcjob.dev' || {{ include "hpcjob.owners.job" . }}.spec.?managedBy.orValue('') == 'hpcjob.dev/slurm')
{{- end }}

{{- define "hpcjob.owners.ours" -}}
- name: runs-on-slurm
  expression: >-
    {{ include "hpcjob.owners.onSlurm" "object" }}
{{- end }}

{{- /* An object that is new to Slurm, and names no owner, gets its author. One that is replaced keeps the owner that it had. */}}
{{- define "hpcjob.owners.unnamed" -}}
{{ include "hpcjob.owners.ours" . }}
- name: names-no-owner
  expression: >-
    !{{ include "hpcjob.owners.owner" "object" }}.hasValue() &&
    (oldObject == null ? !({{ include "hpcjob.owners.byCronJobController" . }}) : {{ include "hpcjob.owners.owner" "oldObject" }}.hasValue() ||
    !{{ include "hpcjob.owners.onSlurm" "oldObject" }})
{{- end }}
