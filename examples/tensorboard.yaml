# TensorBoard beside a training run, for as long as that lasts. The site's Python must have it.
#   kubectl hpc port-forward training --service tensorboard 6006
# TensorBoard has no password, and every user of the node can reach its port. For private figures, set slurm.exclusive.
apiVersion: hpcjob.dev/v1alpha1
kind: HpcJob
metadata:
  name: training
spec:
  script: |
    #!/usr/bin/env python3
    import time
    from tensorboard.summary import Writer

    writer = Writer("runs")
    for step in range(1, 300):
        writer.add_scalar("loss", 1 / step, step)
        writer.flush()
        time.sleep(1)
  services:
    - name: tensorboard
      script: exec python3 -m tensorboard.main --logdir runs --host 127.0.0.1 --port 6006
      failurePolicy: { action: Ignore }
  resources: { cpusPerTask: 2, memory: 2Gi, timeLimit: 10m }
