# shellcheck shell=bash disable=SC2154,SC2034 # The plan and container.sh set and read the hpcjob_* variables.

# Sarus keeps the image, so the cache holds only a note that it was pulled.
hpcjob_fetch() {
  if [[ $hpcjob_username ]]; then
    printf '%s\n' "$hpcjob_password" | "$hpcjob_program" pull --username="$hpcjob_username" --password-stdin "$hpcjob_image_source"
  else
    "$hpcjob_program" pull "$hpcjob_image_source"
  fi && : >"$1/image"
}

hpcjob_run_container() {
  # Sarus takes the GPUs from this variable alone, and with none it starts a container that has no driver.
  if [[ $hpcjob_gpu_vendor == nvidia && $SLURM_GPUS_ON_NODE && -z $CUDA_VISIBLE_DEVICES ]]; then
    hpcjob_fail ContainerStartFailed "the runtime sarus needs CUDA_VISIBLE_DEVICES, which Slurm doesn't set here; ask the site for Flags=nvidia_gpu_env in gres.conf, or set the cluster's runtimes.gpuVendor"
  fi
  hpcjob_mounts '--mount=type=bind,source=%s,destination=%s%s' '' ,readonly
  [[ $hpcjob_hook == exec && -t 0 ]] && hpcjob_mounts+=(--tty)
  exec "$hpcjob_program" run --entrypoint="$1" "${hpcjob_mounts[@]}" "${hpcjob_runtime_args[@]}" "$hpcjob_image_source" "${@:2}"
}
