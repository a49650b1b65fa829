{{- $api := include "hpcjob.api" . | fromYaml -}}
{{- $serves := and $api.enabled (not $api.externalName) -}}
{{- $caBundle := .Values.caBundle | default dict -}}
{{- $proxy := .Values.proxy | default dict -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "hpcjob.metadata" (list .) | nindent 2 }}
spec:
  replicas: {{ .Values.replicas }}
  strategy:
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
  selector:
    matchLabels:
      {{- include "hpcjob.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "hpcjob.labels" . | fromYaml) (.Values.podLabels | default dict) | toYaml | nindent 8 }}
      {{- with .Values.podAnnotations }}
      annotations:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      serviceAccountName: hpcjob-operator
      # The Service's variables would begin with HPCJOB_OPERATOR_, as the settings do.
      enableServiceLinks: false
      # 5 s for preStop, and the operator stops within 20 s.
      terminationGracePeriodSeconds: 30
      securityContext:
        {{- toYaml .Values.podSecurityContext | nindent 8 }}
      {{- range $field := list "imagePullSecrets" "priorityClassName" "nodeSelector" "tolerations" }}
      {{- with get $.Values $field }}
      {{- dict $field . | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
      {{- with include "hpcjob.affinity" . | fromYaml }}
      affinity:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- if has "kubernetes.io/hostname" (.Values.spreadAcross | default list) }}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "hpcjob.selector" . | nindent 14 }}
          # The Pods that a rollout is about to end don't count.
          matchLabelKeys: [pod-template-hash]
      {{- end }}
      containers:
        - name: operator
          image: {{ include "hpcjob.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          env:
            - name: HPCJOB_OPERATOR_NAMESPACE
              valueFrom:
                fieldRef: { fieldPath: metadata.namespace }
            - name: HPCJOB_OPERATOR_LISTEN
              value: ':8080'
            {{- if $serves }}
            - name: HPCJOB_OPERATOR_API_LISTEN
              value: ':{{ $api.port | int }}'
            {{- end }}
            - name: HPCJOB_OPERATOR_LOG_LEVEL
              value: {{ .Values.logLevel }}
            - name: HPCJOB_OPERATOR_LEDGER_RETENTION_DAYS
              value: {{ .Values.ledgerRetentionDays | int | quote }}
            {{- with .Values.ledgerPlainRuns }}
            - name: HPCJOB_OPERATOR_LEDGER_PLAIN_RUNS
              value: {{ . | int | quote }}
            {{- end }}
            {{- with .Values.installationId }}
            - name: HPCJOB_OPERATOR_INSTALLATION_ID
              value: {{ . | quote }}
            {{- end }}
            {{- if not (include "hpcjob.batchJobs" .) }}
            - { name: HPCJOB_OPERATOR_NO_BATCH_JOBS, value: 'true' }
            {{- end }}
            {{- if $caBundle.configMap }}
            - { name: NODE_EXTRA_CA_CERTS, value: /etc/hpcjob/ca-bundle/ca.crt }
            {{- end }}
            {{- with $proxy.url }}
            - { name: HTTPS_PROXY, value: {{ . | quote }} }
            - { name: HTTP_PROXY, value: {{ . | quote }} }
            {{- end }}
            {{- with $proxy.noProxy }}
            - { name: NO_PROXY, value: {{ . | quote }} }
            {{- end }}
            {{- with .Values.extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          ports:
            - { name: http, containerPort: 8080 }
            {{- if $serves }}
            - { name: api, containerPort: {{ $api.port | int }} }
            {{- end }}
          {{- if $serves }}
          # Requests still arrive until every node has taken the Pod out of the Service.
          lifecycle:
            preStop:
              sleep: { seconds: 5 }
          {{- end }}
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            {{- toYaml .Values.resources | nindent 12 }}
          securityContext:
            {{- toYaml .Values.securityContext | nindent 12 }}
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
            {{- if $caBundle.configMap }}
            - { name: ca-bundle, mountPath: /etc/hpcjob/ca-bundle, readOnly: true }
            {{- end }}
            {{- with .Values.extraVolumeMounts }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
      volumes:
        # In memory, so that a key written for the OpenSSH client never reaches the node's disk.
        - name: tmp
          emptyDir: { medium: Memory, sizeLimit: 64Mi }
        {{- with $caBundle.configMap }}
        - name: ca-bundle
          configMap:
            name: {{ . | quote }}
            items: [{ key: {{ $caBundle.key | default "ca.crt" | quote }}, path: ca.crt }]
        {{- end }}
        {{- with .Values.extraVolumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
