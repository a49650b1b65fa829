# shellcheck shell=bash disable=SC2154,SC2034 # The plan and container.sh set and read the hpcjob_* variables.

# Enroot keeps ENTRYPOINT and CMD in /etc/rc. Its lines that enter the image's WORKDIR are left out, and
# the one that reads rc.local, where Pyxis skips the ENTRYPOINT.
# shellcheck disable=SC2016
hpcjob_entrypoint_code='
  hpcjob_rc=
  while IFS= read -r hpcjob_line; do
    case $hpcjob_line in "mkdir -p "* | "cd "* | *" . /etc/rc.local") hpcjob_line=: ;; esac
    hpcjob_rc="$hpcjob_rc$hpcjob_line
"
  done </etc/rc
  hpcjob_mark
  eval "$hpcjob_rc"'
# shellcheck disable=SC2016
hpcjob_image_dir_code='
  while IFS=\" read -r hpcjob_before hpcjob_quoted _; do
    [ "$hpcjob_before" != "cd " ] || hpcjob_image_dir=$hpcjob_quoted
  done </etc/rc'

# Its own configuration and layer cache, so that no job gets another's credentials or private layers.
hpcjob_fetch() {
  local host=${hpcjob_image_source#docker://} password=$hpcjob_password
  host=${host%%[:#]*}
  export ENROOT_CONFIG_PATH=$2/config ENROOT_CACHE_PATH=$2/cache
  if [[ $hpcjob_username$hpcjob_password == *[[:space:]]* ]]; then
    echo "Enroot can't use a user name or a password with a space in it" && return 1
  fi
  # Enroot gives a password that starts with $ to a shell, so such a one is named and not written.
  if [[ $password == \$* ]]; then export HPCJOB_PASSWORD=$password && password=\$HPCJOB_PASSWORD; fi
  mkdir -m 700 "$ENROOT_CONFIG_PATH" || return
  if [[ $hpcjob_username ]]; then
    # The default is for the token service, which may be another host.
    printf 'machine %s login %s password %s\ndefault login %s password %s\n' \
      "$host" "$hpcjob_username" "$password" "$hpcjob_username" "$hpcjob_password" >"$ENROOT_CONFIG_PATH/.credentials"
  fi
  "$hpcjob_program" import --arch "$hpcjob_architecture" --output "$1/image" "$hpcjob_image_source"
}

hpcjob_build() {
  export ENROOT_DATA_PATH=$3/data ENROOT_MOUNT_HOME=no
  "$hpcjob_program" create --name image "$1" &&
    "$hpcjob_program" start --root --rw --rc "$hpcjob_dir/prepare/script" image &&
    "$hpcjob_program" export --output "$2/image" image
}

# Enroot's hooks, which bring in the GPU driver, read the environment that Enroot or srun is started with.
hpcjob_set_hook_variables() {
  if [[ $hpcjob_gpu_vendor == nvidia ]]; then
    export NVIDIA_VISIBLE_DEVICES=${NVIDIA_VISIBLE_DEVICES:-all} NVIDIA_DRIVER_CAPABILITIES=${NVIDIA_DRIVER_CAPABILITIES:-all}
  fi
  ((${#hpcjob_hook_variables[@]} == 0)) || export "${hpcjob_hook_variables[@]}"
}

# Enroot passes none of the host's variables. This gives them, ahead of the image's so that those win.
hpcjob_configure() {
  echo 'exec "$@"' >"$hpcjob_state/enroot.rc"
  cat >"$hpcjob_state/enroot.conf" <<'CONF'
environ() {
  local name
  for name in $(compgen -e); do
    [[ $name == PATH || $name == LD_* || ${!name} == *$'\n'* ]] || printf '%s=%s\n' "$name" "${!name}"
  done
  cat "$ENROOT_ROOTFS/etc/environment"
}
CONF
}

hpcjob_run_container() {
  local mount options=(--rc "$hpcjob_state/enroot.rc" --conf "$hpcjob_state/enroot.conf")
  hpcjob_set_hook_variables
  export ENROOT_MOUNT_HOME=no ENROOT_ROOTFS_WRITABLE=no ENROOT_REMAP_ROOT=no
  [[ $hpcjob_writable == no ]] || options+=(--rw)
  [[ $hpcjob_as_root ]] && options+=(--root)
  hpcjob_mount_pmix
  hpcjob_mounts '%s:%s:none:x-create=auto,rbind,%s' rw ro
  for mount in "${hpcjob_mounts[@]}"; do options+=(--mount "$mount"); done
  exec "$hpcjob_program" start "${options[@]}" "${hpcjob_runtime_args[@]}" "$hpcjob_root" "$@"
}
