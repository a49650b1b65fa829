# Three steps. They may be applied in any order: each waits in Kubernetes for the one before it.
apiVersion: hpcjob.dev/v1alpha1
kind: HpcJob
metadata:
  name: report
spec:
  dependsOn: [{ name: total }]
  script: echo "the total is $(cat "$HPCJOB_DEPENDENCIES/total/results.json")"
---
apiVersion: hpcjob.dev/v1alpha1
kind: HpcJob
metadata:
  name: total
spec:
  dependsOn: [{ name: generate }]
  script: |
    awk '{ sum += $1 } END { print sum }' "$HPCJOB_DEPENDENCIES/generate/files/numbers.txt" >"$HPCJOB_RESULTS"
---
apiVersion: hpcjob.dev/v1alpha1
kind: HpcJob
metadata:
  name: generate
spec:
  script: seq 100 >numbers.txt
