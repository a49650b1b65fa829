# shellcheck shell=bash disable=SC2154,SC2034 # run.sh sets and reads the hpcjob_* variables.
# With proctrack/cgroup, as most sites have it, Slurm signals only the process that it started: this shell, and not
# the payload. With other plugins it signals every process, and a second signal could cut a handler short. Two idle
# processes tell which has happened: one in our process group, which a payload's `kill 0` reaches too, and one outside.

# hpcjob_signal_tree SIGNAL PID [SPARED]: leaves out the program SPARED, and what it has started.
hpcjob_signal_tree() {
  local file name child found children=()
  read -r name 2>/dev/null <"/proc/$2/comm"
  [[ -z $3 || $name != "$3" ]] || return 0
  for file in "/proc/$2"/task/*/children; do
    found=()
    read -ra found 2>/dev/null <"$file"
    children+=("${found[@]}")
  done
  kill -s "$1" "$2" 2>/dev/null
  for child in "${children[@]}"; do hpcjob_signal_tree "$1" "$child" "$3"; done
}

# Adds two to $witnesses. Each dies of any signal. They run no program, so that no `pkill` of a payload's means them.
hpcjob_start_witnesses() {
  local option
  for option in +m -m; do
    set "$option"
    (
      trap - INT
      exec {idle}<> <(:)
      while kill -0 $$; do read -r -t 600 -u "$idle"; done
    ) </dev/null >/dev/null 2>&1 &
    witnesses+=($!)
    disown
  done
  set +m
}

# A signal shows as pending until the process wakes for it. Those that matter are the first fifteen.
hpcjob_is_untouched() {
  local status
  read -r -d '' status 2>/dev/null <"/proc/$1/status"
  [[ $status =~ State:.S.*ShdPnd:.([0-9a-f]+) ]] && (((16#${BASH_REMATCH[1]} & 16#7fff) == 0))
}

# hpcjob_note_stop batch|task. Slurm before 24.05 records a preempted payload's own exit, and with no accounting that
# is all there is of any ending. Slurm's own ways to end a step or a job send SIGCONT first, and also serve
# MPI_Abort: that is `interrupted`, which only a 0 must not hide. A bare SIGTERM to the steps is `terminated`.
hpcjob_note_stop() {
  local note=interrupted
  [[ $1 == batch ]] || ((SECONDS - continued <= 2)) || note=terminated
  (set -C && : >"$hpcjob_notes/$note") 2>/dev/null
}

# Sets $hpcjob_stopped to the note that a SIGTERM has left, if any.
hpcjob_read_stop_note() {
  local note
  for note in terminated interrupted; do [[ $hpcjob_expects_term || ! -e $hpcjob_notes/$note ]] || hpcjob_stopped=$note; done
}

# A script's own steps are signalled with no shell of ours in between, so the script may end with 0 and no note.
# A job that is suspended to make room has a PreemptTime too, which is then no later than its SuspendTime.
hpcjob_ask_if_stopped() {
  local said
  [[ $hpcjob_asks_slurm && $hpcjob_stopped != terminated ]] || return 0
  said=$(SLURM_TIME_FORMAT=%s timeout 10 scontrol --local --oneliner show job "$SLURM_JOB_ID" 2>/dev/null | grep "^JobId=$SLURM_JOB_ID ")
  if [[ $said =~ \ PreemptTime=([0-9]+)\ SuspendTime=([0-9]*) ]] && ((BASH_REMATCH[1] > ${BASH_REMATCH[2]:-0})); then
    hpcjob_stopped=terminated
  elif [[ $said =~ \ JobState=(COMPLETING|CANCELLED|TIMEOUT|PREEMPTED|DEADLINE|NODE_FAIL)\  ]]; then
    hpcjob_stopped=interrupted
  elif [[ -z $said ]]; then
    # Slurm signals this step last, and hpcjob_pass_on takes a moment to leave its note.
    sleep 0.3
    hpcjob_read_stop_note
  fi
}

# hpcjob_pass_on SIGNAL PID batch|task
hpcjob_pass_on() {
  local reached=''
  # Slurm signals one process after another.
  sleep 0.1
  hpcjob_is_untouched "${witnesses[0]}" || reached=group
  hpcjob_is_untouched "${witnesses[1]}" || reached=all
  [[ $1 != TERM || $reached == group ]] || hpcjob_note_stop "$3"
  if [[ $reached ]]; then
    kill "${witnesses[@]}" 2>/dev/null
    witnesses=()
    hpcjob_start_witnesses
  elif [[ $3 == batch && ($1 != TERM || $hpcjob_warning == TERM) ]]; then
    # It is a warning, for the supervisor.
    kill -s "$1" "$2" 2>/dev/null
  else
    # srun would answer by killing its tasks, which Slurm signals itself.
    hpcjob_signal_tree "$1" "$2" srun
  fi
}

# hpcjob_relay batch|task: runs hpcjob_batch or hpcjob_task in a child, and exits as that does. It sleeps on a pipe,
# since `wait` loses one of two signals that come together, as Slurm's SIGCONT and the one after it do.
hpcjob_relay() {
  local witnesses=() caught=() relayed=(TERM INT HUP USR1 USR2) signal child status bell rung='' continued=-9
  hpcjob_start_witnesses
  exec {bell}<> <(:)
  # shellcheck disable=SC2064 # The name goes in now.
  for signal in "${relayed[@]}"; do trap "caught+=($signal); echo >&$bell" "$signal"; done
  trap 'continued=$SECONDS' CONT
  (
    # A background command would ignore SIGINT, and so would the payload.
    trap - INT QUIT
    # shellcheck disable=SC2064
    trap "echo ended >&$bell" EXIT
    "hpcjob_$1"
  ) <&0 &
  child=$!
  while [[ $rung != ended ]] && kill -0 "$child" 2>/dev/null; do
    read -r -t 2 -u "$bell" rung
    while ((${#caught[@]} > 0)); do
      signal=${caught[0]} caught=("${caught[@]:1}")
      hpcjob_pass_on "$signal" "$child" "$1"
    done
  done
  trap '' "${relayed[@]}" CONT
  wait "$child" 2>/dev/null
  status=$?
  kill "${witnesses[@]}" 2>/dev/null
  exit "$status"
}
