# shellcheck shell=bash disable=SC2154 # The operator sets the hpcjob_* variables ahead of this file.
# One step on a compute node, which carries a command's streams, or any number of TCP connections, over its own input
# and output. render/environment.sh comes before it.
#   In:  `data STREAM LENGTH` and that much base64, `open STREAM PORT`, `close STREAM`, `resize ROWS COLUMNS`, `alive`.
#   Out: `ready NODE`, `data STREAM BASE64`, `taken STREAM`, `close STREAM [refused]`, `exit CODE`, `problem WORD`.
# A command's streams are 0, 1 and 2. A stream gets its next data only after `taken`, so none can hold up another.

hpcjob_set_aside LC_ALL
LC_ALL=C
# By stream: the descriptor that its data goes to, and the process group that reads from it.
hpcjob_sinks=() hpcjob_groups=()

# hpcjob_send STREAM: each line is one write, short enough for a pipe and for srun to keep it whole.
hpcjob_send() {
  local chunk
  while chunk=$(dd bs=65536 count=1 status=none 2>/dev/null | base64 -w 960) && [[ $chunk ]]; do
    # shellcheck disable=SC2086,SC2059 # The lines are separate words.
    printf "data $1 %s\n" $chunk
  done
}

# hpcjob_drop_sinks [KEPT]: a child that held on to them would keep the other streams open.
hpcjob_drop_sinks() {
  local sink
  for sink in "${hpcjob_sinks[@]}"; do [[ $sink == "$1" ]] || exec {sink}>&-; done
}

# hpcjob_take STREAM LENGTH
hpcjob_take() {
  local chunk sink=${hpcjob_sinks[$1]}
  read -r -N "$2" chunk && [[ $sink ]] || return 0
  (
    hpcjob_drop_sinks "$sink"
    printf %s "$chunk" | base64 -d >&"$sink"
    echo "taken $1"
  ) </dev/null 2>/dev/null &
  disown
}

# hpcjob_open STREAM PORT: a server may listen on loopback, or only on its node's name.
hpcjob_open() {
  local host socket=''
  for host in 127.0.0.1 ::1 "$HOSTNAME"; do { exec {socket}<>"/dev/tcp/$host/$2"; } 2>/dev/null && break; done
  [[ $socket ]] || { echo "close $1 refused" && return; }
  (
    hpcjob_drop_sinks
    hpcjob_send "$1" <&"$socket"
    echo "close $1"
    # It stays until it is killed, so that its id can't have become another's by then.
    exec sleep infinity {socket}>&-
  ) </dev/null 2>/dev/null &
  hpcjob_sinks[$1]=$socket hpcjob_groups[$1]=$!
  disown
}

hpcjob_close() {
  local sink=${hpcjob_sinks[$1]}
  [[ -z $sink ]] || exec {sink}>&-
  [[ -z ${hpcjob_groups[$1]} ]] || kill -KILL -- "-${hpcjob_groups[$1]}" 2>/dev/null
  unset "hpcjob_sinks[$1]" "hpcjob_groups[$1]"
}

# script makes a terminal, whose name is left in $hpcjob_terminals for resizing it.
hpcjob_become_command() {
  local command=("${hpcjob_bash[@]}" "$hpcjob_home/run.sh" attach "$hpcjob_home" exec "${hpcjob_argv[@]}") inner shell
  trap - INT QUIT
  export SLURM_JOB_NODELIST=$HPCJOB_JOB_NODES "${hpcjob_exports[@]}"
  unset HPCJOB_JOB_NODES
  [[ $hpcjob_rows ]] || hpcjob_exec_as_site "${command[@]}" {hpcjob_terminals}>&-
  printf -v inner '%q ' "${command[@]}"
  printf -v shell %q "${SHELL:-$BASH}"
  inner="\\command stty rows $hpcjob_rows cols $hpcjob_columns; \\command tty >&$hpcjob_terminals; SHELL=$shell \\exec $inner $hpcjob_terminals>&-"
  hpcjob_site_variables+=("SHELL=$BASH")
  hpcjob_exec_as_site script --quiet --return --flush --command "$inner" /dev/null
}

hpcjob_run_command() {
  set +m
  {
    (hpcjob_become_command) 2>&1 >&3 3>&- 4>&- | hpcjob_send 2 >&4 3>&-
    exit "${PIPESTATUS[0]}"
  } 3>&1 | hpcjob_send 1
  echo "exit ${PIPESTATUS[0]}"
} 4>&1 2>/dev/null

hpcjob_start_command() {
  local sink
  [[ $(<"$hpcjob_home/run.sh") == *hpcjob_attach* ]] || { echo problem old && exit; }
  [[ -z $hpcjob_rows ]] || command -v script >/dev/null || { echo problem script && exit; }
  exec {hpcjob_terminals}<> <(:) {sink}> >(hpcjob_run_command)
  hpcjob_sinks[0]=$sink
}

hpcjob_resize() {
  [[ $hpcjob_terminal ]] || read -r -t 5 -u "$hpcjob_terminals" hpcjob_terminal
  stty -F "$hpcjob_terminal" rows "$1" cols "$2" 2>/dev/null
}

# Not every way that Slurm has to track a step's processes finds those whose parent has gone.
hpcjob_hang_up() {
  local child children=()
  read -ra children 2>/dev/null <"/proc/$1/task/$1/children"
  for child in "${children[@]}"; do hpcjob_hang_up "$child" && kill -HUP "$child" 2>/dev/null; done
  return 0
}

hpcjob_relay() {
  local hpcjob_verb hpcjob_first hpcjob_second
  ((${#hpcjob_argv[@]} == 0)) || hpcjob_start_command
  set -m
  echo "ready $SLURMD_NODENAME"
  while read -r -t "$hpcjob_patience" hpcjob_verb hpcjob_first hpcjob_second; do
    case $hpcjob_verb in
    data) hpcjob_take "$hpcjob_first" "$hpcjob_second" ;;
    open) hpcjob_open "$hpcjob_first" "$hpcjob_second" ;;
    close) hpcjob_close "$hpcjob_first" ;;
    resize) hpcjob_resize "$hpcjob_first" "$hpcjob_second" ;;
    esac
  done
  hpcjob_hang_up $$
}

hpcjob_relay
