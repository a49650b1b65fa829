# shellcheck shell=bash disable=SC2154,SC2034 # The plan and container.sh set and read the hpcjob_* variables.

# The runscript holds ENTRYPOINT and CMD, and evaluates its arguments unless told not to.
# shellcheck disable=SC2016
hpcjob_entrypoint_code='export SINGULARITY_NO_EVAL=1; hpcjob_run /.singularity.d/runscript "$@"'

# hpcjob_apptainer_set NAME VALUE: Apptainer and Singularity each read their own prefix.
hpcjob_apptainer_set() {
  export "${hpcjob_runtime^^}_$1=$2"
}

hpcjob_fetch() {
  hpcjob_apptainer_set CACHEDIR "$2/cache"
  if [[ $hpcjob_username ]]; then
    hpcjob_apptainer_set DOCKER_USERNAME "$hpcjob_username"
    hpcjob_apptainer_set DOCKER_PASSWORD "$hpcjob_password"
  fi
  "$hpcjob_program" pull --arch "$(hpcjob_oci_architecture)" "$1/image" "docker://$hpcjob_image_source"
}

hpcjob_build() {
  hpcjob_apptainer_set CACHEDIR "$3/cache"
  cd "$3" && ln -s "$1" base && cp "$hpcjob_dir/prepare/script" script || return
  printf '%s\n' 'Bootstrap: localimage' 'From: base' %files 'script /.prepare' %post '. /.singularity.d/env/10-*.sh || true' \
    '/bin/sh /.prepare' 'rm /.prepare' >definition
  # Apptainer falls back on a fake root by itself. SingularityCE needs to be told, unless it finds proot.
  local options=()
  [[ $hpcjob_runtime == apptainer ]] || command -v proot >/dev/null || options=(--fakeroot)
  "$hpcjob_program" build "${options[@]}" "$2/image" definition
}

# Apptainer's own private /tmp holds only 64 MB, so each node and run gets a directory beside the job's other files.
hpcjob_apptainer_mount_tmp() {
  local target source
  for target in /tmp /var/tmp; do
    [[ " ${hpcjob_mount_targets[*]} " != *" $target "* && "${hpcjob_runtime_args[*]} " != *":$target"[\ :,]* ]] || continue
    source=$hpcjob_state/tmp.$SLURMD_NODENAME.${SLURM_RESTART_COUNT:-0}$target
    mkdir -p "$source" && chmod 1777 "$source" || exit 1
    hpcjob_mount_sources=("$source" "${hpcjob_mount_sources[@]}") hpcjob_mount_targets=("$target" "${hpcjob_mount_targets[@]}")
    hpcjob_mount_modes=(rw "${hpcjob_mount_modes[@]}")
  done
}

hpcjob_run_container() {
  local options=(--no-eval --no-home --pwd /)
  [[ $hpcjob_writable == yes ]] && options+=(--writable-tmpfs)
  [[ $hpcjob_as_root ]] && options+=(--fakeroot)
  if [[ $hpcjob_private_tmp ]]; then options+=(--no-mount tmp) && hpcjob_apptainer_mount_tmp; fi
  hpcjob_mount_pmix
  hpcjob_mounts '--bind=%s:%s:%s' rw ro
  # It would mount the working directory, which holds the attempt's control files.
  cd / || exit 1
  exec "$hpcjob_program" --quiet exec "${options[@]}" "${hpcjob_mounts[@]}" "${hpcjob_runtime_args[@]}" "$hpcjob_root" "$@"
}
