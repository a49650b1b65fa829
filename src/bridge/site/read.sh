# shellcheck shell=bash disable=SC2154 # Earlier files set $afresh and $hpcjob_bash.
# Reads for people, perhaps while the job runs and changes what is there. Call these through `stream`.

# bytes_of FILE OFFSET COUNT. The flags hold even if the file becomes a link or a FIFO after it was checked.
bytes_of() {
  dd if="./$1" iflag=nofollow,nonblock,skip_bytes,count_bytes bs=65536 skip="$2" count="$3" status=none
}

# enter_log DIR LOG: goes to the log's own directory, and sets $state, $name and $size.
enter_log() {
  state=gone name=${2##*/} size=0
  [[ -d $1 ]] || return 0
  state=odd
  [[ ! -L $1 ]] || return 0
  cd -P "$1" || return
  if [[ $2 == */* ]]; then
    local wanted=$PWD/${2%/*}
    [[ -e $wanted || -L $wanted ]] || state=none
    [[ -d $wanted && ! -L $wanted ]] && cd -P "$wanted" && [[ $(env pwd -P) == "$wanted" ]] || return 0
  fi
  is_listed "./$name" && [[ -e $name || -L $name ]] || state=none
  [[ $state != none && -f $name && ! -L $name ]] || return 0
  state=plain
  size=$(stat "${afresh[@]}" -c %s -- "$name")
}

# find_log DIR LOG [LINES]: prints the log's state, and where its last LINES lines start. They are cut at 256 MiB.
find_log() {
  local state name size window from start=0
  enter_log "$1" "$2" || return
  if [[ $state == plain && $3 ]]; then
    for window in 65536 4194304 268435456; do
      from=$((size > window ? size - window : 0))
      start=$((size - $(bytes_of "$name" "$from" $((size - from)) | tail -n "$3" | wc -c)))
      ((from == 0 || start > from)) && break
    done
  fi
  echo "$state $start"
}

# read_log DIR LOG OFFSET COUNT: prints a line with the log's state and size, and then the bytes.
read_log() {
  local state name size
  enter_log "$1" "$2" || return
  echo "$state $size"
  if ((size > $3)); then bytes_of "$name" "$3" "$4"; fi
}

# read_masks DIR COUNT
read_masks() {
  cd -P "$1" || return
  if [[ -f masks && ! -L masks ]]; then bytes_of masks 0 "$2"; fi
}

# by_directory ACTION GLOB...: calls `ACTION PREFIX NAME...` for the plain files that match, from inside their
# directory. It is checked once we stand in it, so a job gains nothing by swapping one for a link meanwhile.
by_directory() {
  local action=$1 root=$PWD glob path prefix='' names=()
  shift
  # The last, empty path ends the last batch.
  while IFS='' read -r -d '' path; do
    if ((${#names[@]} > 0)) && [[ ! $path || ${path%"${path##*/}"} != "$prefix" || ${#names[@]} -ge 200 ]]; then
      if cd -P "$root/$prefix" 2>/dev/null && [[ $(env pwd -P && echo .) == "$root${prefix:+/${prefix%/}}"$'\n.' ]]; then
        "$action" "$prefix" "${names[@]}" || return
      fi
      names=()
    fi
    prefix=${path%"${path##*/}"}
    names+=("${path##*/}")
  done < <(
    export LC_ALL=C
    shopt -s globstar nullglob dotglob
    for glob; do matches_of "$glob"; done | sort -zu | {
      # A copy that goes on after a cut has the files up to this one.
      while [[ $after ]] && IFS='' read -r -d '' path; do [[ ! $path > $after ]] || { printf '%s\0' "$path" && break; }; done
      cat
    }
    printf '\0'
  )
  return 0
}

print_sizes() {
  printf 'in %s\0' "$1"
  shift
  # A file may go between the glob and stat.
  stat "${afresh[@]}" --printf '%s %.9Y %n\0' -- "${@/#/./}" || true
}

# tar follows no link in the last part of a name, and reads no FIFO.
print_archive() {
  local prefix=$1 special
  shift
  for special in "\\" '&' ','; do prefix=${prefix//"$special"/"\\$special"}; done
  tar --create --file=- --format=pax --pax-option=delete=atime,delete=ctime --no-recursion \
    --blocking-factor=64 \
    --hard-dereference --no-unquote --transform="s,^[.]/,$prefix," -- "${@/#/./}"
}

# list_job_files SECONDS DIR WITHIN GLOB...: `in PREFIX` for each directory and `SIZE MODIFIED ./NAME` for each file in
# it, or just `gone`. bash can't be interrupted in a glob, so the listing has a process of its own.
list_job_files() {
  if ! enter_files_root "$2" "$3"; then
    printf 'gone\0'
    return
  fi
  timeout "$1" "${hpcjob_bash[@]}" -c "$(declare -p afresh; declare -f matches_of by_directory print_sizes); by_directory print_sizes \"\$@\"" bash "${@:4}" && return
  echo "finding the files took over $1 s; name fewer" >&2
  return 1
}

# send_job_files DIR WITHIN AFTER GLOB...: the same files, as tar archives one after another.
send_job_files() {
  local after=$3
  enter_files_root "$1" "$2" && by_directory print_archive "${@:4}"
}

is_as_listed() {
  [[ $(stat "${afresh[@]}" -c '%s %.9Y' -- "./$1") == "$listed" ]] && return
  echo "$1 has changed" >&2
  return 1
}

print_rest() {
  is_as_listed "$2" && bytes_of "$2" "$offset" $((${listed% *} - offset)) && is_as_listed "$2"
}

# send_rest DIR WITHIN PATH OFFSET SIZE MODIFIED: the end of one file, unless it has changed since it was listed.
send_rest() {
  local offset=$4 listed="$5 $6"
  enter_files_root "$1" "$2" && [[ -f ./$3 ]] && by_directory print_rest "$3"
}

print_variables() {
  local entry
  printf '%s\0' "$HOME" "$(id -un)"
  for entry in "${hpcjob_site_variables[@]}"; do [[ $entry != SCRATCH=* ]] || printf %s "${entry#*=}"; done
}
