# shellcheck shell=bash disable=SC2154,SC2034 # The plan sets the hpcjob_* variables, and run.sh reads these.
# Runs a job's services. One loop holds all the state; its children only report, as lines on a pipe:
# `EVENT SERVICE RESTARTS [VALUE...]`. A service is its position in the plan's hpcjob_service_* lists.
# Needs probes.sh.

hpcjob_say() {
  printf 'hpcjob: %s\n' "$*" >&2
}

hpcjob_report() {
  echo "$1 $service ${restarts[service]} ${*:2}" >&"$events"
}

# hpcjob_report_after SECONDS EVENT
hpcjob_report_after() {
  { sleep "$1" && hpcjob_report "$2"; } >/dev/null 2>&1 &
}

# Sets the caller's hpcjob_dir, hpcjob_state and hpcjob_notes to those of $service.
hpcjob_enter_service() {
  local name=${hpcjob_service_names[service]}
  if [[ $name == main ]]; then hpcjob_enter "$attempt"; else hpcjob_enter "$attempt/services/$name"; fi
}

hpcjob_log_of_service() {
  local name=${hpcjob_service_names[service]} index=${hpcjob_array:+$SLURM_ARRAY_TASK_ID}
  [[ $name == main ]] && name=''
  if [[ $index$name ]]; then echo "$attempt/logs/$index${index:+${name:+.}}$name"; else echo "$attempt/log"; fi
}

# Prints the nodes of $service. The plan gives `all`, `at POSITION...`, `count N START` or `percent P START`.
hpcjob_place() {
  local kind values position eligible=() chosen=() wanted
  read -r kind values <<<"${hpcjob_service_placements[service]}"
  read -ra values <<<"$values"
  for position in "${!hpcjob_nodes[@]}"; do
    [[ " ${hpcjob_service_excluded[service]} " == *" $position "* ]] || eligible[position]=${hpcjob_nodes[position]}
  done
  case $kind in
  all) chosen=("${eligible[@]}") ;;
  at)
    for position in "${values[@]}"; do
      ((position < ${#hpcjob_nodes[@]})) || return 1
      [[ -z ${eligible[position]} ]] || chosen+=("${eligible[position]}")
    done
    ;;
  *)
    wanted=${values[0]}
    [[ $kind == percent ]] && wanted=$(((wanted * ${#eligible[@]} + 99) / 100))
    chosen=("${eligible[@]:values[1]:wanted}")
    ((${#chosen[@]} == wanted)) || return 1
    ;;
  esac
  ((${#chosen[@]} > 0)) && echo "${chosen[*]}"
}

# A node's name need not resolve, but the address that Slurm reaches it by does.
hpcjob_address_of() {
  if [[ $(scontrol --oneliner show node "$1" 2>/dev/null) =~ NodeAddr=([^[:space:]]+) ]]; then echo "${BASH_REMATCH[1]}"; else echo "$1"; fi
}

hpcjob_place_services() {
  local service name first
  local -A addresses=()
  for service in "${!hpcjob_service_names[@]}"; do
    name=${hpcjob_service_names[service]}
    if ! nodes[service]=$(hpcjob_place); then
      (hpcjob_fail LaunchFailed "service \"$name\": its placement doesn't fit the job's ${#hpcjob_nodes[@]} nodes; fix it, or raise resources.nodes")
      return 1
    fi
    first=${nodes[service]%% *}
    hosts[service]=${addresses[$first]:=$(hpcjob_address_of "$first")}
    name=${name//-/_}
    export "HPCJOB_SERVICE_${name^^}_HOST=${hosts[service]}"
    states[service]=Waiting restarts[service]=0
  done
}

# hpcjob_run_step [HOOK]
hpcjob_run_step() (
  hpcjob_exec_as_site "${hpcjob_bash[@]}" "$hpcjob_dir/run.sh" step "$hpcjob_dir" "$@"
)

# One start of $service, with its hooks. Runs in the background.
hpcjob_live() {
  local status=0 signal=0 prober placed hooks=${hpcjob_service_hooks[service]} log
  trap : TERM INT HUP USR1 USR2
  hpcjob_enter_service
  log=$(hpcjob_log_of_service)
  read -ra placed <<<"${nodes[service]}"
  hpcjob_export_nodes HPCJOB_SERVICE "${placed[@]}"
  export HPCJOB_RESTARTS=${restarts[service]}
  exec >>"$log" 2>&1
  hpcjob_clear || status=1

  if ((status == 0)) && [[ $hooks == *before* ]]; then hpcjob_run_step before || status=$?; fi
  if ((status == 0)) && [[ ! -e $stop_file ]]; then
    hpcjob_watch "$log" "$(stat -c %s "$log")" 2>/dev/null &
    prober=$!
    hpcjob_run_step
    status=$?
    kill "$prober" 2>/dev/null
    [[ ! -f $hpcjob_notes/first-failure ]] || read -r -n 20 _ signal <"$hpcjob_notes/first-failure"
    if [[ -s $hpcjob_notes/started ]]; then hpcjob_report started; fi
    hpcjob_report exited
    if [[ $hooks == *after* && ! -e $hpcjob_state/failure ]]; then
      HPCJOB_EXIT_CODE=$status hpcjob_run_step after || hpcjob_say "the hook after exited with code $?"
      hpcjob_remove "$hpcjob_state"/{failure,reason}
    fi
    hpcjob_report ended "$status" "${signal//[^0-9]/}"
  else
    hpcjob_report ended "$status" hook
  fi
}

# hpcjob_signal_service SIGNAL. srun would answer a SIGTERM by killing its tasks, so Slurm is asked instead.
# Sets $unheard if its controller didn't answer.
hpcjob_signal_service() {
  local hpcjob_dir hpcjob_state hpcjob_notes id='' pid
  [[ ${alive[service]} == payload ]] || return 0
  hpcjob_enter_service
  [[ ! -f $hpcjob_notes/started ]] || read -r -n 12 id <"$hpcjob_notes/started"
  if [[ $id =~ ^[0-9]+$ ]]; then
    # A federation's ids have the cluster's in their upper bits. There, scancel finds a step only on the cluster named.
    ((SLURM_JOB_ID < 1 << 26)) || local -x SLURM_CLUSTERS=$SLURM_CLUSTER_NAME
    [[ ! $(scancel --quiet --signal="$1" "$SLURM_JOB_ID.$id" 2>&1) =~ $hpcjob_unanswered ]] || unheard=yes
    # On a federation's sibling, the scancel of Slurm 22.05 finds no step at all, and doesn't say so.
    [[ $1 == KILL && $SLURM_CLUSTERS ]] && read -r pid 2>/dev/null <"$hpcjob_state/srun" && kill "$pid" 2>/dev/null
  elif read -r pid 2>/dev/null <"$hpcjob_state/pid"; then
    if [[ $2 == alone ]]; then kill -s "$1" "$pid" 2>/dev/null; else hpcjob_signal_tree "$1" "$pid"; fi
  fi
}

# Where Slurm is ending the job it has sent SIGTERM itself, and a second would cut the handler short.
hpcjob_stop_service() {
  local unheard=''
  [[ -z $interrupted ]] || return 0
  hpcjob_signal_service TERM
  if [[ $unheard ]]; then hpcjob_report_after 2 unheard; else hpcjob_report_after "$hpcjob_grace_seconds" overstayed; fi
}

# hpcjob_stop_all STATUS [SIGNAL]: the first call decides how the job ends.
hpcjob_stop_all() {
  local service
  [[ -z $stopping ]] || return 0
  stopping=yes hpcjob_status=$1 hpcjob_signal=${2:-0}
  : >"$stop_file"
  for service in "${!states[@]}"; do
    # One that is still pulling its image, or in its first hook, is left for Slurm to end.
    if [[ ${alive[service]} == payload ]]; then hpcjob_stop_service; elif [[ ${alive[service]} != hook ]]; then alive[service]=''; fi
    if [[ -z ${alive[service]} && ${states[service]} != Succeeded && ${states[service]} != Failed ]]; then states[service]=Stopped; fi
  done
}

# hpcjob_may_restart: counts this restart, if the limit has room for it.
hpcjob_may_restart() {
  local time recent=() window=${hpcjob_service_windows[service]}
  for time in ${restarted_at[service]}; do
    if ((window == 0 || SECONDS - time < window)); then recent+=("$time"); fi
  done
  ((${#recent[@]} < hpcjob_service_limits[service])) && restarted_at[service]="${recent[*]} $SECONDS"
}

# hpcjob_service_failed STATUS SIGNAL WORDS: with no WORDS, the payload itself failed.
hpcjob_service_failed() {
  local name=${hpcjob_service_names[service]} action=${hpcjob_service_actions[service]} words=${3:-exited with code $1}
  local reason=ServiceFailed job_state=$hpcjob_state hpcjob_dir hpcjob_state hpcjob_notes
  hpcjob_enter_service
  if [[ $action == Restart && ${states[service]} != Waiting ]] && hpcjob_may_restart; then
    hpcjob_say "service \"$name\" $words; it starts again in ${hpcjob_service_backoffs[service]} s"
    states[service]=Restarting
    hpcjob_report_after "${hpcjob_service_backoffs[service]}" due
    return
  fi
  states[service]=Failed
  [[ $name == main && -z $3 ]] || hpcjob_say "service \"$name\" $words"
  if [[ $action == Ignore ]]; then
    hpcjob_remove "$hpcjob_state"/{failure,reason}
    [[ $name != main ]] || hpcjob_stop_all 0
    return
  fi
  if [[ -f $hpcjob_state/failure ]]; then
    { read -r reason && read -r words; } <"$hpcjob_state/failure" || reason=$(readlink "$hpcjob_state/reason")
    hpcjob_note_failure "$job_state" "${reason:-ServiceFailed}" "service \"$name\": $words"
  elif [[ $name != main || $3 ]]; then
    hpcjob_note_failure "$job_state" "$reason" "service \"$name\" $words; see status.services"
  fi
  hpcjob_stop_all "$1" "$2"
}

# hpcjob_heed_slurm [STATUS]: stops the job if Slurm has sent a SIGTERM to this shell, or to the step of a $service
# that has ended with STATUS. Preemption's goes to the steps alone.
hpcjob_heed_slurm() {
  if [[ $1 && -z $stopping ]]; then
    hpcjob_stopped=$(hpcjob_enter_service && hpcjob_read_stop_note && echo "$hpcjob_stopped")
    # Its own tasks may have ended the step, and then its policy applies.
    [[ $hpcjob_stopped == terminated || $1 == 0 ]] || hpcjob_stopped=''
  fi
  [[ -z $interrupted ]] || hpcjob_signalled=yes hpcjob_stopped=interrupted
  [[ -z $hpcjob_stopped ]] || hpcjob_stop_all 143
}

# hpcjob_service_ended STATUS [SIGNAL|hook]
hpcjob_service_ended() {
  local status=$1 signal=$2 words=${complaints[service]}
  [[ $signal != hook ]] || signal=0 words="failed in its hook before, with code $status"
  # Slurm signals a job's processes one by one, so its SIGTERM may end a service before it reaches this loop.
  if ((status == 143)) && [[ -z $stopping$interrupted$words ]]; then sleep 1; fi
  if [[ $words ]]; then hpcjob_heed_slurm; else hpcjob_heed_slurm "$status"; fi
  alive[service]='' codes[service]=$status complaints[service]=''
  if [[ $stopping ]]; then
    states[service]=Stopped
    if [[ $hpcjob_stopped && ${hpcjob_service_names[service]} == main ]]; then hpcjob_status=$status hpcjob_signal=${signal:-0}; fi
  elif ((status != 0)) || [[ $words ]]; then
    hpcjob_service_failed "$((status == 0 ? 1 : status))" "$signal" "$words"
  else
    states[service]=Succeeded
    [[ ${hpcjob_service_names[service]} != main ]] || hpcjob_stop_all 0
  fi
}

hpcjob_start_service() {
  states[service]=Starting alive[service]=launch
  # A background command would ignore SIGINT, and so would the payload.
  (trap - INT QUIT && hpcjob_live) &
  pids[service]=$!
}

# Starts $service if those that it waits for allow it. Its list is of SERVICE:CONDITION.
hpcjob_start_if_due() {
  local wait other
  for wait in ${hpcjob_service_waits[service]}; do
    other=${wait%:*}
    [[ ${states[other]} == Succeeded || " ${reached[other]} " == *" ${wait#*:} "* ]] && continue
    [[ ${states[other]} != Failed ]] || hpcjob_service_failed 1 0 "can't start, because \"${hpcjob_service_names[other]}\" failed"
    return
  done
  hpcjob_start_service
}

# With no note of its start, those that wait for $service would hold the nodes until the time limit.
hpcjob_fail_if_awaited() {
  local other
  for other in "${!states[@]}"; do
    [[ -z $stopping && ${states[other]} == Waiting && " ${hpcjob_service_waits[other]}" =~ \ $service:(Started|Ready) ]] || continue
    (hpcjob_fail LaunchFailed "service \"${hpcjob_service_names[service]}\": its start couldn't be written down; the file system may be full")
    hpcjob_stop_all 1
  done
}

# hpcjob_handle EVENT [VALUE...]
hpcjob_handle() {
  case $1 in
  started)
    [[ ${alive[service]} == launch ]] || return 0
    alive[service]=payload reached[service]+=' Started'
    if [[ $stopping ]]; then hpcjob_stop_service; fi
    ;;
  ready) [[ ${alive[service]} != payload ]] || states[service]=Running reached[service]+=' Ready' ;;
  unready)
    [[ ${alive[service]} == payload && -z $stopping ]] || return 0
    complaints[service]="wasn't ready within ${hpcjob_service_deadlines[service]} s"
    hpcjob_stop_service
    ;;
  unwritten) [[ ${alive[service]} != launch ]] || hpcjob_fail_if_awaited ;;
  unheard) [[ ${alive[service]} != payload ]] || hpcjob_stop_service ;;
  overstayed)
    [[ ${alive[service]} == payload ]] || return 0
    hpcjob_signal_service KILL
    # The signal goes through Slurm's controller, which may be away.
    hpcjob_report_after "$hpcjob_grace_seconds" overstayed
    ;;
  exited) [[ -z ${alive[service]} ]] || alive[service]=hook ;;
  ended) [[ -z ${alive[service]} ]] || hpcjob_service_ended "${@:2}" ;;
  due) [[ $stopping ]] || { ((++restarts[service])) && reached[service]='' && hpcjob_start_service; } ;;
  esac
}

# The operator reads this file when the marker appears.
hpcjob_publish() {
  local service text=''
  for service in "${!states[@]}"; do
    text+="${hpcjob_service_names[service]} ${states[service]} ${restarts[service]} ${codes[service]:--} ${nodes[service]:0:200}"$'\n'
  done
  [[ $text != "$published" ]] || return 0
  published=$text
  printf %s "$text" >"$hpcjob_state/report.new" && mv -f "$hpcjob_state/report.new" "$hpcjob_state/report"
  [[ $hpcjob_array ]] || hpcjob_wake report
}

# `read -t` can lose a line that comes as its time is up, so the passing of time is an event too.
hpcjob_tick() {
  trap '' TERM INT HUP USR1 USR2
  while sleep 1 && kill -0 $$; do echo tick >&"$events"; done
}

# Takes one event. A tick is for finding children that were killed before they could report.
hpcjob_listen() {
  local event service life values
  read -r -u "$events" event service life values || return 0
  if [[ $event != tick ]]; then
    # shellcheck disable=SC2086 # The values are separate words.
    [[ $life != "${restarts[service]}" ]] || hpcjob_handle "$event" $values
    return
  fi
  for service in "${!alive[@]}"; do
    [[ ${alive[service]} ]] && ! kill -0 "${pids[service]}" 2>/dev/null && hpcjob_report ended 137 9
  done
}

# The warning goes to main, or with no main to every service.
hpcjob_pass_on_warning() {
  local service
  for service in "${!states[@]}"; do
    if [[ ${hpcjob_service_names[0]} != main ]] || ((service == 0)); then hpcjob_signal_service "$hpcjob_warning" alone; fi
  done
}

hpcjob_run_job() {
  local attempt=$hpcjob_dir stop_file=$hpcjob_state/stopping events service published='' stopping='' interrupted='' warned='' before
  # alive is empty, or the stage that a started service is in: launch, payload or hook.
  local states=() alive=() pids=() restarts=() restarted_at=() reached=() codes=() complaints=() nodes=() hosts=()
  exec {events}<> <(:)
  hpcjob_remove "$stop_file"
  hpcjob_status=1
  hpcjob_place_services || return
  hpcjob_tick >/dev/null 2>&1 &
  trap : INT HUP USR1 USR2
  trap interrupted=yes TERM
  [[ -z $hpcjob_warning ]] || trap warned=yes "$hpcjob_warning"

  while true; do
    before=''
    while [[ -z $stopping && $before != "${states[*]}" ]]; do
      before=${states[*]}
      for service in "${!states[@]}"; do [[ $stopping || ${states[service]} != Waiting ]] || hpcjob_start_if_due; done
    done
    [[ ${states[*]} =~ ing( |$) ]] || break
    hpcjob_publish
    hpcjob_listen
    hpcjob_heed_slurm
    [[ -z $warned ]] || { warned='' && hpcjob_pass_on_warning; }
  done
  hpcjob_stop_all 0
  hpcjob_publish
}
