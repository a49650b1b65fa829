# shellcheck shell=bash disable=SC2154 # session.sh sets $afresh.
# Files on their way to the site; read.sh has the way back. Call these through `stream`. Those that a job waits for
# print `missing` last if what they need isn't there.

# receive_files JOB-DIR
receive_files() {
  (make_directories "${1%/*/*}" "${1%/*}" "$1") && cd -P "$1" && tar --extract --file=- --touch --no-same-owner --ignore-zeros
}

# A note says that an input is whole, so that it isn't sent again after a restart.
has_note() { [[ ! -e $1 ]] || echo yes; }
leave_note() { : >|"$1"; }

# check_files_root DIR WITHIN
check_files_root() { enter_files_root "$1" "$2" || printf missing; }

# with_pulse COMMAND...: for one that prints nothing. A dot now and then shows that the session lives.
with_pulse() {
  "$@" | until read -r -t 30 _ || (($? == 1)); do printf .; done
  return "${PIPESTATUS[0]}"
}

# copy_checkpoint FROM TO NOTE. Links are copied as links, and times are new, since scratch is purged by age.
copy_checkpoint() {
  [[ ! -e $3 ]] || return 0
  [[ -d $1 && ! -L $1 ]] || { printf missing && return; }
  (make_directories "${2%/*}" "$2") && with_pulse cp -RPT --preserve=mode --remove-destination --reflink=auto -- "$1" "$2" && leave_note "$3"
}

# enter_below PATH [make]: goes down from the working directory, through no link.
enter_below() {
  local part parts wanted=$PWD
  IFS=/ read -r -d '' -a parts < <(printf '%s\0' "$1")
  for part in "${parts[@]}"; do
    [[ $part != . ]] || continue
    [[ -z $2 || -e $part ]] || mkdir -- "./$part" || return
    wanted=${wanted%/}/$part
    cd -P -- "./$part" 2>/dev/null && [[ $(env pwd -P && echo .) == "$wanted"$'\n.' ]] && continue
    echo "$1 is a file, or a link is on the way to it" >&2
    return 1
  done
}

# is_directory DIR WITHIN PATH
is_directory() {
  enter_files_root "$1" "$2" || { printf missing && return; }
  if enter_below "$3" 2>/dev/null; then printf yes; fi
}

# sizes_of_partials DIR WITHIN PATH...: a line for each.
sizes_of_partials() {
  local path
  enter_files_root "$1" "$2" || return
  for path in "${@:3}"; do
    if is_plain "./$path"; then stat "${afresh[@]}" -c %s -- "./$path"; else echo 0; fi
  done
}

# put_file PARENT NAME PARTIAL OFFSET SIZE MODE SHA256: writes PARTIAL from OFFSET on, and gives it NAME once it is whole.
# With no NAME it only makes PARENT. The job may swap any name for a link, so the rest goes through a checked descriptor.
put_file() (
  local mode write=(dd of="./$3" 'oflag=seek_bytes,nofollow,nonblock' status=none)
  enter_below "$1" make || exit
  [[ $2 ]] || exit 0
  printf -v mode %o $((8#$6 & ~8#$account_umask))
  umask 077
  "${write[@]}" conv=notrunc iflag=count_bytes,fullblock bs=1M seek="$4" count=$(($5 - $4)) || exit
  exec 9<"./$3" && [[ $(readlink /proc/self/fd/9) == "$PWD/$3" ]] || exit
  (($(stat -L -c %s /proc/self/fd/9) >= $5)) || { echo "$2 arrived cut short" >&2 && exit 1; }
  # The operator has checked only a file that came from its start.
  if (($4 > 0)) && [[ $(sha256sum <&9) != "$7"* ]]; then
    "${write[@]}" count=0
    echo "the part of $2 that had come before is damaged; copy it again" >&2
    exit 1
  fi
  chmod "$mode" /proc/self/fd/9 && mv -fT -- "./$3" "./$2"
)

# put_files DIR WITHIN, and then put_file's seven words for each.
put_files() {
  local at word own words=("${@:3}") account_umask
  account_umask=$(umask)
  enter_files_root "$1" "$2" || return
  for ((at = 0; at < ${#words[@]}; at += 7)); do
    # A slice of an array is found by walking it from its start.
    own=()
    for word in {0..6}; do own+=("${words[at + word]}"); done
    put_file "${own[@]}" && printf . || return
  done
}
