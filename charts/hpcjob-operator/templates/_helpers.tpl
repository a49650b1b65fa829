{{/* The operator serves every namespace, so a cluster has one release, and names are fixed. */}}

{{- define "hpcjob.selector" -}}
app.kubernetes.io/name: hpcjob-operator
{{- end }}

{{- define "hpcjob.labels" -}}
{{ include "hpcjob.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
{{- end }}

{{/* The metadata of a namespaced object. Takes the root context and more labels. */}}
{{- define "hpcjob.metadata" -}}
{{- $root := first . -}}
name: hpcjob-operator
namespace: {{ $root.Release.Namespace | quote }}
labels:
  {{- include "hpcjob.labels" $root | nindent 2 }}
  {{- range $labels := rest . }}
  {{- with $labels }}{{ toYaml . | nindent 2 }}{{ end }}
  {{- end }}
{{- end }}

{{- define "hpcjob.image" -}}
{{- $image := .Values.image -}}
{{- if $image.digest -}}
{{ $image.repository }}@{{ $image.digest }}
{{- else -}}
{{ $image.repository }}:{{ $image.tag | default .Chart.AppVersion }}
{{- end -}}
{{- end }}

{{/* `helm upgrade --reuse-values` gives no defaults for values that the earlier chart lacked. */}}
{{- define "hpcjob.api" -}}
{{- $api := .Values.api | default dict -}}
enabled: {{ dig "enabled" true $api }}
port: {{ dig "port" 8443 $api | int }}
externalName: {{ dig "externalName" "" $api | quote }}
{{- end }}

{{- define "hpcjob.batchJobs" -}}
{{- if dig "enabled" true (.Values.batchJobs | default dict) }}true{{ end -}}
{{- end }}

{{/* A node that lacks the label of one spread constraint is scored by none, so labels but the host name go here. */}}
{{- define "hpcjob.affinity" -}}
{{- $affinity := deepCopy (.Values.affinity | default dict) -}}
{{- $kind := "preferredDuringSchedulingIgnoredDuringExecution" -}}
{{- $selector := dict "matchLabels" (include "hpcjob.selector" . | fromYaml) -}}
{{- range without (.Values.spreadAcross | default list) "kubernetes.io/hostname" -}}
{{- $term := dict "topologyKey" . "labelSelector" $selector "matchLabelKeys" (list "pod-template-hash") -}}
{{- $anti := $affinity.podAntiAffinity | default dict -}}
{{- $terms := append (get $anti $kind | default list) (dict "weight" 50 "podAffinityTerm" $term) -}}
{{- $_ := set $affinity "podAntiAffinity" (set $anti $kind $terms) -}}
{{- end -}}
{{ toYaml $affinity }}
{{- end }}
