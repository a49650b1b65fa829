# shellcheck shell=sh disable=SC3067 # Every sh in use has test -O.
# The only code that removes anything at a site, on login and compute nodes. Plain sh, since the GitLab driver
# runs it in containers.

# Whether we made this very directory. A marker file alone won't do for job directories: scratch is purged by age.
hpcjob_is_made_by_us() {
  [ -O "$1" ] || [ -L "$1" ] || return 1
  case ${1##*/} in
  .wake | .images | .uploads) [ -d "${1%/*}/.wake" ] ;;
  hpcjob.????????-????-????-????-????????????.[1-9]*) ;;
  ????????-????-????-????-????????????)
    set -- "${1%/*/*}/.wake" "$1"/[1-9]*/format
    [ -d "$1" ] || [ -f "$2" ]
    ;;
  *) [ -f "$1/.made-by-hpcjob" ] ;;
  esac
}

# hpcjob_enter_ours DIRECTORY NAME...: goes to DIRECTORY, if each NAME there is, or lies in, a directory that we
# made, with no link on the way down from that. The kernel says where we stand, so nothing can be swapped meanwhile.
hpcjob_enter_ours() {
  hpcjob_parent=$1 hpcjob_made=$1
  shift
  while [ "$hpcjob_made" ] && ! hpcjob_is_made_by_us "$hpcjob_made"; do hpcjob_made=${hpcjob_made%/*}; done
  if [ -z "$hpcjob_made" ]; then
    for hpcjob_name; do hpcjob_is_made_by_us "$hpcjob_parent/$hpcjob_name" || return; done
    command cd -P "$hpcjob_parent/" || return
    return
  fi
  command cd -P "${hpcjob_made%/*}/" || return
  set -- "${PWD%/}${hpcjob_parent#"${hpcjob_made%/*}"}"
  command cd -P "$hpcjob_parent" && [ "$(command env pwd -P)" = "$1" ]
}

# Gives the owner back the right to empty directories. Files are left alone: one may be a hard link to the user's own.
hpcjob_unlock() {
  [ -d "$1" ] && [ ! -L "$1" ] || return 0
  { [ -r "$1" ] && [ -w "$1" ] && [ -x "$1" ]; } || command chmod u+rwx -- "$1"
  for hpcjob_inner in "$1"/* "$1"/.[!.]* "$1"/..?*; do hpcjob_unlock "$hpcjob_inner"; done
}

# Whether PATH is absolute, and has no part that leads elsewhere than it reads.
hpcjob_is_plain_path() {
  case $1/ in [!/]* | / | *//* | */./* | */../*) return 1 ;; esac
}

# hpcjob_remove [--empty] PATH...: removes files and trees, or with --empty only empty directories. The paths are
# absolute, and lie side by side. A link is removed, and never followed.
hpcjob_remove() {
  for hpcjob_path; do
    if [ "$hpcjob_path" != --empty ] && ! hpcjob_is_plain_path "$hpcjob_path"; then hpcjob_leave "$hpcjob_path" || return; fi
  done
  # Most calls find nothing there, and then cost no process.
  for hpcjob_path; do
    if [ "$hpcjob_path" != --empty ] && { [ -e "$hpcjob_path" ] || [ -L "$hpcjob_path" ]; }; then
      (hpcjob_remove_beside "${hpcjob_path%/*}" "$@")
      return
    fi
  done
}

hpcjob_leave() {
  echo "\"$1\" was left alone: it is not in a directory that the operator made, or a link leads to it" >&2
  return 1
}

# hpcjob_remove_beside DIRECTORY [--empty] PATH...
hpcjob_remove_beside() {
  hpcjob_in=$1 hpcjob_empty=''
  shift
  if [ "$1" = --empty ]; then hpcjob_empty=yes && shift; fi
  for hpcjob_path; do
    [ "${hpcjob_path%/*}" = "$hpcjob_in" ] || hpcjob_leave "$hpcjob_path" || return
    shift
    set -- "$@" "${hpcjob_path##*/}"
  done
  hpcjob_enter_ours "$hpcjob_in" "$@" || hpcjob_leave "$hpcjob_in/$1" || return
  if [ "$hpcjob_empty" ]; then exec rmdir -- "$@"; fi
  # Where sh isn't bash, rm may be BusyBox's, which lacks the option.
  command rm -rf ${BASH_VERSION:+--one-file-system} -- "$@" 2>/dev/null && return
  for hpcjob_name; do hpcjob_unlock "./$hpcjob_name"; done
  command rm -rf ${BASH_VERSION:+--one-file-system} -- "$@"
}
