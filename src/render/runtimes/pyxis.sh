# shellcheck shell=bash disable=SC2154,SC2034 # The plan and container.sh set and read the hpcjob_* variables.

# Each flag is stated, because a site can change every default.
hpcjob_configure() {
  [[ $(srun --help) == *--container-image* ]] ||
    hpcjob_fail ContainerStartFailed "the runtime pyxis is not installed: srun has no --container-image; choose another runtime"
  hpcjob_set_hook_variables
  hpcjob_mounts '%s:%s%s,' '' :ro
  local mounts root=--no-container-remap-root writable=--container-writable
  printf -v mounts %s "${hpcjob_mounts[@]}"
  [[ $hpcjob_as_root ]] && root=--container-remap-root
  [[ $hpcjob_writable == no ]] && writable=--container-readonly
  hpcjob_srun_container=(--container-image="$hpcjob_root" --container-mounts="${mounts%,}" --container-workdir=/
    --no-container-mount-home --no-container-entrypoint "$root" "$writable")
}
