# shellcheck shell=bash
# Finds files, on login and compute nodes. The second counts what artifacts' globs match, and the first lists it.

# is_listed PATH: whether its directory lists it. To ask for the name instead would have NFS remember, for up to a
# minute, that it is missing, though a compute node may be just about to make it.
is_listed() {
  set -- "$1" "${1%?}"["${1: -1}"]
  [[ $1 == "$2" ]]
}

# Prints the plain files that one glob matches in the working directory, each followed by a NUL.
matches_of() {
  local IFS='' path parent checked='' inside root=$PWD
  # shellcheck disable=SC2206 # Unquoted, a variable is matched against file names and nothing more.
  local paths=(./$1)
  [[ -e ./$1 ]] && paths=("./$1")
  for path in "${paths[@]}"; do
    if [[ -d $path && ! -L $path && $1 != *'**' ]]; then paths+=("${path%/}"/**); fi
  done
  for path in "${paths[@]}"; do
    [[ -f $path && ! -L $path ]] || continue
    parent=${path%/*}
    if [[ $parent != "$checked" ]]; then
      checked=$parent inside=''
      cd -P "$parent" && [[ $PWD/ == "$root"/* ]] && inside=yes
      cd "$root" || return
    fi
    [[ $inside ]] && printf '%s\0' "${path#./}"
  done
}
