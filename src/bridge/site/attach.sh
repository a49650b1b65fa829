# shellcheck shell=bash disable=SC2154 # Earlier files set the hpcjob_* variables.
# Starts a step in a running job, for exec and port-forward. Call it through `stream`. The step is a bash that reads
# relay.sh, and all that the user has sent, from its input: nothing of theirs is in a command on the login node.

# shellcheck disable=SC2016
RELAY_BOOT='TMOUT= IFS= read -r -d "" hpcjob_boot && eval "$hpcjob_boot"'

has_node() { [[ $'\n'$(run_slurm scontrol show hostnames "$1")$'\n' == *$'\n'"$2"$'\n'* ]]; }

# gpus_on NODE ID [OPTION]: how many the job has there. Nothing if it has none, or if scontrol doesn't tell.
gpus_on() {
  local line gres count=0
  while read -r line; do
    [[ $line =~ ^Nodes=([^ ]+)\ .*\ GRES=(.*gpu.*)$ ]] || continue
    gres=,${BASH_REMATCH[2]}
    has_node "${BASH_REMATCH[1]}" "$1" || continue
    while [[ $gres =~ ,gpu(:[^:,\(]+)?:([0-9]+)(.*) ]]; do count=$((count + BASH_REMATCH[2])) gres=${BASH_REMATCH[3]}; done
    ((count == 0)) || echo "$count"
    return
  done < <(run_slurm scontrol "${@:3}" --details show job "$2" 2>/dev/null)
}

# attach DIR UNIT STATE-DIR SERVICE NODE CLUSTER: prints `problem WORD [DETAIL]` if it can't.
attach() {
  local dir=$1 node=$5 id state host nodes cluster directory name placed gpus clusters=(${6:+"--clusters=$6"})
  capture run_slurm squeue --noheader --all --sibling "${clusters[@]}" --jobs="$2" \
    '--Format=JobID:0|,State:0|,BatchHost:0|,NodeList:0|,Cluster:0|,WorkDir:0'
  IFS='|' read -r id state host nodes cluster directory < <(printf '%s\n' "$out" | sed -n '/^[0-9]*|RUNNING|/p')
  # The job's own cluster shows it so when a sibling in its federation has taken it.
  [[ $out != *'|REVOKED|'* ]] || clusters=("--clusters=$cluster")
  [[ $status == 0 || $err == *'Invalid job id'* ]] || { echo "$err" >&2 && return 1; }
  # Slurm's ids come round again, so the directory must be the job's too.
  [[ $state == RUNNING && $directory == "$dir" ]] || { echo problem stopped && return; }
  if [[ $node ]]; then
    [[ $node == "$host" ]] || has_node "$nodes" "$node" || { echo "problem node $nodes" && return; }
  elif [[ $4 ]] && is_listed "$3/report" && is_plain "$3/report"; then
    while read -r name _ _ _ placed _; do [[ $name != "$4" ]] || node=$placed; done <"$3/report"
  fi
  hpcjob_forget SLURM_{CLUSTERS,DEBUG,DEPENDENCY,HINT,LABELIO,OPEN_MODE,REMOTE_CWD,SIGNAL,SRUN_MULTI,STD{IN,OUT,ERR}MODE,TIMELIMIT,UNBUFFEREDIO,WAIT,WORKING_DIR} \
    SRUN_{CONTAINER{,_ID,_TYPE},ERROR,INPUT,OUTPUT}
  # A step that names none would ask its one node for all of the job's --gpus, or get only one task's.
  gpus=$(gpus_on "${node:-$host}" "$2" "${clusters[@]}")
  hpcjob_site_variables+=("HPCJOB_JOB_NODES=$nodes")
  (as_site srun "${clusters[@]}" --jobid="$id" --job-name=hpcjob-exec --overlap --whole --mem=0 --nodes=1 --ntasks=1 \
    --ntasks-per-node=1 --nodelist="${node:-$host}" --mpi=none --cpu-bind=none --export=ALL --chdir=/ --immediate=30 \
    ${gpus:+"--gpus=$gpus"} bash --norc -p -c "$RELAY_BOOT")
}
