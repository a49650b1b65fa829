# One Slurm array. Index 3 divides by zero, so the job fails and names it in status.array.failedIndexes.
apiVersion: hpcjob.dev/v1alpha1
kind: HpcJob
metadata:
  name: sweep
spec:
  array: { indexes: 0-7, maxParallel: 4 }
  script: |
    set -e
    echo "trying $HPCJOB_ARRAY_INDEX"
    score=$(expr 120 / $((HPCJOB_ARRAY_INDEX - 3)))
    mkdir -p out
    echo "$score" | tee "out/$HPCJOB_ARRAY_INDEX.txt" >"$HPCJOB_RESULTS"
  resources: { timeLimit: 5m }
  artifacts: { paths: [out] }
