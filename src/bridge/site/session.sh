# shellcheck shell=bash disable=SC2154 # The operator sets hpcjob_mark and hpcjob_setup ahead of this file.
# The shell that answers the operator on the login node. It needs bash, coreutils and Slurm's commands.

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

# Runs one of Slurm's commands. The times that it prints are seconds since the epoch, and those that it reads UTC.
slurm() {
  local -x SLURM_TIME_FORMAT=%s TZ=UTC LC_ALL=C
  capture timeout 90 "$@"
  reply slurm "$status" "$out" "$err"
}

describe_account() {
  reply account "$HOME" "$(id -un)" "${SCRATCH-}"
}

# find_runtimes (PATH TEST)...: answers, for each, with what its test printed, or with nothing if that failed.
find_runtimes() {
  local said found=()
  while (($# > 0)); do
    if said=$(PATH=${1:+$1:${1%/*}:}$PATH timeout 20 "$BASH" -c "$2" 2>&1); then said="found ${said:0:200}"; else said=''; fi
    found+=("$said")
    shift 2
  done
  reply runtimes "${found[@]}"
}

# Writes a byte, since a full disk still takes an empty file.
write_test() {
  (umask 077 && mkdir -p "$1/.wake" && echo >"$1/.probe") && rm -f "$1/.probe"
}

check_directory() {
  capture write_test "$1"
  reply directory "$status" "$err"
}

take_markers() {
  cd "$1/.wake" 2>/dev/null || return
  shopt -s nullglob
  set -- *
  (($# > 0)) || return
  set -- "${@:1:1000}"
  rm -rf -- "$@"
  reply markers "$@"
}

hpcjob_prepare_shell() {
  local hpcjob_index
  for hpcjob_index in "${!hpcjob_setup[@]}"; do
    eval "${hpcjob_setup[hpcjob_index]}" </dev/null 2>&1 || {
      reply setup-failed "$hpcjob_index" "$?"
      exit 1
    }
  done
  set +aefuvxC +o pipefail
  shopt -u failglob nocaseglob nocasematch expand_aliases
  unset IFS CDPATH GLOBIGNORE TMOUT
  # These would hide jobs from our queries, or make sbatch wait or submit something else. A site's
  # SBATCH_ACCOUNT, SBATCH_PARTITION and the like stay, as defaults.
  unset "${!SQUEUE_@}" "${!SINFO_@}" "${!SACCT_@}" "${!SCANCEL_@}" "${!SBATCH_CONTAINER@}" \
    SBATCH_WAIT SBATCH_ARRAY_INX SBATCH_INPUT SBATCH_ERROR SBATCH_REQUEUE SBATCH_NO_REQUEUE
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
