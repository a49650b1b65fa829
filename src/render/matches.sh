# shellcheck shell=bash
# What artifacts' globs match. A compute node counts that, and the login node lists it.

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
