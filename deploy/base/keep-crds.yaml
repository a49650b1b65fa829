# Deleting a CRD deletes its objects, and the ledger is the only record of what was used. This keeps the CRDs through a
# `kubectl delete -k`. Its own finalizers keep it in force through that too.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: hpcjob-keep-crds
  finalizers: [hpcjob.dev/keep-crds]
  annotations:
    kustomize.toolkit.fluxcd.io/prune: disabled
    argocd.argoproj.io/sync-options: Delete=false,Prune=false
spec:
  matchConstraints:
    resourceRules:
      - apiGroups: [apiextensions.k8s.io]
        apiVersions: ['*']
        resources: [customresourcedefinitions]
        operations: [DELETE]
  matchConditions:
    - name: ours
      expression: oldObject.metadata.name.endsWith('.hpcjob.dev')
  validations:
    - expression: oldObject.metadata.?annotations[?'hpcjob.dev/allow-deletion'].orValue('') == 'true'
      message: >-
        this CRD is kept on purpose, with its jobs, quotas or ledger. To delete those too, first annotate it
        hpcjob.dev/allow-deletion=true
      reason: Forbidden
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: hpcjob-keep-crds
  finalizers: [hpcjob.dev/keep-crds]
  annotations:
    kustomize.toolkit.fluxcd.io/prune: disabled
    argocd.argoproj.io/sync-options: Delete=false,Prune=false
spec:
  policyName: hpcjob-keep-crds
  validationActions: [Deny]
