# shellcheck shell=bash disable=SC2154,SC2034 # Earlier files set $afresh and the hpcjob_* variables, and prune.sh reads $packed.
# Reads what a finished job left. All of it is untrusted: sizes are bounded, and no link leads out.

is_plain() {
  [[ -f $1 && ! -L $1 && ! -L ${1%/*} ]]
}

# encoded head|tail BYTES FILE
encoded() {
  if is_plain "$3"; then "$1" -c "$2" "$3" | base64 -w0; fi
}

# enter_files_root DIR WITHIN: goes to a job directory, or with WITHIN to a directory of the user's. That may be
# reached by links, and must turn out to lie under one of WITHIN's lines.
enter_files_root() {
  local here root
  [[ $2 || ! -L $1 ]] && cd -P -- "$1" 2>/dev/null || return
  [[ $2 ]] || return 0
  here=$(env pwd -P)
  while IFS='' read -r root; do
    [[ $root ]] && root=$(realpath -m -- "$root") && [[ $here == "$PWD" && $here/ == "${root%/}"/* ]] && return
  done <<<"$2"
  return 1
}

# list_artifacts INDEX DIR WITHIN MOST-LISTED BYTES-TO-HASH GLOB...
list_artifacts() (
  local index=$1 most=$4 budget=$5 glob path size digest matched at total=0 files=() sizes=()
  local -A seen=()
  enter_files_root "$2" "$3" || exit
  shift 5
  export LC_ALL=C
  shopt -s globstar nullglob dotglob
  for glob; do
    matched=''
    while IFS='' read -r -d '' path; do
      matched=yes
      [[ ${seen["./$path"]} ]] || files+=("./$path")
      seen["./$path"]=yes
    done < <(matches_of "$glob")
    [[ $matched ]] || reply unmatched "$index" "$glob"
  done
  for ((at = 0; at < ${#files[@]}; at += 500)); do
    mapfile -t sizes < <(stat "${afresh[@]}" -c %s -- "${files[@]:at:500}")
    for size in "${sizes[@]}"; do ((total += size)); done
  done
  for path in "${files[@]:0:most}"; do
    size=$(stat -c %s -- "$path") || continue
    digest=''
    if ((size <= budget)); then
      digest=$(sha256sum <"$path")
      ((budget -= size))
    fi
    reply artifact "$index" "${path#./}" "$size" "${digest%% *}"
  done
  reply artifact-totals "$index" "${#files[@]}" "$total"
)

# artifacts SECONDS INDEX ...: bash can't be interrupted in a glob, so the listing has a process of its own.
artifacts() {
  local slow=''
  hpcjob_mark=$hpcjob_mark timeout "$1" "${hpcjob_bash[@]}" -c "$(declare -p afresh; declare -f reply matches_of enter_files_root list_artifacts); list_artifacts \"\$@\"" bash "${@:2}"
  (($? != 124)) || slow=yes
  reply listed "$2" "$slow"
}

# The top-level process's results, else the first service's that has any.
results_of() {
  local file
  for file in "$1"/{.,services/*}/io/results.json; do
    if [[ -s $file ]]; then encoded head "$2" "$file" && return; fi
  done
}

# Each copy out that failed, or is unfinished, leaves a record.
stage_out_failure() {
  local file
  for file in "$1"/stage-out*; do
    if is_plain "$file"; then encoded head 2048 "$file" && return; fi
  done
}

# refuse_newer INDEX DIR: answers for a directory that a later release laid out, and fails for any other.
refuse_newer() {
  local text
  read_start 8 "$2/format"
  [[ ${text%$'\n'} =~ ^([2-9]|[1-9][0-9]+)$ ]] && reply newer "$1" "${BASH_REMATCH[1]}"
}

# first_late DIR RECORD [sizes]: sets $late to the first file in an exit record that isn't all here yet.
first_late() {
  local rest=$2 pattern=$'\nfile ([a-z][a-z0-9./-]*) ([0-9]{1,18})(\n.*)'
  late=''
  while [[ $rest =~ $pattern ]]; do
    late=${BASH_REMATCH[1]} rest=${BASH_REMATCH[3]}
    [[ -e $1/$late ]] || return 0
    [[ -z $3 ]] || (($(stat "${afresh[@]}" -c %s -- "$1/$late" 2>/dev/null || echo 0) >= 10#${BASH_REMATCH[2]})) || return 0
    late=''
  done
}

# collect INDEX DIR ELEMENT RESULTS-BYTES (LOG LOG-BYTES)...
collect() {
  local index=$1 dir=$2 state=$2${3:+/elements/$3} most=$4 present='' holder='' entered='' masks report='' results='' failure='' logs=() text late
  refuse_newer "$index" "$dir" && return
  [[ -d $dir ]] && present=yes
  holder=$(holder_of "$dir")
  local -A packed=()
  read_exit "$dir" "$3"
  local record=$text
  first_late "$dir" "$record" sizes
  # A killed job leaves no record, and its log may have been looked at while it was shorter.
  [[ $record ]] || stat "${afresh[@]}" -- "$dir/$5" >/dev/null 2>&1
  [[ -e $dir/io${3:+/$3}/started || ! -e $dir/io/start ]] && entered=yes
  # A killed job writes no exit record, and this tells the image cache that it is over.
  [[ -e $dir/ended || -L $dir/ended ]] || : 2>/dev/null >"$dir/ended"
  masks=$(encoded head 16000000 "$dir/masks")
  [[ ! -e $state/report ]] || report=$(encoded head 16384 "$state/report")
  [[ ! -e $state/failure ]] || failure=$(encoded head 2048 "$state/failure")
  [[ $failure || ! -L $state/reason ]] || failure=$(readlink "$state/reason" | base64 -w0)
  [[ $3 ]] || results=$(results_of "$dir" "$most")
  shift 4
  while (($# > 0)); do
    # Enough more of a log is read to hold the whole of any secret that its tail would cut through.
    logs+=("$(encoded tail $(($2 + ${#masks})) "$dir/$1")")
    shift 2
  done
  reply collected "$index" "$present" "$holder" "$entered" "$record" "$late" "$failure" "$masks" \
    "$results" "$report" "$(stage_out_failure "$dir")" "${logs[@]}"
}

# read_report INDEX DIR
read_report() {
  local report=''
  if is_listed "$2/report" && stat "${afresh[@]}" -- "$2/report" >/dev/null 2>&1; then report=$(encoded head 16384 "$2/report"); fi
  reply report "$1" "$report"
}

# read_start BYTES FILE: sets $text. With no process of its own, since an array has thousands of these.
read_start() {
  text=''
  if is_plain "$2"; then LC_ALL=C read -r -N "$1" text <"$2"; fi
}

# read_elements DIR BYTES-OF-EACH BYTES-OF-ALL ELEMENT...: their records, and their results while there is room.
read_elements() {
  local dir=$1 each=$2 room=$3 present='' element ran entered text record late failure home unread LC_ALL=C
  local homes=("$dir" "$dir"/services/*)
  local -A packed=()
  refuse_newer 0 "$dir" && return
  [[ -d $dir ]] && present=yes
  reply array "$present" "$(holder_of "$dir")" "$(encoded head 16000000 "$dir/masks")"
  for element in "${@:4}"; do
    ran='' entered='' unread=''
    [[ -e $dir/io/$element/started || ! -e $dir/io/start ]] && entered=yes
    read_exit "$dir" "$element"
    record=$text
    [[ $record || -d $dir/elements/$element ]] && ran=yes
    first_late "$dir" "$record"
    read_start 40 "$dir/elements/$element/failure"
    failure=$text text=''
    [[ $failure || ! -L $dir/elements/$element/reason ]] || failure=$(readlink "$dir/elements/$element/reason")
    for home in "${homes[@]}"; do
      if ((room > 0)); then read_start "$each" "$home/io/$element/results.json"; elif [[ -s $home/io/$element/results.json ]]; then unread=yes; fi
      ((room -= ${#text}))
      [[ -z $text ]] || break
    done
    reply element "$element" "$ran" "$entered" "${record:0:200}" "$late" "$failure" "$unread" "$text"
  done
  return 0
}
