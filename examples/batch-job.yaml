# A plain Kubernetes Job that runs on Slurm. See docs/batch-jobs.md.
apiVersion: batch/v1
kind: Job
metadata:
  name: squares
  annotations: { hpcjob.dev/time-limit: 5m }
spec:
  managedBy: hpcjob.dev/slurm
  completionMode: Indexed
  completions: 3
  parallelism: 3
  backoffLimit: 1
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: main
          image: busybox:1.37
          command: [expr, $(JOB_COMPLETION_INDEX), '*', $(JOB_COMPLETION_INDEX), +, '1']
          resources: { requests: { cpu: '1' }, limits: { memory: 100Mi } }
