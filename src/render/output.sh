# shellcheck shell=bash disable=SC2154 # The plan sets the hpcjob_* variables.
# sbatch's --output and --error. The payload writes straight to a file that is this run's alone, so that it can read at
# once what it has written. For any other it writes to a spool. A tail of each feeds the job's log.

# hpcjob_output_path FORMAT LETTER...
hpcjob_output_path() {
  local letter values=()
  for letter in "${@:2}"; do
    case $letter in
    A) values+=("${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}") ;;
    a) values+=("${SLURM_ARRAY_TASK_ID:-4294967294}") ;;
    b) values+=($((${SLURM_ARRAY_TASK_ID:-4294967294} % 10))) ;;
    N) values+=("${HOSTNAME%%.*}") ;;
    u) values+=("${SLURM_JOB_USER:-$USER}") ;;
    *) values+=("$SLURM_JOB_ID") ;;
    esac
  done
  # shellcheck disable=SC2059
  printf -- "$1" "${values[@]}"
}

# hpcjob_may_write PATH: the operator's own files are beside the job directory, and the log among them.
hpcjob_may_write() {
  hpcjob_is_under "$1" "$hpcjob_job" && return
  ! hpcjob_is_under "$1" "${hpcjob_dir%/*}" && hpcjob_is_under "$1" "${hpcjob_output_roots[@]}"
}

# hpcjob_open_output PATH: sets $opened to a descriptor. The file is checked again once it is open, and only then
# emptied, since another element's container may have put a link in its place meanwhile.
hpcjob_open_output() {
  local held
  if hpcjob_may_write "$1" && [[ -f $1 || ! -e $1 ]] && mkdir -p -- "${1%/*}" && exec {opened}>>"$1"; then
    held=/proc/$BASHPID/fd/$opened
    if hpcjob_may_write "$(readlink "$held")"; then
      [[ $hpcjob_output_appends ]] || ((${SLURM_RESTART_COUNT:-0} + ${HPCJOB_RESTARTS:-0} > 0)) || : >|"$held"
      return 0
    fi
  fi
  echo "hpcjob: can't write to $1, or it is not allowed for this namespace, so only this log gets the output" >&2
  return 1
}

# hpcjob_is_own_output PATH FORMAT LETTER...: whether no other job or element would write there.
hpcjob_is_own_output() {
  local letters=${*:3}
  [[ $letters == *[jJ]* || ($letters == *A* && (-z $hpcjob_array || $letters == *a*)) ]] ||
    { [[ -z $hpcjob_array ]] && hpcjob_is_under "$1" "$hpcjob_job"; }
}

# hpcjob_follow_output PATH FORMAT LETTER...: copies what is written to $opened from now on to the log, until $sentinel
# is gone. It may put a spool in the place of $opened.
hpcjob_follow_output() {
  local copies=() shell=/proc/$BASHPID/fd size
  if ! hpcjob_is_own_output "$@"; then
    copies=("$shell/$opened") spools+=("$hpcjob_state/output.$opened")
    hpcjob_remove "${spools[-1]}" && exec {opened}>>"${spools[-1]}" || return
  fi
  size=$(stat -L -c %s "$shell/$opened")
  (
    trap '' TERM INT HUP USR1 USR2
    tail --bytes=+$((size + 1)) --follow --sleep-interval=0.2 --pid="$sentinel" <"$shell/$opened" 2>/dev/null |
      tee --append -- "${copies[@]}"
  ) &
  followers+=($!)
}

hpcjob_launch_into_files() {
  exec 1>&"$output" 2>&"$error"
  hpcjob_launch
}

hpcjob_await_launch() {
  local output=1 error=2 opened path first sentinel followers=() follower spools=()
  # A working directory that is missing must fail the launch, and not be made on the way to a file.
  if [[ $hpcjob_hook || (! -d $hpcjob_output_base && $hpcjob_output_base != "$hpcjob_job"/*) ]]; then
    hpcjob_await hpcjob_launch
    return
  fi
  (trap '' TERM INT HUP USR1 USR2 && exec {idle}<> <(:) && while kill -0 $$; do read -r -t 600 -u "$idle"; done) >/dev/null 2>&1 &
  sentinel=$!
  disown
  if ((${#hpcjob_output_name[@]} > 0)) && first=$(hpcjob_output_path "${hpcjob_output_name[@]}") &&
    hpcjob_open_output "$first" && hpcjob_follow_output "$first" "${hpcjob_output_name[@]}"; then
    output=$opened
    [[ $hpcjob_error_apart ]] || error=$opened
  fi
  if ((${#hpcjob_error_name[@]} > 0)) && path=$(hpcjob_output_path "${hpcjob_error_name[@]}"); then
    if [[ $path -ef $first ]]; then
      error=$output
    elif hpcjob_open_output "$path" && hpcjob_follow_output "$path" "${hpcjob_error_name[@]}"; then
      error=$opened
    fi
  fi
  hpcjob_await hpcjob_launch_into_files
  kill -KILL "$sentinel" 2>/dev/null
  for follower in "${followers[@]}"; do
    while kill -0 "$follower" 2>/dev/null; do wait "$follower"; done
  done
  ((${#spools[@]} == 0)) || hpcjob_remove "${spools[@]}"
}
