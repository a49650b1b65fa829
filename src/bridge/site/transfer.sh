# shellcheck shell=bash
# Files on their way to the site, as tar streams; read.sh has the way back. Call these through `stream`.

# receive_files JOB-DIR
receive_files() {
  (make_directories "${1%/*/*}" "${1%/*}" "$1") && cd -P "$1" && tar --extract --file=- --touch --no-same-owner --ignore-zeros
}

# A note says that an input is whole, so that it isn't sent again after a restart.
has_note() { [[ ! -e $1 ]] || echo yes; }
leave_note() { : >|"$1"; }
