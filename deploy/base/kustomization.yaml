apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - namespace.yaml
  - ../../charts/hpcjob-operator/definitions
  - keep-crds.yaml
  - operator.yaml
