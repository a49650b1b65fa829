# A server and its client in one allocation. The job ends with the client, which is main.
apiVersion: hpcjob.dev/v1alpha1
kind: HpcJob
metadata:
  name: client-server
spec:
  image: busybox:1.37
  startAfter: [{ service: web, condition: Ready }]
  script: wget -qO- "http://$HPCJOB_SERVICE_WEB_HOST:18080/greeting.txt"
  files: [{ path: www/greeting.txt, content: "hello from the server\n" }]
  services:
    - name: web
      image: busybox:1.37
      script: |
        sleep 2 # as if it were loading a model
        exec httpd -f -v -p "$HPCJOB_SERVICE_WEB_HOST:18080" -h www
      readinessProbe: { httpGet: { port: 18080, path: /greeting.txt } }
      failurePolicy: { action: Restart, limit: 2 }
  resources: { timeLimit: 5m }
