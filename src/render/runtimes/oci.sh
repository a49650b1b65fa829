# shellcheck shell=bash disable=SC2154,SC2034 # The plan and container.sh set and read the hpcjob_* variables.

hpcjob_fetch() {
  skopeo --override-arch="$(hpcjob_oci_architecture)" copy --quiet --authfile="$hpcjob_dir/registry/auth.json" \
    "docker://$hpcjob_image_source" "oci:$2/layout:image" &&
    hpcjob_describe_with "$2" skopeo inspect --config "oci:$2/layout:image" >"$1/description" &&
    umoci raw unpack --rootless --image "$2/layout:image" "$1/image"
}

hpcjob_json() {
  local text=${1//\\/\\\\}
  printf '"%s"' "${text//\"/\\\"}"
}

# hpcjob_oci_bind SOURCE TARGET MODE. runc would make the mount point, but its tasks race to.
hpcjob_oci_bind() {
  # Given `rw`, runc 1.2 and later fail on a source that is read-only.
  local options='"rbind"'
  [[ $3 == rw ]] || options+=',"ro"'
  hpcjob_make_mount_point "$1" "$2"
  printf ',{"type":"bind","source":%s,"destination":%s,"options":[%s]}' "$(hpcjob_json "$1")" "$(hpcjob_json "$2")" "$options"
}

# hpcjob_oci_config IS-OLD: Slurm fills in the command and the environment. The host's network, processes and devices
# are shared, for MPI and GPUs.
hpcjob_oci_config() {
  local is_old=$1 index path root=$hpcjob_root
  # Old releases always take BUNDLE/rootfs for the root, and runc refuses a link, so there the image is mounted
  # over that. A recent runc refuses such a mount.
  [[ -z $is_old ]] || root=$hpcjob_state/bundle/rootfs
  printf '{"ociVersion":"1.0.2","root":{"path":%s,"readonly":true},' "$(hpcjob_json "$(realpath "$root")")"
  printf '"process":{"terminal":false,"user":{"uid":0,"gid":0},"args":["sh"],"env":[],"cwd":"/"},'
  printf '"linux":{"namespaces":[{"type":"user"},{"type":"mount"}],'
  printf '"uidMappings":[{"containerID":0,"hostID":%d,"size":1}],' "$UID"
  printf '"gidMappings":[{"containerID":0,"hostID":%d,"size":1}]},' "$(id -g)"
  printf '"mounts":['
  [[ -z $is_old ]] || printf '{"type":"bind","source":%s,"destination":"/","options":["rbind"]},' "$(hpcjob_json "$hpcjob_root")"
  printf '{"type":"tmpfs","source":"tmpfs","destination":"/tmp"}'
  for path in /proc /dev /sys; do hpcjob_oci_bind "$path" "$path" rw; done
  for path in /etc/hosts /etc/resolv.conf; do [[ -e $path ]] && hpcjob_oci_bind "$path" "$path" ro; done
  for index in "${!hpcjob_mount_sources[@]}"; do
    hpcjob_oci_bind "${hpcjob_mount_sources[index]}" "${hpcjob_mount_targets[index]}" "${hpcjob_mount_modes[index]}"
  done
  echo ']}'
}

hpcjob_configure() {
  local target is_old=''
  [[ $(srun --version) != *' 2'[12].* ]] || is_old=yes
  if [[ $hpcjob_launch == srun && $is_old ]] && ((${SLURM_NTASKS:-$SLURM_JOB_NUM_NODES} > 1)); then
    hpcjob_fail ContainerStartFailed "on this release of Slurm the runtime oci gives every task the rank 0; use one task, or another runtime"
  fi
  # A bundle of the user's own gives its root file system.
  if [[ -e $hpcjob_root/config.json && -d $hpcjob_root/rootfs ]]; then hpcjob_root+=/rootfs; fi
  # Slurm adds a mount at /var/run/slurm, and /var/run is often a link to /run.
  for target in /tmp /var/run/slurm /run/slurm; do hpcjob_make_mount_point / "$target"; done
  mkdir -p "$hpcjob_state/bundle/rootfs" && hpcjob_oci_config "$is_old" >"$hpcjob_state/bundle/config.json"
  hpcjob_srun_container=(--container="$hpcjob_state/bundle")
}
