# Applies the HpcJobs in a directory of your own repository.
apiVersion: kustomize.toolkit.fluxcd.io/v1
kind: Kustomization
metadata:
  name: hpc-jobs
  namespace: flux-system
spec:
  sourceRef: { kind: GitRepository, name: flux-system }
  path: ./jobs
  targetNamespace: vision
  interval: 10m
  # A job that is removed from Git is deleted, and so cancelled.
  prune: true
  # While Flux waits for a job it applies no commit, not even one that cancels it, and one of its few workers is taken.
  wait: false
