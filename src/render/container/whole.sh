# shellcheck shell=bash disable=SC2094 # The list is only kept out of itself.
# Sites purge scratch by age, and an unpacked image keeps the dates of its build. Walking a whole image for each job
# would be slow, so a version of one lists the files that a purge would take first, and a spread of the others.

# hpcjob_list_witnesses VERSION. Nothing ever reads `unread`, so it is the first to go where reading counts as use.
hpcjob_list_witnesses() (
  cd "$1" && echo >unread || exit
  {
    find . -maxdepth 1 ! -type d ! -name witnesses -print0
    [[ ! -e image/bin/sh && ! -L image/bin/sh ]] || printf '%s\0' image/bin/sh
    find image -type f -printf '%T@ %p\0' | sort -zn | sed -zn -e '1,32{p;d}' -e '0~500p' | cut -zd' ' -f2-
  } >witnesses 2>/dev/null
  exit 0
)

# hpcjob_is_whole VERSION. A version from before there were witnesses is known only by having a program.
hpcjob_is_whole() {
  local path
  [[ -e $1/size && -e $1/image ]] || return 1
  if [[ ! -e $1/witnesses ]]; then
    [[ ! -e $1/unread ]] && [[ ! -d $1/image || $(find "$1/image/bin/" -type f -print -quit 2>/dev/null) ]]
    return
  fi
  while IFS='' read -r -d '' path; do [[ -e $1/$path || -L $1/$path ]] || return 1; done <"$1/witnesses"
}
