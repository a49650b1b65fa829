# shellcheck shell=bash disable=SC2154 # capture sets status and err.
# The login node's part in the image cache: render/container/cache.sh has its layout.

# has_image ENTRY ARCHITECTURE
has_image() {
  if hpcjob_is_whole "$1/${2:-$(uname -m)}/current"; then reply image yes; else reply image ''; fi
}

# start_pull DIR (PATH ESCAPED-CONTENT MODE)...
start_pull() {
  capture stage "$@"
  echo >|"${1%/*}/used"
  ((status == 0)) && (umask "$job_umask" && as_site nohup nice "${hpcjob_bash[@]}" "$1/run.sh" pull "$1" >/dev/null 2>&1 &)
  reply started "$status" "$err"
}

look_at_pull() {
  if [[ -d $1 && ! -e $1/exit ]]; then
    reply pull running "$(head -c 20 "$1/pulse" 2>/dev/null)"
    return
  fi
  if [[ -e $1/pulled ]]; then reply pull pulled; else reply pull ended "$(head -c 2048 "$1/failure" 2>/dev/null)"; fi
  hpcjob_remove "$1"
}

# Out of sight at once, and removed at leisure.
discard() (
  hpcjob_enter_ours "$cache/.trash" && hpcjob_enter_ours "${1%/*}" && mv -T -- "./${1##*/}" "$cache/.trash/$RANDOM$RANDOM"
) 2>/dev/null

age_of() {
  echo $((now - $(stat -c %Y -- "$1" 2>/dev/null || echo "$now")))
}

# Sets $pinned to the images of the jobs that have signed for an entry and aren't over. Fails if there are none.
read_leases() {
  local lease job status=1
  pinned=''
  for lease in "$1"/users/*; do
    read -r job <"$lease"
    if [[ ! -d $job || -e $job/ended ]]; then hpcjob_remove "$lease"; else status=0 pinned+="$(readlink "$job"/{.,services/*}/{.,elements/*}/image | sort -u)"$'\n'; fi
  done
  return "$status"
}

# Discards what crashes left in an entry, and versions that have been replaced. Sets $size to the rest, in KiB.
tidy_entry() {
  local path used
  size=0
  for path in "$1"/pull.* "$1"/*/work.*; do (($(age_of "$path") < 86400)) || discard "$path"; done
  for path in "$1"/*/version.*; do
    # An hour's delay covers the jobs that are between reading `current` and pinning it, or building on it.
    if [[ ! $path -ef ${path%/*}/current && $pinned != *"$path/"* ]] && (($(age_of "${path%/*}/current") > 3600)); then
      discard "$path"
    elif read -r used <"$path/size" && [[ $used =~ ^[0-9]+$ ]]; then
      ((size += 10#$used))
    fi
  done
}

# tidy_images CACHE MAX-AGE-SECONDS MAX-KIB: least recently used first, and never one that a job may still need.
tidy_images() (
  local cache=$1 now entry age size pinned busy total=0 idle=''
  [[ -d $cache && ! -L $cache ]] && mkdir -p "$cache/.trash" || exit
  shopt -s nullglob
  now=$(date +%s)
  for entry in "$cache"/*; do
    [[ ${entry##*/} =~ ^[0-9a-f]{40}$ ]] || continue
    busy=("$entry"/pull.*)
    read_leases "$entry" && busy+=(leased)
    tidy_entry "$entry"
    ((total += size))
    ((${#busy[@]} > 0)) || idle+="$(age_of "$entry/used") $size ${entry##*/}"$'\n'
  done
  while read -r age size entry; do
    if [[ $entry ]] && ((age > $2 || total > $3)) && ! read_leases "$cache/$entry"; then discard "$cache/$entry" && ((total -= size)); fi
  done < <(printf %s "$idle" | sort -rn)
  hpcjob_remove "$cache"/.trash/* >/dev/null 2>&1 &
)
