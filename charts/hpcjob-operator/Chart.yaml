apiVersion: v2
name: hpcjob-operator
description: Runs Kubernetes HpcJobs on Slurm clusters over SSH
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: '>=1.30.0-0'
keywords: [slurm, hpc, batch]
