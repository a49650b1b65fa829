# shellcheck shell=bash disable=SC2154,SC2034 # DIR/plan sets the hpcjob_* variables, and other files read these.
# The batch script of every HpcJob: `run.sh batch DIR` in the batch step, `run.sh task DIR` under srun.
# All that is particular to a job is in DIR/plan and DIR/io/env, which Slurm never stores.
# environment.sh, remove.sh, signals.sh, srun.sh and receipt.sh come before this file. host.sh or a container's files follow
# it, and define hpcjob_prepare, hpcjob_prepare_attached and hpcjob_exec. staging.sh and supervisor.sh follow for the jobs
# that need them, and replace these three.

hpcjob_set_up() { :; }
hpcjob_run_job() { hpcjob_run_process; }
hpcjob_tear_down() { :; }
# output.sh replaces this, for a job that names files for its output.
hpcjob_await_launch() { hpcjob_await hpcjob_launch; }

# A runtime whose program must be the task itself, with no shell of ours above it, replaces this.
hpcjob_is_bare_task() { false; }

# hpcjob_note_failure DIR REASON WORDS: leaves the cause where the operator will look. On a full disk there is still
# room for the reason in a link, which needs no block.
hpcjob_note_failure() {
  printf '%s\n%s\n' "$2" "$3" >"$1/failure"
  [[ -s $1/failure ]] || ln -sfn "$2" "$1/reason"
}

# Gives up before the payload starts.
hpcjob_fail() {
  hpcjob_note_failure "$hpcjob_state" "$1" "$2"
  printf 'hpcjob: %s\n' "$2" >&2
  exit 1
}

hpcjob_wake() {
  [[ -z $hpcjob_wake ]] || : 2>/dev/null >"$hpcjob_wake.$1" || true
}

# Making a link is atomic on every shared file system. The holder may enter again, after a requeue. An array
# holds the claim for all its elements, since Slurm runs each index of one array once.
hpcjob_claim() {
  ln -s "$hpcjob_id" "$hpcjob_dir/claim" 2>/dev/null
  local holder
  if ! holder=$(readlink "$hpcjob_dir/claim"); then
    hpcjob_fail LaunchFailed "can't write to $hpcjob_dir from ${SLURMD_NODENAME:-the node}; the file system may be full"
  fi
  [[ $holder == "$hpcjob_id" ]]
}

# A container can write in io/, so anything there may be a link. This runs a command in $hpcjob_notes itself.
hpcjob_in_notes() (
  cd -P "$hpcjob_dir/io" || exit
  local wanted=$PWD${hpcjob_array:+/$SLURM_ARRAY_TASK_ID}
  cd -P "$hpcjob_notes" && [[ $PWD == "$wanted" ]] && exec "$@"
  hpcjob_fail LaunchFailed "$hpcjob_notes is a link or can't be entered; leave \$HPCJOB_RESULTS' directories as they are"
)

# hpcjob_share FILE NAME: moves a file there. A rename replaces a link, where a write would follow it.
hpcjob_share() {
  hpcjob_in_notes mv -fT "$1" "$2"
}

# Removes what an earlier run left.
hpcjob_clear() {
  [[ -z $hpcjob_array ]] || mkdir -p "$hpcjob_state" "$hpcjob_notes"
  hpcjob_remove "$hpcjob_state"/{exit,failure,reason} || return
  [[ -d $hpcjob_dir/io ]] || (hpcjob_fail LaunchFailed "$hpcjob_dir/io is gone; the file system may have been purged. Run the job again") || return
  hpcjob_in_notes true && hpcjob_remove "$hpcjob_notes"/{first-failure,refusal,started,terminated,interrupted}
}

# hpcjob_is_under PATH ROOT...: whether PATH, with its links followed, lies in one of the roots.
hpcjob_is_under() {
  local real root
  real=$(realpath -m "$1")
  for root in "${@:2}"; do
    root=$(realpath -m "$root")
    [[ $real/ == "${root%/}"/* ]] && return
  done
  return 1
}

# hpcjob_export_nodes PREFIX NODE...
hpcjob_export_nodes() {
  local IFS=, list
  list=${*:2}
  # A variable of 128 KiB would keep any program from starting.
  ((${#list} < 100000)) || list=$SLURM_JOB_NODELIST
  export "$1_PRIMARY_NODE=$2" "$1_NODE_COUNT=$(($# - 1))" "$1_NODELIST=$list"
}

# hpcjob_write_hostfile TASKS NODE..., where TASKS is as Slurm writes it: 2(x3),1
hpcjob_write_hostfile() {
  local groups group repeats
  IFS=, read -ra groups <<<"$1"
  shift
  for group in "${groups[@]}"; do
    repeats=1
    [[ $group =~ \(x([0-9]+)\) ]] && repeats=${BASH_REMATCH[1]}
    while ((repeats-- > 0 && $# > 0)); do
      echo "$1 slots=${group%%(*}"
      shift
    done
  done >"$hpcjob_state/hostfile" && hpcjob_share "$hpcjob_state/hostfile" hostfile
}

# Some sites keep scontrol from their users.
hpcjob_list_nodes() {
  scontrol show hostnames "$SLURM_JOB_NODELIST" 2>/dev/null ||
    hpcjob_run_srun hpcjob_on_all_nodes --label printenv SLURMD_NODENAME | sort -n | sed 's/.* //'
}

hpcjob_find_nodes() {
  hpcjob_nodes=("$SLURM_JOB_NODELIST")
  if [[ $SLURM_JOB_NODELIST == *[,[]* ]]; then mapfile -t hpcjob_nodes < <(hpcjob_list_nodes); fi
  hpcjob_export_nodes HPCJOB "${hpcjob_nodes[@]}"
  hpcjob_write_hostfile "${SLURM_TASKS_PER_NODE:-1}" "${hpcjob_nodes[@]}"
}

hpcjob_launch() {
  if [[ $hpcjob_tasks_per_node && -z $hpcjob_placed && $hpcjob_launch == srun ]]; then
    hpcjob_srun_args+=(--ntasks="$((hpcjob_tasks_per_node * ${SLURM_JOB_NUM_NODES:-1}))")
  fi
  hpcjob_prepare
  [[ $hpcjob_launch == srun ]] && hpcjob_srun "${hpcjob_bash[@]}" "$hpcjob_dir/run.sh" task "$hpcjob_dir" ${hpcjob_hook:+"$hpcjob_hook"}
  [[ -z $hpcjob_supervised ]] || echo "$BASHPID" >"$hpcjob_state/pid"
  hpcjob_exec
}

# Runs a function to its end, and sets hpcjob_status and hpcjob_signal.
hpcjob_await() {
  local err notices
  # bash tells `exit 137` from SIGKILL only by the notice that it prints for the second. A pipe takes it.
  exec {err}>&2 {notices}<> <(:)
  # The payload is signalled too; this shell stays to record what became of it.
  trap : INT HUP USR1 USR2
  trap hpcjob_signalled=yes TERM
  { ("$@") 2>&"$err" {err}>&- {notices}>&-; } 2>&"$notices"
  hpcjob_status=$? hpcjob_signal=0
  if ((hpcjob_status > 128)) && read -r -t 0 -u "$notices"; then hpcjob_signal=$((hpcjob_status - 128)); fi
  exec {err}>&- {notices}>&-
}

# When one task fails srun ends the rest, and then reports their deaths. The first failure is the cause.
hpcjob_task() {
  hpcjob_await hpcjob_exec
  ((hpcjob_status == 0)) || (set -C && echo "$hpcjob_status $hpcjob_signal" >"$hpcjob_notes/first-failure") 2>/dev/null
  exit "$hpcjob_status"
}

# Fails unless an srun of ours was to start the payload, and no task has noted a failure.
hpcjob_try_launch() {
  hpcjob_await_launch
  [[ ($hpcjob_launch == srun || -e $hpcjob_state/srun-options) && ! -e $hpcjob_notes/first-failure ]]
}

hpcjob_run_process() {
  local first=$hpcjob_notes/first-failure refusal=$hpcjob_notes/refusal
  hpcjob_with_controller hpcjob_try_launch
  # Slurm's SIGTERM may reach this shell just after the payload, and hpcjob_pass_on takes a moment to leave its note.
  [[ -z $hpcjob_signalled && $hpcjob_status != 143 ]] || sleep 0.3
  if ((hpcjob_status != 0)) && [[ -f $first && $(head -c 20 "$first") =~ ^([1-9][0-9]?|1[0-9]{2}|2[0-4][0-9]|25[0-5])\ ([0-9]+)$ ]]; then
    hpcjob_status=${BASH_REMATCH[1]} hpcjob_signal=${BASH_REMATCH[2]}
  fi
  if ((hpcjob_status != 0)) && [[ -f $refusal && ! -L $refusal ]]; then
    hpcjob_note_failure "$hpcjob_state" ContainerStartFailed "$(head -c 1024 "$refusal")"
  fi
  hpcjob_read_stop_note
}

# `run.sh step DIR [HOOK]`: one of the supervisor's processes, or a hook of it, on the nodes that it was given.
hpcjob_step() {
  local nodes tasks=1
  IFS=, read -ra nodes <<<"$HPCJOB_SERVICE_NODELIST"
  if [[ $hpcjob_placed ]]; then
    [[ $hpcjob_launch == srun && -z $hpcjob_hook ]] && tasks=${hpcjob_tasks:-$((${#nodes[@]} * ${hpcjob_tasks_per_node:-1}))}
    nodes=("${nodes[@]:0:tasks}")
    # srun would take these for the step's own request.
    unset SLURM_{NPROCS,NTASKS_PER_NODE,GPUS} "${hpcjob_uninherited[@]}"
    export SLURM_NTASKS=$tasks
    [[ -z $hpcjob_hook ]] || hpcjob_srun_args=(--overlap --mem=0) hpcjob_own_srun_args=()
    hpcjob_srun_args+=(--nodes="${#nodes[@]}" --ntasks="$tasks" --nodelist="$(IFS=, && echo "${nodes[*]}")")
    hpcjob_launch=srun
    local each=$((tasks / ${#nodes[@]})) more=$((tasks % ${#nodes[@]}))
    [[ $hpcjob_hook ]] || hpcjob_write_hostfile "$((each + 1))(x$more),$each(x${#nodes[@]})" "${nodes[@]}"
  elif [[ $hpcjob_hook ]]; then
    hpcjob_launch=once
  else
    hpcjob_write_hostfile "${SLURM_TASKS_PER_NODE:-1}" "${nodes[@]}"
  fi
  hpcjob_in_notes true && hpcjob_remove "$hpcjob_notes"/{first-failure,refusal} || exit
  hpcjob_run_process
  exit "$hpcjob_status"
}

# `run.sh attach DIR exec WORD...`: becomes a command of kubectl hpc exec. It leaves no note, so that nothing which it
# does can pass for the payload's end.
hpcjob_attach() {
  # shellcheck disable=SC2317 # It replaces the one above.
  hpcjob_fail() { printf 'hpcjob: %s\n' "$2" >&2 && exit 126; }
  hpcjob_attached_argv=("$@") hpcjob_nodes=("$SLURM_JOB_NODELIST")
  if [[ $SLURM_JOB_NODELIST == *[,[]* ]]; then mapfile -t hpcjob_nodes < <(hpcjob_list_nodes); fi
  hpcjob_export_nodes HPCJOB "${hpcjob_nodes[@]}"
  hpcjob_prepare_attached
  hpcjob_exec
}

hpcjob_prune_element() {
  local home
  for home in "$hpcjob_dir" "$hpcjob_dir"/services/*; do
    # The image cache keeps what these links point to, and looks through them all.
    hpcjob_remove "$home/elements/$SLURM_ARRAY_TASK_ID/image"
    # Sites limit an account's inodes. Only the file server knows whether another node has left results here.
    [[ $hpcjob_status != 0 || $hpcjob_signalled ]] ||
      { hpcjob_remove "$home/io/$SLURM_ARRAY_TASK_ID/hostfile" && hpcjob_remove --empty "$home/io/$SLURM_ARRAY_TASK_ID"; } 2>/dev/null
  done
}

hpcjob_batch() {
  hpcjob_id=$SLURM_JOB_ID
  [[ -z $hpcjob_array ]] || hpcjob_id=$SLURM_ARRAY_JOB_ID
  if ! hpcjob_claim; then
    hpcjob_wake end
    # Where no job runs the payload, this one must not pass for a success.
    [[ $(readlink "$hpcjob_dir/claim") != nobody ]]
    exit
  fi
  # setup may have named a directory that only the login node has.
  [[ -O $XDG_RUNTIME_DIR ]] || unset XDG_RUNTIME_DIR
  # Against the site's WaitTime in the payload's own srun too. spec.env and --wait still win.
  export SLURM_WAIT=0
  hpcjob_status=0 hpcjob_signal=0
  hpcjob_clear || hpcjob_status=1
  local started
  started=$(date +%s)
  hpcjob_wake start
  hpcjob_find_nodes

  ((hpcjob_status == 0)) && ! (hpcjob_check_sent) && hpcjob_status=1
  ((hpcjob_status == 0)) && hpcjob_set_up
  ((hpcjob_status == 0)) && hpcjob_run_job
  hpcjob_ask_if_stopped
  [[ -z $hpcjob_plan_is_whole ]] || hpcjob_tear_down
  # bash 5.2 dies of a trap that comes while it parses a $(...).
  trap '' TERM INT HUP USR1 USR2
  [[ -z $hpcjob_array ]] || hpcjob_prune_element
  printf '%s\n' "$hpcjob_id $hpcjob_status $hpcjob_signal $started $(date +%s)" "$(hpcjob_receipt)" >"$hpcjob_state/exit"
  hpcjob_wake end
  exit "$hpcjob_status"
}

# hpcjob_enter DIR: what a run writes goes in $hpcjob_state, or in $hpcjob_notes if a container must see it.
hpcjob_enter() {
  hpcjob_dir=$1
  hpcjob_state=$1${hpcjob_array:+/elements/$SLURM_ARRAY_TASK_ID}
  hpcjob_notes=$1/io${hpcjob_array:+/$SLURM_ARRAY_TASK_ID}
}

hpcjob_main() {
  trap - EXIT
  # shellcheck source=/dev/null
  if ! source "$2/plan" || [[ -z $hpcjob_plan_is_whole ]]; then
    [[ $1 == batch ]] || exit 1
    # The batch step goes on as far as its check of what was sent, so that it leaves a claim and a record.
    hpcjob_array=${SLURM_ARRAY_TASK_ID:+yes} hpcjob_sent=('? plan') SLURM_RESTART_COUNT=0
  fi
  # Slurm describes only the elements that this attempt runs.
  ((${#hpcjob_whole_array[@]} == 0)) || export "${hpcjob_whole_array[@]}"
  hpcjob_enter "$2"
  hpcjob_hook=$3
  if [[ $1 == task ]] && hpcjob_is_bare_task; then hpcjob_exec; fi
  if [[ $1 == batch || $1 == task ]]; then hpcjob_relay "$1"; else "hpcjob_$1" "${@:4}"; fi
}
