#!/bin/bash
# Stands in front of a command on the login node, under that command's name, and runs the real one.
# A file in armed/ is a trap: one call takes it to sprung/, and waits there until it is removed.
name=${0##*/}
last_argument=${*: -1}
root=${0%/bin/*}

take() {
  [[ -e $root/armed/$1 ]] && mv "$root/armed/$1" "$root/sprung/$1.$$" 2>/dev/null
}

hold() {
  take "$1" || return 0
  echo "$last_argument" >"$root/$1.argument"
  while [[ -e $root/sprung/$1.$$ ]]; do sleep 0.1; done
}

# Jobs inherit the PATH.
[[ -z $SLURM_JOB_ID ]] || exec "/usr/bin/$name" "$@"

# The operator has other uses for these commands, such as asking for Slurm's version, which are no step of a job.
case "$name $*" in
  sacct*--jobs=1) exec "/usr/bin/$name" "$@" ;;
  sbatch*/run.sh* | sacct*--jobs=* | tail*/log* | sha256sum*) ;;
  *) exec "/usr/bin/$name" "$@" ;;
esac

hold "before-$name"
[[ -e $root/armed/after-$name || -e $root/armed/timeout-$name ]] || exec "/usr/bin/$name" "$@"

output=$("/usr/bin/$name" "$@") || exit
if take "timeout-$name"; then
  echo 'sbatch: error: Batch job submission failed: Socket timed out on send/recv operation' >&2
  exit 1
fi
hold "after-$name"
printf '%s\n' "$output"
