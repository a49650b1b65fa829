# Generated from the chart by `npm run manifests`. Do not edit.
---
# Source: hpcjob-operator/templates/pod-disruption-budget.yaml
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: hpcjob-operator
  namespace: "hpcjob-system"
  labels:
    app.kubernetes.io/name: hpcjob-operator
    app.kubernetes.io/version: "0.1.0"
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: hpcjob-operator
---
# Source: hpcjob-operator/templates/rbac-operator.yaml
apiVersion: v1
kind: ServiceAccount
metadata:
  name: hpcjob-operator
  namespace: "hpcjob-system"
  labels:
    app.kubernetes.io/name: hpcjob-operator
    app.kubernetes.io/version: "0.1.0"
---
# Source: hpcjob-operator/templates/api.yaml
# The operator stores its serving certificate here.
apiVersion: v1
kind: Secret
metadata:
  name: hpcjob-operator-api
  namespace: "hpcjob-system"
  labels:
    app.kubernetes.io/name: hpcjob-operator
    app.kubernetes.io/version: "0.1.0"
---
# Source: hpcjob-operator/templates/rbac-operator.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: hpcjob-operator
  labels:
    app.kubernetes.io/name: hpcjob-operator
    app.kubernetes.io/version: "0.1.0"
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
  # The caller's own rights decide what the aggregated API serves.
  - apiGroups: [authorization.k8s.io]
    resources: [subjectaccessreviews]
    verbs: [create]
  # For spec.caBundle.
  - apiGroups: [apiregistration.k8s.io]
    resources: [apiservices]
    resourceNames: [v1alpha1.access.hpcjob.dev]
    verbs: [get, patch]
---
# Source: hpcjob-operator/templates/rbac-users.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: hpcjob-view
  labels:
    app.kubernetes.io/name: hpcjob-operator
    app.kubernetes.io/version: "0.1.0"
    rbac.authorization.k8s.io/aggregate-to-view: 'true'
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
# Source: hpcjob-operator/templates/rbac-users.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: hpcjob-edit
  labels:
    app.kubernetes.io/name: hpcjob-operator
    app.kubernetes.io/version: "0.1.0"
    rbac.authorization.k8s.io/aggregate-to-edit: 'true'
    rbac.authorization.k8s.io/aggregate-to-admin: 'true'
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
# Source: hpcjob-operator/templates/rbac-operator.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: hpcjob-operator
  labels:
    app.kubernetes.io/name: hpcjob-operator
    app.kubernetes.io/version: "0.1.0"
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: hpcjob-operator }
subjects:
  - kind: ServiceAccount
    name: hpcjob-operator
    namespace: "hpcjob-system"
---
# Source: hpcjob-operator/templates/rbac-operator.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: hpcjob-operator
  namespace: "hpcjob-system"
  labels:
    app.kubernetes.io/name: hpcjob-operator
    app.kubernetes.io/version: "0.1.0"
rules:
  # The SSH Secrets are watched, so that a new key is tried at once.
  - apiGroups: ['']
    resources: [secrets]
    verbs: [list, watch]
  # The serving certificate.
  - apiGroups: ['']
    resources: [secrets]
    resourceNames: [hpcjob-operator-api]
    verbs: [patch]
  # RBAC can't limit create to a name.
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [hpcjob-operator]
    verbs: [get, patch]
---
# Source: hpcjob-operator/templates/rbac-operator.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: hpcjob-operator
  namespace: "hpcjob-system"
  labels:
    app.kubernetes.io/name: hpcjob-operator
    app.kubernetes.io/version: "0.1.0"
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: hpcjob-operator }
subjects:
  - kind: ServiceAccount
    name: hpcjob-operator
    namespace: "hpcjob-system"
---
# Source: hpcjob-operator/templates/api.yaml
apiVersion: v1
kind: Service
metadata:
  name: hpcjob-operator-api
  namespace: "hpcjob-system"
  labels:
    app.kubernetes.io/name: hpcjob-operator
    app.kubernetes.io/version: "0.1.0"
spec:
  type: ClusterIP
  selector:
    app.kubernetes.io/name: hpcjob-operator
  ports:
    - { name: api, port: 8443, targetPort: api }
---
# Source: hpcjob-operator/templates/service.yaml
apiVersion: v1
kind: Service
metadata:
  name: hpcjob-operator
  namespace: "hpcjob-system"
  labels:
    app.kubernetes.io/name: hpcjob-operator
    app.kubernetes.io/version: "0.1.0"
spec:
  selector:
    app.kubernetes.io/name: hpcjob-operator
  ports:
    - { name: http, port: 8080, targetPort: http }
---
# Source: hpcjob-operator/templates/deployment.yaml
apiVersion: apps/v1
kind: Deployment
metadata:
  name: hpcjob-operator
  namespace: "hpcjob-system"
  labels:
    app.kubernetes.io/name: hpcjob-operator
    app.kubernetes.io/version: "0.1.0"
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
  selector:
    matchLabels:
      app.kubernetes.io/name: hpcjob-operator
  template:
    metadata:
      labels:
        app.kubernetes.io/name: hpcjob-operator
        app.kubernetes.io/version: 0.1.0
    spec:
      serviceAccountName: hpcjob-operator
      # The Service's variables would begin with HPCJOB_OPERATOR_, as the settings do.
      enableServiceLinks: false
      # 5 s for preStop, and the operator stops within 20 s.
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
          - podAffinityTerm:
              labelSelector:
                matchLabels:
                  app.kubernetes.io/name: hpcjob-operator
              matchLabelKeys:
              - pod-template-hash
              topologyKey: topology.kubernetes.io/zone
            weight: 50
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: hpcjob-operator
          # The Pods that a rollout is about to end don't count.
          matchLabelKeys: [pod-template-hash]
      containers:
        - name: operator
          image: "hpcjob-operator:0.1.0"
          imagePullPolicy: IfNotPresent
          env:
            - name: HPCJOB_OPERATOR_NAMESPACE
              valueFrom:
                fieldRef: { fieldPath: metadata.namespace }
            - name: HPCJOB_OPERATOR_LISTEN
              value: ':8080'
            - name: HPCJOB_OPERATOR_API_LISTEN
              value: ':8443'
            - name: HPCJOB_OPERATOR_LOG_LEVEL
              value: info
            - name: HPCJOB_OPERATOR_LEDGER_RETENTION_DAYS
              value: "400"
          ports:
            - { name: http, containerPort: 8080 }
            - { name: api, containerPort: 8443 }
          # Requests still arrive until every node has taken the Pod out of the Service.
          lifecycle:
            preStop:
              sleep: { seconds: 5 }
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
            limits:
              memory: 1Gi
            requests:
              cpu: 100m
              memory: 256Mi
          securityContext:
            allowPrivilegeEscalation: false
            capabilities:
              drop:
              - ALL
            readOnlyRootFilesystem: true
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
      volumes:
        # In memory, so that a key written for the OpenSSH client never reaches the node's disk.
        - name: tmp
          emptyDir: { medium: Memory, sizeLimit: 64Mi }
---
# Source: hpcjob-operator/templates/api.yaml
# The operator sets spec.caBundle.
apiVersion: apiregistration.k8s.io/v1
kind: APIService
metadata:
  name: v1alpha1.access.hpcjob.dev
  labels:
    app.kubernetes.io/name: hpcjob-operator
    app.kubernetes.io/version: "0.1.0"
spec:
  group: access.hpcjob.dev
  version: v1alpha1
  groupPriorityMinimum: 100
  versionPriority: 100
  service:
    name: hpcjob-operator-api
    namespace: "hpcjob-system"
    port: 8443
---
# Source: hpcjob-operator/templates/batch-jobs.yaml
# The operator makes a Job's HpcJob with its own rights, so the Job's author must have that right too.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: hpcjob-batch-jobs
  labels:
    app.kubernetes.io/name: hpcjob-operator
    app.kubernetes.io/version: "0.1.0"
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - { apiGroups: [batch], apiVersions: [v1], resources: [jobs], operations: [CREATE] }
      - { apiGroups: [batch], apiVersions: [v1], resources: [cronjobs], operations: [CREATE, UPDATE] }
  matchConditions:
    - name: runs-on-slurm
      expression: >-
        (request.resource.resource == 'jobs' ? dyn(object).spec : dyn(object).spec.jobTemplate.spec).?managedBy.orValue('')
        == 'hpcjob.dev/slurm'
    - name: is-new-work
      expression: >-
        oldObject == null || dyn(object).spec.jobTemplate != dyn(oldObject).spec.jobTemplate
    # A CronJob's author was asked.
    - name: not-from-a-cronjob
      expression: >-
        !(request.userInfo.username in ['system:serviceaccount:kube-system:cronjob-controller', 'system:kube-controller-manager'])
  validations:
    - expression: >-
        authorizer.group('hpcjob.dev').resource('hpcjobs').namespace(request.namespace).check('create').allowed()
      message: 'managedBy: hpcjob.dev/slurm needs the right to create HpcJobs here; ask for the role hpcjob-edit'
      reason: Forbidden
---
# Source: hpcjob-operator/templates/batch-jobs.yaml
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: hpcjob-batch-jobs
  labels:
    app.kubernetes.io/name: hpcjob-operator
    app.kubernetes.io/version: "0.1.0"
spec:
  policyName: hpcjob-batch-jobs
  validationActions: [Deny]
