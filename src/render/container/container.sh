# shellcheck shell=bash disable=SC2154,SC2034 # The plan sets the hpcjob_* variables, and runtimes read these.
# What all container runtimes share. A runtime defines either hpcjob_run_container, which becomes one
# task's container, or a hpcjob_configure that sets hpcjob_srun_container for srun to start it.

# Runs in the container when the runtime has no way to tell what the image's ENTRYPOINT is.
hpcjob_entrypoint_code='hpcjob_refuse "the ENTRYPOINT of this image is not known; set spec.command"'
# Runs there too, and may set hpcjob_image_dir to the image's WORKDIR.
hpcjob_image_dir_code=''

hpcjob_configure() { :; }

hpcjob_require() {
  command -v "$1" >/dev/null ||
    hpcjob_fail ContainerStartFailed "the runtime $hpcjob_runtime needs $1, which is not installed on ${SLURMD_NODENAME:-the login node}; load it in the cluster's setup, or set runtimes.$hpcjob_runtime.path"
}

hpcjob_use_runtime_path() {
  if [[ -d $hpcjob_runtime_path ]]; then
    PATH=$hpcjob_runtime_path:$PATH
  elif [[ $hpcjob_runtime_path ]]; then
    PATH=${hpcjob_runtime_path%/*}:$PATH hpcjob_program=$hpcjob_runtime_path
  fi
}

# Prints the words of a file, in which each ends with a NUL, quoted for sh.
hpcjob_quoted() {
  local word
  while IFS='' read -r -d '' word; do printf " '%s'" "${word//\'/\'\\\'\'}"; done <"$1"
}

# hpcjob_describe DIR: turns the lists DIR/{Env,Entrypoint,Cmd} and the line DIR/WorkingDir into what start.sh reads of an image.
hpcjob_describe() {
  local variable directory
  directory=$(<"$1/WorkingDir")
  directory=${directory:-/}
  echo "hpcjob_image_dir='${directory//\'/\'\\\'\'}'"
  echo 'export PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin'
  while IFS='' read -r -d '' variable; do
    [[ $variable =~ ^[A-Za-z_][A-Za-z0-9_]*= ]] && echo "export '${variable//\'/\'\\\'\'}'"
  done <"$1/Env"
  echo "hpcjob_entrypoint() { [ \$# -gt 0 ] || set --$(hpcjob_quoted "$1/Cmd"); hpcjob_run$(hpcjob_quoted "$1/Entrypoint") \"\$@\"; }"
}

# hpcjob_describe_with SCRATCH INSPECT...: for the tools that print an image's configuration by a Go template.
hpcjob_describe_with() {
  local scratch=$1 list
  shift
  for list in Env Entrypoint Cmd; do
    "$@" "--format={{range .Config.$list}}{{.}}{{\"\\x00\"}}{{end}}" >"$scratch/$list" || return
  done
  "$@" '--format={{.Config.WorkingDir}}' >"$scratch/WorkingDir" && hpcjob_describe "$scratch"
}

# hpcjob_check_path FIELD PATH
hpcjob_check_path() {
  [[ -e $2 ]] || hpcjob_fail ContainerStartFailed "$1: $2 doesn't exist at the site, or the account can't reach it; create it, or fix the path"
  hpcjob_is_under "$2" "${hpcjob_mount_roots[@]}" ||
    hpcjob_fail ContainerStartFailed "$1: $2 is a link that leads outside the paths allowed for this namespace"
}

# An array's elements each have their own empty volumes.
hpcjob_place_volumes() {
  local index
  for index in "${!hpcjob_mount_sources[@]}"; do
    [[ ${hpcjob_mount_sources[index]} != /* ]] || continue
    hpcjob_mount_sources[index]=$hpcjob_state/${hpcjob_mount_sources[index]}
    [[ -d ${hpcjob_mount_sources[index]} ]] || mkdir -p "${hpcjob_mount_sources[index]}"
  done
}

# A volume may be read-only in the container, so the points of the mounts that lie in it are made beforehand.
hpcjob_make_nested_points() {
  local outer inner point
  for outer in "${!hpcjob_mount_sources[@]}"; do
    case ${hpcjob_mount_sources[outer]} in "$hpcjob_dir"/volumes/* | "$hpcjob_dir"/secrets/* | "$hpcjob_state"/volumes/*) ;; *) continue ;; esac
    for inner in "${!hpcjob_mount_targets[@]}"; do
      [[ ${hpcjob_mount_targets[inner]} == "${hpcjob_mount_targets[outer]}"/* ]] || continue
      point=${hpcjob_mount_sources[outer]}${hpcjob_mount_targets[inner]#"${hpcjob_mount_targets[outer]}"}
      [[ -e $point ]] || hpcjob_make_like "${hpcjob_mount_sources[inner]}" "$point"
    done
  done
}

hpcjob_check_mounts() {
  local index
  hpcjob_place_volumes
  for index in "${!hpcjob_mount_fields[@]}"; do
    [[ ${hpcjob_mount_fields[index]} ]] && hpcjob_check_path "${hpcjob_mount_fields[index]}" "${hpcjob_mount_sources[index]}"
  done
}

# Sets $hpcjob_start to the words that the container's sh gets.
hpcjob_choose_start() {
  hpcjob_start=("$hpcjob_io/start${hpcjob_hook:+-$hpcjob_hook}")
  [[ $hpcjob_hook != exec ]] || hpcjob_start=("$hpcjob_io/start" exec "${hpcjob_attached_argv[@]}")
}

hpcjob_prepare() {
  hpcjob_check_mounts
  hpcjob_make_nested_points
  hpcjob_use_runtime_path
  hpcjob_root=$hpcjob_image
  if [[ $hpcjob_image == /* ]]; then hpcjob_check_path spec.image "$hpcjob_image"; else hpcjob_obtain; fi
  if [[ $hpcjob_prepared_entry ]]; then hpcjob_customise; fi
  # The tasks find the image by this link, and the cache keeps the version that it points to.
  ln -sfn "$hpcjob_root" "$hpcjob_state/image"

  printf '%s\n' "hpcjob_entrypoint() { $hpcjob_entrypoint_code; }" "${hpcjob_in_image_dir:+$hpcjob_image_dir_code}" >"$hpcjob_state/description"
  if [[ $hpcjob_root != "$hpcjob_image" && -e ${hpcjob_root%/*}/description ]]; then
    cat "${hpcjob_root%/*}/description" >>"$hpcjob_state/description"
  fi
  hpcjob_configure
  ((${#hpcjob_srun_container[@]} > 0)) || hpcjob_is_bare_task || echo hpcjob_watched=yes >>"$hpcjob_state/description"
  hpcjob_share "$hpcjob_state/description" image || exit
  if ((${#hpcjob_srun_container[@]} > 0)); then
    printf '%s\0' "${hpcjob_srun_container[@]}" >"$hpcjob_state/srun-options"
    hpcjob_launch_with_plugin
  fi
  hpcjob_require "$hpcjob_program"
}

# kubectl hpc exec gets another container of the payload's image and mounts.
hpcjob_prepare_attached() {
  is_listed "$hpcjob_notes/started" || echo 'hpcjob: waiting for the container to start' >&2
  until is_listed "$hpcjob_notes/started"; do sleep 0.5; done
  ! hpcjob_is_bare_task || hpcjob_fail '' "exec can't enter a shared run of podman-hpc; run the job without that module"
  hpcjob_check_mounts
  [[ -e $hpcjob_state/srun-options ]] || return 0
  mapfile -d '' hpcjob_srun_container <"$hpcjob_state/srun-options"
  if declare -F hpcjob_set_hook_variables >/dev/null; then hpcjob_set_hook_variables; fi
  hpcjob_launch=once hpcjob_supervised='' hpcjob_own_srun_args=(--quiet --mpi=none --nodelist="$SLURMD_NODENAME")
  [[ ! -t 0 ]] || hpcjob_own_srun_args+=(--pty)
  hpcjob_launch_with_plugin
}

# If Slurm ignores the container's options, the command runs on the host, where this path doesn't exist.
hpcjob_launch_with_plugin() {
  # shellcheck disable=SC2016
  local guard='[ -e "$0" ] || { echo "hpcjob: Slurm started this on the host, and not in a container; the site lacks oci.conf or the plugin" >&2; exit 1; }; . "$0"'
  [[ $hpcjob_launch == once ]] && hpcjob_srun_args=(--nodes=1 --ntasks=1 --ntasks-per-node=1 --whole ${hpcjob_hook:+--overlap --mem=0})
  hpcjob_site_variables+=("PATH=$PATH")
  hpcjob_choose_start
  hpcjob_srun "${hpcjob_srun_container[@]}" "${hpcjob_runtime_args[@]}" /bin/sh -c "$guard" "${hpcjob_start[@]}"
}

hpcjob_exec() {
  hpcjob_place_volumes
  hpcjob_root=$(readlink "$hpcjob_state/image")
  hpcjob_choose_start
  hpcjob_restore_site
  hpcjob_use_runtime_path
  hpcjob_run_container /bin/sh "${hpcjob_start[@]}"
}

# hpcjob_mounts FORMAT RW RO: sets hpcjob_mounts, one word for each, from printf's FORMAT of source, target and mode.
hpcjob_mounts() {
  local index mode word
  hpcjob_mounts=()
  for index in "${!hpcjob_mount_sources[@]}"; do
    mode=$2
    [[ ${hpcjob_mount_modes[index]} == ro ]] && mode=$3
    # shellcheck disable=SC2059
    printf -v word -- "$1" "${hpcjob_mount_sources[index]}" "${hpcjob_mount_targets[index]}" "$mode"
    hpcjob_mounts+=("$word")
  done
}

# Sets $hpcjob_local_tasks to the number of this step's tasks on this node.
hpcjob_count_local_tasks() {
  local commas=${SLURM_GTIDS//[^,]/}
  hpcjob_local_tasks=$((${#commas} + 1))
}

# PMIx ranks reach their server through a directory of the step's.
hpcjob_mount_pmix() {
  [[ -d $PMIX_SERVER_TMPDIR ]] || return 0
  hpcjob_mount_sources+=("$PMIX_SERVER_TMPDIR") hpcjob_mount_targets+=("$PMIX_SERVER_TMPDIR") hpcjob_mount_modes+=(rw)
}

# hpcjob_make_mount_point SOURCE TARGET, in an image that is a directory. No link may lead out of it.
hpcjob_make_mount_point() {
  local target
  # The bundle makes those in io/.
  [[ -e $hpcjob_root$2 || $2 == "$hpcjob_io"/* ]] && return
  target=$(realpath -m "$hpcjob_root$2")
  [[ $target == "$(realpath "$hpcjob_root")"/* ]] && hpcjob_make_like "$1" "$target"
}

# hpcjob_make_like SOURCE POINT: an empty directory or file, for SOURCE to be mounted on.
hpcjob_make_like() {
  if [[ -d $1 ]]; then mkdir -p "$2"; else mkdir -p "${2%/*}" && : >>"$2"; fi
}
