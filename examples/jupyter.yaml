# JupyterLab on a compute node. The site's Python must have it; or set spec.image to one that has.
#   kubectl create secret generic jupyter --from-literal=token="$(openssl rand -hex 24)"
#   kubectl apply -f jupyter.yaml
#   kubectl hpc port-forward jupyter 8888
# Then open http://localhost:8888 and give the token. Every user of the node can reach the port, so keep the token.
apiVersion: hpcjob.dev/v1alpha1
kind: HpcJob
metadata:
  name: jupyter
spec:
  script: |
    exec python3 -m jupyterlab --no-browser --ip=127.0.0.1 --port="$PORT" --ServerApp.port_retries=0 \
      --ServerApp.shutdown_no_activity_timeout=3600 --MappingKernelManager.cull_idle_timeout=3600
  env:
    - { name: PORT, value: '8888' }
    - { name: JUPYTER_TOKEN, valueFrom: { secretKeyRef: { name: jupyter, key: token } } }
  resources: { cpusPerTask: 2, memory: 4Gi, timeLimit: 4h }
