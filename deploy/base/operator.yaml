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
  # Since when the owner annotation has been guarded.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingadmissionpolicies, validatingadmissionpolicybindings]
    resourceNames: [hpcjob-owners]
    verbs: [list, watch]
  # For its caBundle. The operator looks for one even where there is none, and a refusal would fill the audit log.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [mutatingwebhookconfigurations]
    resourceNames: [hpcjob-owners]
    verbs: [get, patch]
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
# Source: hpcjob-operator/templates/rbac-users.yaml
# Bound to nobody. Its holder creates jobs in other people's names, and enters those that run as their accounts.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: hpcjob-act-for-others
  labels:
    app.kubernetes.io/name: hpcjob-operator
    app.kubernetes.io/version: "0.1.0"
rules:
  - apiGroups: [access.hpcjob.dev]
    resources: [owners]
    verbs: [impersonate]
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
            - name: HPCJOB_OPERATOR_LEDGER_PLAIN_RUNS
              value: "10000"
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
# Source: hpcjob-operator/templates/owner-setter.yaml
# The operator sets caBundle.
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata:
  name: hpcjob-owners
  labels:
    app.kubernetes.io/name: hpcjob-operator
    app.kubernetes.io/version: "0.1.0"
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
        namespace: "hpcjob-system"
        port: 8443
        path: /admission/owner
    rules:
      - { apiGroups: [hpcjob.dev], apiVersions: ['*'], resources: [hpcjobs], operations: [CREATE, UPDATE] }
      - { apiGroups: [batch], apiVersions: [v1], resources: [jobs, cronjobs], operations: [CREATE, UPDATE] }
    matchConditions:
      - name: runs-on-slurm
        expression: >-
          (request.resource.group == 'hpcjob.dev' || (request.resource.resource == 'cronjobs' ? dyn(object).spec.jobTemplate : dyn(object)).spec.?managedBy.orValue('') == 'hpcjob.dev/slurm')
      - name: names-no-owner
        expression: >-
          !(request.resource.resource == 'cronjobs' ? dyn(object).spec.jobTemplate : dyn(object)).?metadata.?annotations[?'hpcjob.dev/owner'].hasValue() &&
          (oldObject == null ? !(request.userInfo.username in ['system:serviceaccount:kube-system:cronjob-controller', 'system:kube-controller-manager']) : (request.resource.resource == 'cronjobs' ? dyn(oldObject).spec.jobTemplate : dyn(oldObject)).?metadata.?annotations[?'hpcjob.dev/owner'].hasValue() ||
          !(request.resource.group == 'hpcjob.dev' || (request.resource.resource == 'cronjobs' ? dyn(oldObject).spec.jobTemplate : dyn(oldObject)).spec.?managedBy.orValue('') == 'hpcjob.dev/slurm'))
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
# Source: hpcjob-operator/templates/owner-guard.yaml
# The operator believes the owner only of a job that is younger than this policy and its binding.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: hpcjob-owners
  labels:
    app.kubernetes.io/name: hpcjob-operator
    app.kubernetes.io/version: "0.1.0"
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - { apiGroups: [hpcjob.dev], apiVersions: ['*'], resources: [hpcjobs], operations: [CREATE, UPDATE] }
      - { apiGroups: [batch], apiVersions: [v1], resources: [jobs, cronjobs], operations: [CREATE, UPDATE] }
      # A write of a Job's status can change its annotations.
      - { apiGroups: [batch], apiVersions: [v1], resources: [jobs/status], operations: [UPDATE] }
  matchConditions:
    - name: runs-on-slurm
      expression: >-
        (request.resource.group == 'hpcjob.dev' || (request.resource.resource == 'cronjobs' ? dyn(object).spec.jobTemplate : dyn(object)).spec.?managedBy.orValue('') == 'hpcjob.dev/slurm')
  variables:
    - name: owner
      expression: >-
        string((request.resource.resource == 'cronjobs' ? dyn(object).spec.jobTemplate : dyn(object)).?metadata.?annotations[?'hpcjob.dev/owner'].orValue(request.userInfo.username))
    - name: mayActForOwner
      expression: >-
        authorizer.group('access.hpcjob.dev').resource('owners').namespace(request.namespace)
        .name(variables.owner).check('impersonate').allowed()
    - name: isJob
      expression: request.resource.resource == 'jobs'
    # A CronJob's author was asked.
    - name: isScheduled
      expression: >-
        variables.isJob && request.userInfo.username in ['system:serviceaccount:kube-system:cronjob-controller', 'system:kube-controller-manager']
    - name: isNewWork
      expression: >-
        oldObject == null || request.resource.resource == 'cronjobs' &&
        (dyn(object).spec.jobTemplate != dyn(oldObject).spec.jobTemplate || dyn(object).spec.schedule != dyn(oldObject).spec.schedule)
    - name: now
      expression: dyn(object).metadata.?annotations.orValue({})
    - name: before
      expression: 'oldObject == null ? dyn({}) : dyn(oldObject).metadata.?annotations.orValue({})'
    - name: isEditedJob
      expression: >-
        variables.isJob && oldObject != null && (dyn(object).spec.template != dyn(oldObject).spec.template ||
        dyn(object).spec.?completions != dyn(oldObject).spec.?completions ||
        dyn(object).spec.?parallelism != dyn(oldObject).spec.?parallelism ||
        dyn(object).spec.?backoffLimit != dyn(oldObject).spec.?backoffLimit ||
        variables.now.exists(key, key.startsWith('hpcjob.dev/') && variables.now[?key] != variables.before[?key]) ||
        variables.before.exists(key, key.startsWith('hpcjob.dev/') && !(key in variables.now)))
  validations:
    - expression: >-
        !variables.isNewWork || variables.owner == request.userInfo.username || variables.isScheduled || variables.mayActForOwner
      message: the annotation hpcjob.dev/owner names somebody else
      messageExpression: >-
        'the annotation hpcjob.dev/owner names somebody else; set it to "' + request.userInfo.username +
        '", leave it out of a new object, or ask for the role hpcjob-act-for-others'
      reason: Forbidden
    - expression: '!variables.isNewWork || size(variables.owner) <= 1024'
      message: the annotation hpcjob.dev/owner may have 1,024 characters; give a user's name
    - expression: >-
        variables.isNewWork || (request.resource.resource == 'cronjobs' ? dyn(object).spec.jobTemplate : dyn(object)).?metadata.?annotations[?'hpcjob.dev/owner'] == (request.resource.resource == 'cronjobs' ? dyn(oldObject).spec.jobTemplate : dyn(oldObject)).?metadata.?annotations[?'hpcjob.dev/owner']
      message: the annotation hpcjob.dev/owner can't be added, changed or removed; keep it as it is, or create a new job
      reason: Forbidden
    # Kueue edits the template. It is known by its right to write a Job's status, which no tenant's role has.
    - expression: >-
        !variables.isEditedJob || variables.owner == request.userInfo.username || variables.mayActForOwner ||
        authorizer.group('batch').resource('jobs').subresource('status').namespace(request.namespace).check('update').allowed()
      message: only its owner may change what a Job runs on Slurm; create one of your own, or ask for the role hpcjob-act-for-others
      reason: Forbidden
    # It has the operator believe the owner only if the CronJob is younger than this policy too.
    - expression: >-
        !variables.isJob || oldObject == null && (variables.isScheduled || variables.mayActForOwner) ||
        ('batch.kubernetes.io/cronjob-scheduled-timestamp' in variables.now) ==
        ('batch.kubernetes.io/cronjob-scheduled-timestamp' in variables.before)
      message: the annotation batch.kubernetes.io/cronjob-scheduled-timestamp is the CronJob controller's; don't add it to a Job for Slurm, or remove it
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
---
# Source: hpcjob-operator/templates/owner-guard.yaml
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: hpcjob-owners
  labels:
    app.kubernetes.io/name: hpcjob-operator
    app.kubernetes.io/version: "0.1.0"
spec:
  policyName: hpcjob-owners
  validationActions: [Deny]
