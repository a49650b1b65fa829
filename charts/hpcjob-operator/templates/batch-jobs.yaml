{{- if include "hpcjob.batchJobs" . }}
# The operator makes a Job's HpcJob with its own rights, so the Job's author must have that right too.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: hpcjob-batch-jobs
  labels:
    {{- include "hpcjob.labels" . | nindent 4 }}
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
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: hpcjob-batch-jobs
  labels:
    {{- include "hpcjob.labels" . | nindent 4 }}
spec:
  policyName: hpcjob-batch-jobs
  validationActions: [Deny]
{{- end }}
