# shellcheck shell=bash disable=SC2154,SC2034 # The operator sets hpcjob_mark ahead of this file.
# The shell that answers the operator on the login node. It needs bash, coreutils and Slurm's commands.
# render/environment.sh and render/remove.sh come before it.

reply() {
  printf '%s\0' '' "$hpcjob_mark" "$#" "$@"
}

# Runs a command, and sets $status, $out and $err.
capture() {
  local all
  # The command's own output is held back until its errors are out, so the two can be told apart.
  all=$({ out=$("$@"); printf '%s%s %s' "$hpcjob_mark" "$?" "$out"; } 2>&1)
  err=${all%%"$hpcjob_mark"*}
  all=${all:${#err}+${#hpcjob_mark}}
  status=${all%% *}
  out=${all:${#status}+1}
}

# Runs a command whose output goes to the operator as it is, however long, and answers with its status and errors.
stream() {
  reply bytes
  { err=$("$@" 2>&1 >&3 3>&-); } 3>&1
  reply streamed "$?" "${err:0:1000}"
}

# as_site COMMAND...: becomes a program of the site's, with the login's environment and directory.
as_site() {
  cd "$site_directory" 2>/dev/null || :
  hpcjob_exec_as_site "$@"
}

# Runs one of Slurm's commands. The times that it prints are seconds since the epoch, and those that it reads UTC.
run_slurm() {
  hpcjob_site_variables+=(SLURM_TIME_FORMAT=%s TZ=UTC LC_ALL=C)
  as_site timeout 90 "$@"
}

slurm() {
  capture run_slurm "$@"
  reply slurm "$status" "$out" "$err"
}

# first_bytes COUNT COMMAND...: the dot keeps the last newlines, so that the length tells whether there was more.
first_bytes() {
  "${@:2}" | head -c "$1"
  local status=${PIPESTATUS[0]}
  printf .
  return "$status"
}

# slurm_up_to BYTES COMMAND...: a longer reply is dropped, and has the status `large`.
slurm_up_to() {
  local LC_ALL=C
  capture first_bytes "$1" run_slurm "${@:2}"
  if ((${#out} > $1)); then reply slurm large '' "$err"; else reply slurm "$status" "${out:0:${#out}-1}" "$err"; fi
}

# describe_account NAME...: also answers with NAME=VALUE for each of those variables that the login has.
describe_account() {
  local entry found=()
  for entry in "${hpcjob_site_variables[@]}"; do [[ " $* " != *" ${entry%%=*} "* ]] || found+=("$entry"); done
  reply account "$HOME" "$(id -un)" "${found[@]}"
}

tell_time() {
  reply time "$(date +%s.%N)"
}

# find_runtimes (PATH TEST)...: answers, for each, with what its test printed, or with nothing if that failed.
find_runtimes() {
  local said found=()
  while (($# > 0)); do
    if said=$(as_site timeout 20 "${hpcjob_bash[@]}" -c "PATH=\$1\$PATH; $2" bash "${1:+$1:${1%/*}:}" 2>&1); then said="found ${said:0:200}"; else said=''; fi
    found+=("$said")
    shift 2
  done
  reply runtimes "${found[@]}"
}

# Writes a byte, since a full disk still takes an empty file.
write_test() {
  local probe=$1/.wake/probe.$RANDOM$RANDOM
  (umask 077 && mkdir -p "$1/.wake" && hpcjob_enter_ours "$1/.wake" && set -C && echo >"$probe")
  status=$?
  [[ ! -L $1/.wake ]] || echo "$1/.wake is a link" >&2
  hpcjob_remove "$probe" && return "$status"
}

check_directory() {
  capture write_test "$1"
  reply directory "$status" "$err"
}

take_markers() {
  shopt -s nullglob
  set -- "$1"/.wake/*_????????-????-????-????-????????????_*.*
  (($# > 0)) || return
  set -- "${@:1:1000}"
  hpcjob_remove "$@" 2>/dev/null && reply markers "${@##*/}"
}

# Our own commands get only what it takes to find and load them.
hpcjob_prepare_shell() {
  local hpcjob_name
  for hpcjob_name in $(compgen -e); do
    case $hpcjob_name in
    PATH | LD_LIBRARY_PATH | HOME | PWD | OLDPWD | SHLVL | _ | RANDOM | SECONDS | UID | EUID | PPID | BASH*) ;;
    *) hpcjob_set_aside "$hpcjob_name" ;;
    esac
  done
  # Has stat ask the server, and not the cache. coreutils before 8.32 can't.
  afresh=(--cached=never)
  stat "${afresh[@]}" / >/dev/null 2>&1 || afresh=()
  site_directory=$PWD
  cd / || exit
}

# A request is its length in bytes, a newline, and a script. One that is cut short never runs. With `input`
# after the length, the script may read all that follows it.
hpcjob_serve() {
  local hpcjob_size hpcjob_input hpcjob_request
  hpcjob_prepare_shell
  reply end
  while read -r hpcjob_size hpcjob_input && LC_ALL=C IFS='' read -r -N "$hpcjob_size" hpcjob_request; do
    if [[ $hpcjob_input ]]; then
      (eval "$hpcjob_request")
      reply end
      exit
    fi
    (eval "$hpcjob_request") </dev/null
    reply end
  done
}
