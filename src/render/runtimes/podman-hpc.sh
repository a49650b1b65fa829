# shellcheck shell=bash disable=SC2154,SC2034 # The plan and container.sh set and read the hpcjob_* variables.
# Follows podman.sh. podman-hpc keeps images in a store of its own, and the site's modules, such as --mpi, add options.
# A module may also make it a shared run: one container on each node, in which every task is a `podman exec`.

hpcjob_fetch() {
  hpcjob_revive_podman
  "$hpcjob_program" pull --authfile="$hpcjob_dir/registry/auth.json" --arch="$(hpcjob_oci_architecture)" "$hpcjob_image_source" &&
    : >"$1/image" && hpcjob_describe_with "$2" "$hpcjob_program" image inspect "$hpcjob_image_source" >"$1/description"
}

# Leaves the text of the modules that the job's options turn on, for the tasks to read.
hpcjob_configure() {
  local file text
  : >"$hpcjob_state/modules"
  ((${#hpcjob_runtime_args[@]} > 0)) || return 0
  hpcjob_require "$hpcjob_program"
  while read -r _ file; do
    [[ $file == /*.yaml ]] || continue
    text=$(<"$file")
    [[ $text =~ cli_arg:\ *[\"\']?([[:alnum:]_-]+) && " ${hpcjob_runtime_args[*]} " == *" --${BASH_REMATCH[1]} "* ]] &&
      echo "$text" >>"$hpcjob_state/modules"
  done < <("$hpcjob_program" infohpc)
}

# The tasks of a shared run find their container by the id of their parent, so that must be Slurm's own process.
hpcjob_is_bare_task() {
  [[ $(<"$hpcjob_state/modules") =~ shared_run:\ *[Tt]rue ]]
}

# The shared container is detached, and only a run that ends well removes it. This leaves Slurm's sight too, where
# the container has, so that the same SIGKILL can't end it.
hpcjob_remove_container_after() {
  local task=$BASHPID parent name pid
  read -r _ _ _ parent _ <"/proc/$task/stat"
  name=uid-$UID-pid-$parent
  (
    trap '' TERM INT HUP USR1 USR2
    {
      while kill -0 "$task"; do sleep 1; done
      # Podman itself can't stop a container that shares the host's processes and has no cgroup.
      pid=$("$hpcjob_program" container inspect '--format={{.State.Pid}}' "$name") && ((pid > 1)) && kill -KILL "$pid"
      "$hpcjob_program" rm --force --ignore --time=0 "$name"
    } &
  ) </dev/null >/dev/null 2>&1
}

hpcjob_run_container() {
  local options=()
  hpcjob_revive_podman
  hpcjob_podman_options "$(<"$hpcjob_state/modules")"
  [[ $hpcjob_as_root ]] && options+=(--user=0:0)
  if hpcjob_is_bare_task; then
    ((${SLURM_LOCALID:-0} > 0)) || hpcjob_remove_container_after
    hpcjob_count_local_tasks
    export HPCJOB_LOCAL_TASKS=$hpcjob_local_tasks PODMANHPC_TASKS_PER_NODE_VAR=HPCJOB_LOCAL_TASKS SLURM_LOCALID=${SLURM_LOCALID:-0}
    # Of the descriptors, only PMI's and the standard ones get through, so the lifeline is standard input.
    hpcjob_open_lifeline
    exec <&4 4<&-
    trap '' USR1 USR2
    options+=(--interactive --env=HPCJOB_LIFELINE=input '--env=PMIX_*' --env={CUDA,ROCR}_VISIBLE_DEVICES)
  else
    hpcjob_podman_descriptors
  fi
  exec "$hpcjob_program" run "${options[@]}" "${hpcjob_runtime_args[@]}" --entrypoint= "$hpcjob_image_source" "$@"
}
