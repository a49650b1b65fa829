# shellcheck shell=bash disable=SC2154 # session.sh sets $afresh.
# The folders that the plugin sends. They stay packed, so that one costs a handful of inodes. An upload is a
# directory, .uploads/NAMESPACE/NAME, which holds:
#   pack.ID.SIZE  tar entries. Those that an earlier upload brought are hard links to its packs.
#   parts         `PACK OFFSET LENGTH` lines, which joined are the folder as one tar archive, and then `end`.
#   index         the same for each entry, after its key, for the next upload to find what needn't travel.
#   used          written whenever it is needed.

is_whole_upload() {
  local pack
  local -A checked=()
  [[ -f $1/parts && -f $1/index ]] || return
  while read -r pack _; do
    [[ $pack != end ]] || return 0
    [[ ${checked[$pack]} || $(stat "${afresh[@]}" -c %s -- "$1/$pack" 2>/dev/null) == "${pack##*.}" ]] || return
    checked[$pack]=yes
  done <"$1/parts"
  return 1
}

# print_parts DIR: reads a list of parts.
print_parts() {
  local pack offset length
  while read -r pack offset length && [[ $pack != end ]]; do
    dd if="$1/$pack" iflag=skip_bytes,count_bytes bs=1M skip="$offset" count="$length" status=none || return
  done
}

# find_upload NAMESPACE-DIR NAME [EARLIER]: prints `stored`; or the name of an upload to build on, and its index.
find_upload() {
  local upload base=$1/$3
  if is_whole_upload "$1/$2"; then
    echo >|"$1/$2/used" && echo stored
    return
  fi
  if [[ -z $3 ]] || ! is_whole_upload "$base"; then
    base=''
    for upload in "$1"/[0-9a-f]*; do
      if [[ ! $base || $upload/used -nt $base/used ]] && is_whole_upload "$upload"; then base=$upload; fi
    done
  fi
  [[ -z $base ]] || { echo >|"$base/used" && echo "${base##*/}" && head -c 16777216 "$base/index"; }
}

# take_file PATH BYTES
take_file() {
  dd of="$1" iflag=count_bytes,fullblock bs=1M count="$2" status=none && [[ $(stat -c %s -- "$1") == "$2" ]]
}

# Joins the parts in one pack, once they have grown too many.
merge_packs() {
  print_parts "$1" <"$1/parts" >"$1/merged" && hpcjob_remove "$1"/pack.* && mv -T "$1/merged" "$1/$2" &&
    printf '%s 0 %s\nend\n' "$2" "${2##*.}" >|"$1/parts"
}

# fill_upload DIR BASE-DIR PACK PARTS-BYTES INDEX-BYTES MERGED KEPT-PACK...: the input is PACK, parts and index.
fill_upload() {
  local pack
  # Some file systems make no link across directories.
  for pack in "${@:7}"; do ln -- "$2/$pack" "$1/$pack" 2>/dev/null || with_pulse cp -- "$2/$pack" "$1/$pack" || return; done
  take_file "$1/$3" "${3##*.}" && take_file "$1/parts" "$4" && take_file "$1/index" "$5" || return
  [[ -z $6 ]] || with_pulse merge_packs "$1" "$6" || return
  echo >|"$1/used" && is_whole_upload "$1"
}

# store_upload NAMESPACE-DIR NAME BASE PACK ..., with the rest as for fill_upload.
store_upload() {
  local partial=$1/partial.${4#pack.} status=1
  umask 077
  (make_directories "${1%/*/*}/.wake" "${1%/*}" "$1" "$partial")
  if fill_upload "$partial" "$1/$3" "${@:4}"; then
    is_whole_upload "$1/$2" || { hpcjob_remove "$1/$2" && mv -T -- "$partial" "$1/$2"; }
    # Somebody else may have sent the same folder meanwhile.
    is_whole_upload "$1/$2" && status=0
  fi
  hpcjob_remove "$partial"
  return "$status"
}

# Times are new, since scratch is purged by age. An archive ends in two empty blocks.
extract_upload() {
  set -o pipefail
  { print_parts "$1" <"$1/parts" && head -c 1024 /dev/zero; } |
    tar --extract --file=- --read-full-records --touch --no-same-owner --same-permissions
}

# unpack_upload UPLOAD-DIR JOB-DIR NOTE
unpack_upload() {
  [[ ! -e $3 ]] || return 0
  is_whole_upload "$1" || { printf missing && return; }
  echo >|"$1/used"
  (make_directories "${2%/*/*}" "${2%/*}" "$2") && cd -P "$2" && with_pulse extract_upload "$1" && leave_note "$3"
}

# tidy_uploads CLUSTER-DIR MAX-AGE-SECONDS IN-USE...: the age counts from when a job was last seen to name one.
tidy_uploads() (
  local root=$1/.uploads upload now limit
  local -A in_use=()
  [[ -d $root && ! -L $root ]] || exit 0
  for upload in "${@:3}"; do in_use[$upload]=yes; done
  # shellcheck disable=SC2034 # age_of reads it.
  now=$(date +%s)
  shopt -s nullglob
  for upload in "$root"/*/*; do
    [[ ${upload##*/} =~ ^([0-9a-f]{64}|partial\.[0-9a-f.]+)$ ]] || continue
    limit=$2
    # One that is still on its way may take hours.
    [[ ${upload##*/} != partial.* ]] || limit=86400
    if [[ ${in_use[${upload#"$root"/}]} ]]; then
      echo >|"$upload/used"
    elif (($(age_of "$upload") > limit)) && { [[ ! -e $upload/used ]] || (($(age_of "$upload/used") > limit)); }; then
      hpcjob_remove "$upload"
    fi
  done
) >/dev/null 2>&1
