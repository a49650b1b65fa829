# shellcheck shell=bash disable=SC2154,SC2034 # The plan sets the hpcjob_* variables, and runtimes read these.
# The image cache. ENTRY/SLOT/current links to a version, which appears whole and is never rewritten.
# A runtime defines hpcjob_fetch OUT SCRATCH, which makes OUT/image, and may define hpcjob_build BASE OUT SCRATCH.

# hpcjob_is_cached SLOT FRESH: with FRESH, only a version that was made since this job was sent will do. Nor will
# one whose description, from an earlier release, lacks a WORKDIR that the job needs.
hpcjob_is_cached() {
  [[ -z $hpcjob_in_image_dir || ! -s $1/current/description || $(<"$1/current/description") == hpcjob_image_dir=* ]] &&
    hpcjob_is_whole "$1/current" && [[ -z $2 || ! $1/current/size -ot $hpcjob_dir/plan ]]
}

# hpcjob_fill SLOT FRESH MAKE...: the renames make the cache safe. The lock, which the kernel frees after
# a crash, only saves repeated work, so a file system with no locks is slower and not wrong.
hpcjob_fill() (
  local slot=$1 fresh=$2 work
  shift 2
  mkdir -p "$slot" && exec 9>>"$slot/lock" || exit 1
  flock 9 2>/dev/null
  hpcjob_is_cached "$slot" "$fresh" && exit 0
  work=$(mktemp -d "$slot/work.XXXXXXXX") || exit 1
  trap 'hpcjob_remove "$work"' EXIT
  mkdir "$work/version" "$work/scratch" && ("$@" "$work/version" "$work/scratch") </dev/null 9>&- || exit 1
  # In a container the root may have another owner, so the site's umask or ACL must not stay on it.
  [[ ! -d $work/version/image ]] || chmod 755 "$work/version/image" || exit 1
  du -sk "$work/version" 2>/dev/null | cut -f1 >"$work/version/size"
  hpcjob_list_witnesses "$work/version"
  mv "$work/version" "$slot/version.${work##*.}" && ln -s "version.${work##*.}" "$work/current" &&
    mv -T "$work/current" "$slot/current"
)

# Sets hpcjob_root to the image, pulling it if the policy says so.
hpcjob_obtain() {
  hpcjob_architecture=${hpcjob_architecture:-$(uname -m)}
  local slot=$hpcjob_image_entry/$hpcjob_architecture fresh='' words
  [[ $hpcjob_pull_policy == Always ]] && fresh=yes
  if ! hpcjob_is_cached "$slot" "$fresh"; then
    [[ $hpcjob_pull_policy != Never ]] ||
      hpcjob_fail ImagePullFailed "$hpcjob_image is not in the site's cache, and imagePullPolicy is Never; use IfNotPresent once"
    hpcjob_require "$hpcjob_program"
    hpcjob_wake pull
    if [[ -e $hpcjob_dir/registry/login ]]; then
      { read -r hpcjob_username && IFS='' read -r hpcjob_password; } <"$hpcjob_dir/registry/login"
    fi
    words=$(hpcjob_fill "$slot" "$fresh" hpcjob_fetch 2>&1) ||
      hpcjob_fail ImagePullFailed "can't pull $hpcjob_image; check spec.image and imagePullSecrets: $(tail -n 4 <<<"$words" | tail -c 1000)"
    hpcjob_wake ready
  fi
  hpcjob_root=$hpcjob_image_entry/$hpcjob_architecture/$(readlink "$slot/current")/image
}

# Sets hpcjob_root to the image with spec.prepare applied. A new version of the base is prepared again.
hpcjob_customise() {
  local base slot
  base=$(echo "$hpcjob_root $(stat -L -c %Y "$hpcjob_root")" | sha256sum)
  [[ $hpcjob_image == /* ]] || base=$(sha256sum <<<"$hpcjob_root")
  slot=$hpcjob_prepared_entry/$(uname -m)-${base:0:16}
  if ! hpcjob_is_cached "$slot" ''; then
    hpcjob_remove "$hpcjob_wake.ready"
    hpcjob_wake build
    hpcjob_fill "$slot" '' hpcjob_build "$hpcjob_root" ||
      hpcjob_fail PrepareFailed "spec.prepare failed on $hpcjob_image; see status.logTail"
    hpcjob_wake ready
  fi
  hpcjob_root=$slot/$(readlink "$slot/current")/image
}

# What registries call the architecture.
hpcjob_oci_architecture() {
  case $hpcjob_architecture in
  x86_64) echo amd64 ;;
  aarch64) echo arm64 ;;
  *) echo "$hpcjob_architecture" ;;
  esac
}

# `run.sh pull DIR`, on the login node. The operator tells a dead pull from a slow one by the pulse.
hpcjob_pull() {
  while kill -0 $$ 2>/dev/null && echo "$SECONDS" >"$hpcjob_dir/pulse"; do sleep 5; done &
  trap 'hpcjob_remove "$hpcjob_dir/registry"; echo >"$hpcjob_dir/exit"' EXIT
  hpcjob_use_runtime_path
  hpcjob_obtain
  echo >"$hpcjob_dir/pulled"
}
