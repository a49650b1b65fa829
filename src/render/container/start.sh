# shellcheck shell=sh disable=SC2154,SC1091,SC2015,SC2317 # The lines ahead of this file set the variables and the arguments.
# Starts the payload inside a container of any runtime, so that env, workingDir and command mean the same
# in all. The marker tells the payload's own failure from the runtime's.

hpcjob_refuse() {
  echo "hpcjob: $1" >&2
  [ "$hpcjob_hook" = exec ] || printf '%s\n' "$1" >"$hpcjob_notes/refusal"
  exit 127
}

hpcjob_step=$SLURM_STEP_ID
. "$hpcjob_notes/image"
if [ ! -d "$HOME" ] || [ "$HOME" = / ]; then export HOME="$hpcjob_job"; fi
# The site's directories may not be in the image.
[ -d "$TMPDIR" ] && [ -w "$TMPDIR" ] || unset TMPDIR
[ -d "$TMP" ] || unset TMP
[ -d "$TEMP" ] || unset TEMP
[ -d "$XDG_RUNTIME_DIR" ] || unset XDG_RUNTIME_DIR
# PMIx's other stores are files in the node's /tmp, which a container may not see.
[ -z "$PMIX_RANK" ] || export PMIX_MCA_gds="${PMIX_MCA_gds:-hash}"
if [ "$hpcjob_in_image_dir" ]; then
  [ "$hpcjob_image_dir" ] || echo "hpcjob: this runtime doesn't tell the image's WORKDIR, so the job starts in $hpcjob_working_dir; set workingDir" >&2
  hpcjob_working_dir=${hpcjob_image_dir:-$hpcjob_working_dir}
fi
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
  # sh has a background command ignore these, and only GNU's env can undo that.
  if [ "$hpcjob_in_background" ] && [ "${1#*=}" = "$1" ] && env --default-signal=INT true 2>/dev/null; then
    exec env --default-signal=INT,QUIT -- "$@"
  fi
  exec "$@"
}

hpcjob_payload() {
  if [ "$hpcjob_through_entrypoint" ]; then hpcjob_entrypoint "$@"; else hpcjob_run "$@"; fi
}

# Sets $hpcjob_status. It waits in the background, since a shell runs no trap while it waits in the foreground.
# Where sh is bash, `wait` loses one of two trapped signals that come at once, so SIGCONT must have no trap here.
hpcjob_await_payload() {
  hpcjob_in_background=yes
  { (hpcjob_payload "$@" <&9 9<&-) & } 9<&0
  hpcjob_child=$!
  until
    wait "$hpcjob_child" 2>/dev/null
    hpcjob_status=$?
    [ "$hpcjob_status" -le 128 ] || [ "$hpcjob_over" ]
  do
    # A trap ends a wait too, and the payload may have ended while it ran.
    kill -0 "$hpcjob_child" 2>/dev/null || hpcjob_over=$hpcjob_status
  done
  [ "$hpcjob_status" != 127 ] || hpcjob_status=${hpcjob_over:-127}
}

# A command of kubectl hpc exec stays in the foreground, for its terminal, and is never the namespace's first process.
if [ "$hpcjob_hook" = exec ]; then
  if [ "$HPCJOB_LIFELINE" ] && [ $$ = 1 ]; then { while read -r _; do :; done; kill -s KILL -1; } <&4 >/dev/null 2>&1 & fi
  unset HPCJOB_LIFELINE
  command -v "$1" >/dev/null || hpcjob_refuse "$1: not found in the image"
  [ $$ = 1 ] || exec "$@"
  trap : INT QUIT
  (exec "$@")
  exit
fi

# This is one of several in its container, which may share the host's processes, so it signals only its own group.
if [ "$HPCJOB_LIFELINE" = input ]; then
  unset HPCJOB_LIFELINE
  exec 4<&0 </dev/null
  { trap '' TERM USR1 USR2; while read -r hpcjob_signal; do kill -s "$hpcjob_signal" 0; done; kill -s KILL 0; } <&4 >/dev/null 2>&1 &
  exec 4<&-
fi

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
  hpcjob_await_payload "$@"
  exit "$hpcjob_status"
fi

# Where srun starts the container itself, nothing outside it can record which task failed first.
[ "$hpcjob_watched" ] && hpcjob_payload "$@"

# Nor can anything pass on a signal that Slurm sends to this shell alone. signals.sh has the reasons.
hpcjob_start_witness() {
  sleep 2147483647 >/dev/null 2>&1 &
  hpcjob_witness=$!
}

hpcjob_pass_on() {
  sleep 0.2 2>/dev/null || sleep 1
  if kill -0 "$hpcjob_witness" 2>/dev/null; then
    [ "$1" != TERM ] || (set -C && : >"$hpcjob_notes/interrupted") 2>/dev/null
    trap '' "$1"
    kill -s "$1" 0
    hpcjob_catch "$1"
  fi
  hpcjob_start_witness
}

# shellcheck disable=SC2064 # The name goes in now.
hpcjob_catch() { trap "hpcjob_pass_on $1" "$1"; }

hpcjob_start_witness
for hpcjob_signal in TERM INT HUP USR1 USR2; do hpcjob_catch "$hpcjob_signal"; done
hpcjob_await_payload "$@"
kill "$hpcjob_witness" 2>/dev/null
[ "$hpcjob_status" = 0 ] || (set -C && echo "$hpcjob_status 0" >"$hpcjob_notes/first-failure") 2>/dev/null
exit "$hpcjob_status"
