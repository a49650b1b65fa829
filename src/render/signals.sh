# shellcheck shell=bash disable=SC2154 # run.sh sets the hpcjob_* variables.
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

# Adds two to $witnesses. Each dies of any signal.
hpcjob_start_witnesses() {
  local option
  for option in +m -m; do
    set "$option"
    (trap - INT && exec tail --follow --sleep-interval=30 --pid=$$ /dev/null) </dev/null >/dev/null 2>&1 &
    witnesses+=($!)
    disown
  done
  set +m
}

# A signal shows as pending from the moment that it is sent until the process is gone.
hpcjob_is_untouched() {
  local status
  read -r -d '' status 2>/dev/null <"/proc/$1/status"
  [[ $status =~ SigPnd:.0+.ShdPnd:.0+[^0-9a-f] && $status != *zombie* ]]
}

# hpcjob_pass_on SIGNAL PID batch|task
hpcjob_pass_on() {
  local reached=''
  # Slurm signals one process after another.
  sleep 0.1
  hpcjob_is_untouched "${witnesses[0]}" || reached=group
  hpcjob_is_untouched "${witnesses[1]}" || reached=all
  # Preemption with GraceTime is a SIGTERM, and Slurm before 24.05 then records the payload's own exit.
  [[ $1 != TERM || $reached == group ]] || (set -C && : >"$hpcjob_notes/terminated") 2>/dev/null
  if [[ $reached ]]; then
    kill "${witnesses[@]}" 2>/dev/null
    witnesses=()
    hpcjob_start_witnesses
  elif [[ $3 == batch && $1 != TERM ]]; then
    # It is a warning for the supervisor.
    kill -s "$1" "$2" 2>/dev/null
  else
    # srun would answer by killing its tasks, which Slurm signals itself.
    hpcjob_signal_tree "$1" "$2" srun
  fi
}

# hpcjob_relay batch|task: runs hpcjob_batch or hpcjob_task in a child, and exits as that does.
hpcjob_relay() {
  local witnesses=() caught=() signal child status
  hpcjob_start_witnesses
  # shellcheck disable=SC2064 # The name goes in now.
  for signal in TERM INT HUP USR1 USR2; do trap "caught+=($signal)" "$signal"; done
  # A background command would ignore SIGINT, and so would the payload.
  (trap - INT QUIT && "hpcjob_$1") <&0 &
  child=$!
  while true; do
    ((${#caught[@]} > 0)) || wait "$child" 2>/dev/null
    while ((${#caught[@]} > 0)); do
      signal=${caught[0]} caught=("${caught[@]:1}")
      hpcjob_pass_on "$signal" "$child" "$1"
    done
    kill -0 "$child" 2>/dev/null || break
  done
  wait "$child" 2>/dev/null
  status=$?
  kill "${witnesses[@]}" 2>/dev/null
  exit "$status"
}
