# shellcheck shell=bash disable=SC2154,SC2034 # The plan and container.sh set and read the hpcjob_* variables.

# ch-run knows nothing of ENTRYPOINT and CMD. Python is there wherever ch-image is.
hpcjob_ch_lists='
import json, sys
config = json.load(open(sys.argv[1] + "/ch/config.pulled.json")).get("config") or {}
metadata = json.load(open(sys.argv[1] + "/ch/metadata.json"))
config["Env"] = ["%s=%s" % pair for pair in metadata["env"].items()]
open(sys.argv[2] + "/WorkingDir", "wb").write((metadata.get("cwd") or "").encode())
for key in ("Env", "Entrypoint", "Cmd"):
    open(sys.argv[2] + "/" + key, "wb").write(b"".join(word.encode() + b"\0" for word in config.get(key) or []))'

# hpcjob_ch_describe ROOT SCRATCH
hpcjob_ch_describe() {
  python3 -c "$hpcjob_ch_lists" "$1" "$2" && hpcjob_describe "$2"
}

# hpcjob_ch_export OUT SCRATCH: moves the image named `image` from ch-image's storage to the cache.
hpcjob_ch_export() {
  ch-convert -i ch-image -o dir image "$2/root" || return
  [[ -e $2/root/ch/config.pulled.json ]] || echo '{}' >"$2/root/ch/config.pulled.json"
  hpcjob_ch_describe "$2/root" "$2" >"$1/description" && mkdir -p "$2"/root/hpcjob/{job,io} || return
  if [[ $hpcjob_image_format == *squashfs ]]; then ch-convert -i dir -o squash "$2/root" "$1/image"; else mv "$2/root" "$1/image"; fi
}

hpcjob_fetch() {
  export CH_IMAGE_STORAGE=$2/storage
  if [[ $hpcjob_username ]]; then
    export CH_IMAGE_AUTH=yes CH_IMAGE_USERNAME=$hpcjob_username CH_IMAGE_PASSWORD=$hpcjob_password
  fi
  ch-image pull --no-cache --arch="$(hpcjob_oci_architecture)" "$hpcjob_image_source" image && hpcjob_ch_export "$1" "$2"
}

hpcjob_build() {
  local base=$1
  export CH_IMAGE_STORAGE=$3/storage
  if [[ ! -d $base ]]; then
    ch-convert -i squash -o dir "$base" "$3/base" && base=$3/base || return
  fi
  mkdir -p "$hpcjob_dir/prepare/context"
  ch-image import --no-cache "$base" base &&
    ch-image build --no-cache -t image -f "$hpcjob_dir/prepare/Dockerfile" "$hpcjob_dir/prepare/context" &&
    hpcjob_ch_export "$2" "$3"
}

hpcjob_ch_has() {
  [[ $("$hpcjob_program" --help 2>&1) == *"$1"* ]]
}

# ch-run mounts only on what the image has, or on directories that it makes in an overlay. The rest are
# made here, and stay in the cache, empty.
hpcjob_ch_make_mount_points() {
  local index
  for index in "${!hpcjob_mount_targets[@]}"; do
    [[ -d ${hpcjob_mount_sources[index]} ]] && hpcjob_ch_overlay && continue
    hpcjob_make_mount_point "${hpcjob_mount_sources[index]}" "${hpcjob_mount_targets[index]}" ||
      hpcjob_fail ContainerStartFailed "can't create the mount point ${hpcjob_mount_targets[index]} in $hpcjob_image; add it to the image, or choose another"
  done
}

hpcjob_configure() {
  local index
  hpcjob_require "$hpcjob_program"
  if [[ $hpcjob_writable == yes ]] && ! hpcjob_ch_has --write-fake; then
    hpcjob_fail ContainerStartFailed "spec.container.writable needs a Charliecloud with --write-fake; remove it, or write to a mount"
  fi
  if [[ $hpcjob_root == "$hpcjob_image" && -d $hpcjob_root ]]; then
    hpcjob_ch_describe "$hpcjob_root" "$hpcjob_state" >>"$hpcjob_state/description" 2>/dev/null
  fi
  if [[ -d $hpcjob_root ]]; then hpcjob_ch_make_mount_points; fi
  for index in "${!hpcjob_mount_sources[@]}"; do
    [[ ${hpcjob_mount_modes[index]} == ro ]] || continue
    if [[ -d ${hpcjob_mount_sources[index]} ]]; then mkdir -p "$hpcjob_state/ro.$index"; else : >"$hpcjob_state/ro.$index"; fi
  done
}

hpcjob_ch_overlay() {
  [[ $hpcjob_writable != no ]] && hpcjob_ch_has --write-fake
}

# ch-run has no read-only mounts. They are made in a namespace around it, which the container can't undo.
# shellcheck disable=SC2016
hpcjob_ch_read_only='
  while [[ $1 != -- ]]; do mount --rbind "$1" "$2" && mount -o remount,bind,ro "$2" || exit 1; shift 2; done
  shift
  exec "$@"'

# hpcjob_ch_run COMMAND...: becomes a new container.
hpcjob_ch_run() {
  local index read_only=() options=(--uid="$UID" --gid="$(id -g)")
  [[ $hpcjob_as_root ]] && options=(--uid=0 --gid=0)
  [[ $hpcjob_private_tmp ]] && options+=(--private-tmp)
  if hpcjob_ch_overlay; then options+=(--write-fake) && hpcjob_mount_pmix; fi
  options+=("${hpcjob_ch_options[@]}")
  for index in "${!hpcjob_mount_sources[@]}"; do
    [[ ${hpcjob_mount_modes[index]} == ro ]] || continue
    read_only+=("${hpcjob_mount_sources[index]}" "$hpcjob_state/ro.$index")
    hpcjob_mount_sources[index]=$hpcjob_state/ro.$index
  done
  hpcjob_mounts '--bind=%s:%s%s' '' ''
  set -- "$hpcjob_program" "${options[@]}" "${hpcjob_mounts[@]}" "${hpcjob_runtime_args[@]}" "$hpcjob_root" -- "$@"
  ((${#read_only[@]} == 0)) && exec "$@"
  exec unshare --map-root-user --mount "${hpcjob_bash[@]}" -c "$hpcjob_ch_read_only" bash "${read_only[@]}" -- "$@"
}

# hpcjob_ch_is_needed FILE: while a task that has signed there lives, or for a minute while some have yet to.
hpcjob_ch_is_needed() {
  local pid signed=()
  mapfile -t signed <"$1"
  for pid in "${signed[@]}"; do kill -0 "$pid" && return; done
  ((${#signed[@]} < hpcjob_local_tasks && SECONDS < 60))
}

# hpcjob_ch_hold PREFIX: starts an idle container for the node's tasks to join, and writes its pid to PREFIX.pid.
hpcjob_ch_hold() (
  trap '' TERM INT HUP USR1 USR2
  # shellcheck disable=SC2016
  while hpcjob_ch_is_needed "$1.tasks" 2>/dev/null; do sleep 0.5; done 2>/dev/null |
    (hpcjob_ch_run /bin/sh -c 'echo $$; read -r _' 2>"$1.errors") | { read -r pid; echo "${pid:-failed}" >"$1.pid"; }
)

# MPI copies between the ranks of a node with process_vm_readv, which needs them in one user namespace. ch-run's own
# --join fails with a read-only mount, and when its first rank ends before the last has joined.
hpcjob_run_container() {
  local prefix=$hpcjob_state/join.$SLURMD_NODENAME.${SLURM_RESTART_COUNT:-0}.$SLURM_STEP_ID pid='' hpcjob_ch_options=()
  # Older releases mount the home directory unless told not to.
  hpcjob_ch_has --home || hpcjob_ch_options+=(--no-home)
  if [[ $hpcjob_root == "$hpcjob_image" && (! -d $hpcjob_root || -f $hpcjob_root/ch/environment) ]]; then
    hpcjob_ch_options+=(--env-no-expand --set-env)
  fi
  hpcjob_count_local_tasks
  # The cluster's own extraArgs may have asked for --join.
  [[ $hpcjob_local_tasks -gt 1 && ${hpcjob_runtime_args[*]} != *--join* ]] || hpcjob_ch_run "$@"

  echo $$ >>"$prefix.tasks"
  if ((SLURM_LOCALID == 0)); then (hpcjob_ch_hold "$prefix" </dev/null >/dev/null 2>&1 &); fi
  until [[ -s $prefix.pid ]] && read -r pid <"$prefix.pid"; do sleep 0.05; done
  if [[ $pid == failed ]]; then cat "$prefix.errors" >&2 && exit 1; fi
  exec "$hpcjob_program" --join-pid="$pid" "${hpcjob_ch_options[@]}" "${hpcjob_runtime_args[@]}" "$hpcjob_root" -- "$@"
}
