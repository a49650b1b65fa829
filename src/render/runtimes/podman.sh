# shellcheck shell=bash disable=SC2154,SC2034 # The plan and container.sh set and read the hpcjob_* variables.

hpcjob_podman_is_stuck() {
  [[ $("$hpcjob_program" unshare true 2>&1 </dev/null) == *'system migrate'*'could not find any running process'* ]]
}

# Slurm's cgroup kills a container together with Podman's helpers. Podman then takes it for running, and refuses every
# command until it is reset. That stops the account's containers on this node, but it is stuck only if all are dead.
hpcjob_revive_podman() {
  hpcjob_podman_is_stuck || return 0
  # /dev/null is a file that every node has for itself.
  (flock -w 60 9 && hpcjob_podman_is_stuck && "$hpcjob_program" system migrate) 9</dev/null >/dev/null 2>&1
}

# Podman's own store is for one node, so the image is cached as a plain directory that all can read.
hpcjob_fetch() {
  local options=(--authfile="$hpcjob_dir/registry/auth.json" --arch="$(hpcjob_oci_architecture)") id container status
  hpcjob_revive_podman
  id=$("$hpcjob_program" pull --quiet "${options[@]}" "$hpcjob_image_source") || return
  hpcjob_describe_with "$2" "$hpcjob_program" image inspect "$id" >"$1/description" &&
    container=$("$hpcjob_program" create --entrypoint=/bin/sh "$id") &&
    "$hpcjob_program" export --output="$2/root.tar" "$container" &&
    mkdir "$1/image" && tar -xpf "$2/root.tar" -C "$1/image" --anchored --exclude='dev/*'
  status=$?
  "$hpcjob_program" rm "$container" >/dev/null 2>&1
  return "$status"
}

# A container outlives the podman command, where Slurm can't see it. So a process that Slurm does see
# writes each signal's name to descriptor 4, and its end is the container's.
hpcjob_open_lifeline() {
  exec 4< <(
    exec 2>/dev/null 3<&-
    trap 'echo TERM' TERM
    trap 'echo USR1' USR1
    trap 'echo USR2' USR2
    while kill -0 $$; do sleep 1; done
  )
}

# Podman passes on only the descriptors from 3 up: 3 is PMI's, as podman-hpc has it, and 4 the lifeline.
hpcjob_podman_descriptors() {
  if [[ $PMI_FD ]]; then exec 3<&"$PMI_FD" && export PMI_FD=3; else exec 3</dev/null; fi
  hpcjob_open_lifeline
  export HPCJOB_LIFELINE=yes
  options+=(--preserve-fds=2)
}

# hpcjob_podman_options MORE: adds to $options. Podman refuses a network that is named twice, here or in MORE.
hpcjob_podman_options() {
  options+=(--rm --ipc=host --env-host --workdir=/)
  [[ "$1 ${hpcjob_runtime_args[*]}" =~ --net(work)?[=\ ] ]] || options+=(--network=host)
  [[ $hpcjob_as_root ]] || options+=(--userns=keep-id)
  [[ $hpcjob_writable == no ]] && options+=(--read-only)
  [[ $hpcjob_hook == exec ]] && options+=(--interactive)
  [[ $hpcjob_hook == exec && -t 0 ]] && options+=(--tty --detach-keys=)
  hpcjob_mount_pmix
  hpcjob_mounts '--volume=%s:%s:%s' rw ro
  options+=("${hpcjob_mounts[@]}")
}

hpcjob_run_container() {
  local options=()
  hpcjob_revive_podman
  hpcjob_podman_options ''
  hpcjob_podman_descriptors
  exec "$hpcjob_program" run "${options[@]}" "${hpcjob_runtime_args[@]}" --rootfs "$hpcjob_root:O" "$@"
}
