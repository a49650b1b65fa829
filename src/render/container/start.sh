# shellcheck shell=sh disable=SC2154,SC1091 # The lines ahead of this file set the variables and the arguments.
# Starts the payload inside a container of any runtime, so that env, workingDir and command mean the same
# in all. The marker tells the payload's own failure from the runtime's.

hpcjob_refuse() {
  echo "hpcjob: $1" >&2
  printf '%s\n' "$1" >"$hpcjob_notes/refusal"
  exit 127
}

hpcjob_step=$SLURM_STEP_ID
. "$hpcjob_notes/image"
if [ ! -d "$HOME" ] || [ "$HOME" = / ]; then export HOME="$hpcjob_job"; fi
[ -d "$hpcjob_working_dir" ] || mkdir -p "$hpcjob_working_dir"
cd "$hpcjob_working_dir" || hpcjob_refuse "spec.workingDir: can't enter $hpcjob_working_dir; choose one that the image or a mount has"
. "$hpcjob_io/env"

hpcjob_mark() {
  [ "$hpcjob_hook" ] || echo "$hpcjob_step" >>"$hpcjob_notes/started"
}

hpcjob_run() {
  [ $# -gt 0 ] || hpcjob_refuse 'the image has no ENTRYPOINT or CMD; set spec.command or spec.script'
  command -v "$1" >/dev/null || hpcjob_refuse "$1: not found in the image; check spec.command"
  hpcjob_mark
  exec "$@"
}

hpcjob_payload() {
  if [ "$hpcjob_through_entrypoint" ]; then hpcjob_entrypoint "$@"; else hpcjob_run "$@"; fi
}

# The first process of a PID namespace ignores SIGTERM unless it handles it, so the payload must not be that.
if [ $$ = 1 ]; then
  if [ "$HPCJOB_LIFELINE" ]; then
    unset HPCJOB_LIFELINE
    { trap '' USR1 USR2; while read -r hpcjob_signal; do kill -s "$hpcjob_signal" -1; done; kill -s KILL -1; } <&4 &
  else
    trap 'kill -s TERM -1' TERM INT
    trap 'kill -s USR1 -1' USR1
    trap 'kill -s USR2 -1' USR2
  fi
  (hpcjob_payload "$@") &
  until wait $!; do
    hpcjob_status=$?
    kill -0 $! 2>/dev/null || exit "$hpcjob_status"
  done
  exit 0
fi

# Where srun starts the container itself, nothing outside it can record which task failed first.
[ "$hpcjob_watched" ] && hpcjob_payload "$@"
trap : TERM INT HUP USR1 USR2
(hpcjob_payload "$@")
hpcjob_status=$?
[ "$hpcjob_status" = 0 ] || (set -C && echo "$hpcjob_status 0" >"$hpcjob_notes/first-failure") 2>/dev/null
exit "$hpcjob_status"
