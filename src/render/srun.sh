# shellcheck shell=bash disable=SC2154,SC2034 # The plan and run.sh set and read the hpcjob_* variables.
# How the batch script starts steps of its own.

# Becomes srun, without the site's defaults that would end, redirect, relabel or move a step of ours. Those for
# MPI and binding stay. --wait=0 is against WaitTime, which kills the other tasks when one ends early.
hpcjob_exec_srun() {
  hpcjob_restore_site
  unset SLURM_{CLUSTERS,DEBUG,DEPENDENCY,LABELIO,OPEN_MODE,REMOTE_CWD,SIGNAL,SRUN_MULTI,STD{IN,OUT,ERR}MODE,TIMELIMIT,WAIT,WORKING_DIR} \
    SRUN_{CONTAINER{,_ID,_TYPE},ERROR,INPUT,OUTPUT}
  exec srun --wait=0 "$@"
}

# hpcjob_on_all_nodes [OPTION...] COMMAND...: becomes one task on each node, beside whatever else runs there.
hpcjob_on_all_nodes() {
  unset SLURM_{NTASKS_PER_GPU,CPUS_PER_TASK,TRES_PER_TASK,GPUS_PER_TASK}
  # Without --mem=0, Slurm refuses even an overlapping step while the last one's memory is being given back.
  hpcjob_exec_srun --overlap --mem=0 --mpi=none --export=ALL --nodes="$SLURM_JOB_NUM_NODES" --ntasks="$SLURM_JOB_NUM_NODES" \
    --ntasks-per-node=1 "$@"
}

# The job's own options come first, so that one which lacks its value can't take the command for it.
hpcjob_srun() {
  [[ -z $hpcjob_supervised ]] || echo "$BASHPID" >"$hpcjob_state/srun"
  hpcjob_exec_srun "${hpcjob_own_srun_args[@]}" --kill-on-bad-exit=1 --export=ALL "${hpcjob_srun_args[@]}" "$@"
}

# Slurm's words for a request that the controller never read, and for any that it didn't answer.
hpcjob_unread='Connection (reset|refused)|connect failure|standby mode'
hpcjob_unanswered="$hpcjob_unread|Unable to contact|Socket timed out|Zero Bytes|missing socket|Transport endpoint|Broken pipe"

# hpcjob_srun_gave_up OFFSET: sets $hpcjob_errors to srun's in the log from there on, and fails if a task has started.
# A payload's own srun may give up too, but ours then reports the task's exit.
hpcjob_srun_gave_up() {
  # srun says little, so a payload has run if there is more.
  (($(stat -L -c %s /dev/stderr) - $1 < 2 ** 20)) || return 1
  hpcjob_errors=$(tail --bytes=+$(($1 + 1)) /dev/stderr | grep -a 'srun: error: ')
  [[ ! $hpcjob_errors =~ :\ tasks?\ [0-9] ]]
}

hpcjob_srun_unable_to() {
  grep -Eq "Unable to $1" <<<"$hpcjob_errors"
}

# hpcjob_with_controller COMMAND...: srun gives up if the controller restarts under it, or is away for MessageTimeout.
# This runs COMMAND again for five minutes, which outlasts a backup's takeover. COMMAND sets $hpcjob_status, and
# fails if it must not run again.
hpcjob_with_controller() {
  local hpcjob_offset hpcjob_errors hpcjob_give_up=$((SECONDS + 300)) hpcjob_doubts=15
  while true; do
    hpcjob_offset=''
    [[ ! -f /dev/stderr ]] || hpcjob_offset=$(stat -L -c %s /dev/stderr)
    "$@" && [[ $hpcjob_offset ]] && ((hpcjob_status == 1 && SECONDS < hpcjob_give_up)) || return 0
    hpcjob_srun_gave_up "$hpcjob_offset" || return 0
    # A step whose reply was lost would hold the CPUs that the next one needs. And a controller that has yet to hear
    # from a node blames memory for a step that names it, as it does for a real shortage.
    hpcjob_srun_unable_to "confirm allocation for job [0-9]+: .*($hpcjob_unanswered)" ||
      hpcjob_srun_unable_to "create step for job [0-9]+: .*($hpcjob_unread)" ||
      { hpcjob_srun_unable_to 'create step for job [0-9]+: Memory required' && ((hpcjob_doubts-- > 0)); } ||
      return 0
    echo "hpcjob: no task has run, and Slurm's controller may be restarting; trying again" >&2
    sleep 2
    [[ -z $hpcjob_signalled ]] || return 0
  done
}

# hpcjob_run_srun COMMAND...: the same for one that becomes srun and does no work of the user's. Returns its status.
hpcjob_run_srun() {
  local hpcjob_status hpcjob_signal
  hpcjob_with_controller hpcjob_await "$@"
  return "$hpcjob_status"
}
