# Goes on from its last checkpoint after a node failure or preemption, and across time limits.
apiVersion: hpcjob.dev/v1alpha1
kind: HpcJob
metadata:
  name: checkpoint
spec:
  script: |
    state=$HPCJOB_CHECKPOINT_DIR/step
    trap 'warned=yes' USR1
    first=$(cat "$state" 2>/dev/null || echo 0)
    echo "attempt $HPCJOB_ATTEMPT starts after step $first"
    for ((step = first + 1; step <= 30; step++)); do
      sleep 0.5 # the work
      echo "$step" >"$state.new" && mv "$state.new" "$state"
      if [[ $warned ]]; then exit 75; fi
    done
    echo "{\"resumedAfter\": $first}" >"$HPCJOB_RESULTS"
  resources: { timeLimit: 1h }
  timeLimitWarning: { signal: USR1, seconds: 300 }
  retry: { limit: 5, backoffSeconds: 1, exitCodes: [75] }
