# The operator believes the owner only of a job that is younger than this policy and its binding.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  {{- include "hpcjob.owners.metadata" . | nindent 2 }}
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      {{- include "hpcjob.owners.rules" . | nindent 6 }}
      # A write of a Job's status can change its annotations.
      - { apiGroups: [batch], apiVersions: [v1], resources: [jobs/status], operations: [UPDATE] }
  matchConditions:
    {{- include "hpcjob.owners.ours" . | nindent 4 }}
  variables:
    - name: owner
      expression: >-
        string({{ include "hpcjob.owners.owner" "object" }}.orValue(request.userInfo.username))
    - name: mayActForOwner
      expression: >-
        authorizer.group('access.hpcjob.dev').resource('owners').namespace(request.namespace)
        .name(variables.owner).check('impersonate').allowed()
    - name: isJob
      expression: request.resource.resource == 'jobs'
    # A CronJob's author was asked.
    - name: isScheduled
      expression: >-
        variables.isJob && {{ include "hpcjob.owners.byCronJobController" . }}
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
        {{- range list "completions" "parallelism" "backoffLimit" }}
        dyn(object).spec.?{{ . }} != dyn(oldObject).spec.?{{ . }} ||
        {{- end }}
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
        variables.isNewWork || {{ include "hpcjob.owners.owner" "object" }} == {{ include "hpcjob.owners.owner" "oldObject" }}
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
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  {{- include "hpcjob.owners.metadata" . | nindent 2 }}
spec:
  policyName: hpcjob-owners
  validationActions: [Deny]
