# shellcheck shell=bash
# Files on their way to and from the operator, as tar streams. Call these through `stream`.

# send_files JOB-DIR GLOB...: the plain files that the globs match, each once. No link is followed.
send_files() {
  [[ ! -L $1 ]] && cd -P "$1" || return
  shift
  local glob
  export LC_ALL=C
  unset TAR_OPTIONS
  shopt -s globstar nullglob dotglob
  for glob; do matches_of "$glob"; done | sort -zu |
    tar --create --file=- --format=pax --pax-option=delete=atime,delete=ctime --blocking-factor=512 \
      --no-recursion --hard-dereference --null --files-from=-
}

# receive_files JOB-DIR
receive_files() {
  unset TAR_OPTIONS
  (umask 077 && mkdir -p -- "$1") && cd -P "$1" && tar --extract --file=- --touch --no-same-owner --ignore-zeros
}

# A note says that an input is whole, so that it isn't sent again after a restart.
has_note() { [[ ! -e $1 ]] || echo yes; }
leave_note() { : >|"$1"; }
