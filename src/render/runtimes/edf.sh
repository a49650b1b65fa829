# shellcheck shell=bash disable=SC2154,SC2034 # The plan and container.sh set and read the hpcjob_* variables.

hpcjob_configure() {
  [[ $(srun --help) == *--environment* ]] ||
    hpcjob_fail ContainerStartFailed "the runtime edf is not installed: srun has no --environment; choose another runtime"
  hpcjob_set_hook_variables
  ln -sfn "$hpcjob_root" "$hpcjob_dir/image.sqsh"
  hpcjob_srun_container=(--environment="$hpcjob_dir/edf.toml")
}
