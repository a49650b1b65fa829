# shellcheck shell=bash disable=SC2154 # capture sets status, out and err.
# The site's half of the submit protocol. Each function answers for one job, by its INDEX in the batch.

# One mkdir for the whole batch. A failure shows when the job's files are written. Under a default ACL the umask
# counts for nothing, and then this sets $exposed, so that each file's mode is set too.
make_directories() {
  local path
  job_umask=$(umask) exposed=''
  umask 077
  mkdir -p -- "$@" 2>/dev/null
  [[ $(stat -c %a -- "$@" 2>/dev/null)$'\n' =~ (0[1-7]|[1-7][0-7])$'\n' ]] || return 0
  exposed=yes
  for path; do
    shift
    [[ -L $path ]] || set -- "$@" "$path"
  done
  chmod go= -- "$@" 2>/dev/null
}

# stage DIR (PATH ESCAPED-CONTENT MODE|link)...
stage() {
  local dir=$1 private=("$1/run.sh")
  shift
  printf %s "$batch_script" >|"$dir/run.sh" || return
  while (($# > 0)); do
    [[ -z $3 ]] || hpcjob_remove "$dir/$1" || return
    if [[ $3 == link ]]; then
      ln -s -- "$(printf %b "$2")" "$dir/$1" || return
    else
      printf %b "$2" >|"$dir/$1" || return
      if [[ $3 ]]; then chmod "$3" "$dir/$1" || return; else private+=("$dir/$1"); fi
    fi
    shift 3
  done
  [[ -z $exposed ]] || chmod go= -- "${private[@]}"
}

# find_tombstone DIR: sets $tombstone. A request can arrive late, as from a leader that was frozen. If its job has run
# meanwhile, and we or the site have removed its claim, only this file keeps it from running again. It holds the time up
# to which requests are void.
find_tombstone() {
  local job=${1%/*}
  tombstone=${job%/*/*}/.wake/removed/${job##*/}
}

# leave_tombstone DIR [TIME]
leave_tombstone() (
  local tombstone
  find_tombstone "$1"
  [[ -d ${tombstone%/*/*} ]] && { [[ -d ${tombstone%/*} ]] || mkdir -m 700 -- "${tombstone%/*}"; } &&
    hpcjob_enter_ours "${tombstone%/*}" && [[ ! -L $tombstone ]] && printf '%(%s)T' "${2:--1}" >|"$tombstone"
) 2>/dev/null

# tidy_tombstones CLUSTER-DIR: those of over an hour ago.
tidy_tombstones() {
  local old
  while mapfile -t -n 1000 old && ((${#old[@]} > 0)); do hpcjob_remove "${old[@]}"; done < <(
    find "$1/.wake/removed" -maxdepth 1 -type f -name '????????-????-????-????-????????????' -mmin +60 2>/dev/null
  )
}

# submit INDEX DIR first|again|ifIntact SENT-AT, with $batch_script, ${files[@]}, ${options[@]} and ${overridden[@]} set.
submit() {
  local index=$1 dir=$2 began=$SECONDS tombstone text
  find_tombstone "$dir"
  read_start 12 "$tombstone"
  if [[ $text =~ ^[0-9]+$ ]] && ((text >= $4)) || is_listed "$dir/claim" || [[ $3 == first && -e $dir/submitting ]] ||
    [[ $3 == ifIntact && ! -e $dir/format ]]; then
    reply earlier "$index"
    return
  fi
  [[ $3 == first || $4 == 0 ]] || leave_tombstone "$dir" $(($4 - 1))
  if ! { stage "$dir" "${files[@]}" && echo >|"$dir/submitting"; } 2>/dev/null; then
    capture mkdir -p "$dir"
    ((status != 0)) || capture stage "$dir" "${files[@]}"
    reply unwritable "$index" "$err"
    return
  fi
  # The job inherits the umask, which should be the account's and not ours. Errors go to a file, which
  # takes one process fewer than `capture`.
  out=$(umask "$job_umask" && hpcjob_forget "${overridden[@]}" && as_site sbatch "${options[@]}" "$dir/run.sh" batch "$dir" 2>|"$dir/submitting")
  status=$? err=''
  if ((status == 0)); then printf '%s\n' "$out" >|"$dir/sbatch-reply"; else err=$(tail -c 8192 "$dir/submitting"); fi
  reply submitted "$index" "$status" "$out" "$err"
  # A slow failure is an outage. That, or a limit on submitted jobs, would meet the rest of the batch too.
  if ((status != 0)) && { ((SECONDS - began >= 3)) || [[ $err == *SubmitJob* && ${options[*]} != *--array=* ]]; }; then
    reply stopped
    exit
  fi
}

# Fails for no claim. One that is listed and can't be read yet is `late`.
holder_of() {
  is_listed "$1/claim" && { readlink "$1/claim" || echo late; }
}

# inspect INDEX DIR [fence]. To fence is to take the claim, so that no job submitted late can run the payload.
inspect() {
  local dir=$2 present='' holder='' recorded='' refusal=''
  refuse_newer "$1" "$dir" && return
  # An earlier fence may have made the directory.
  [[ -e $dir/format ]] && present=yes
  # Without .wake, a directory that is made here could never be removed.
  [[ $3 != fence ]] || refusal=$({ umask 077 && mkdir -p -- "$dir" "${dir%/*/*/*}/.wake" && ln -s nobody "$dir/claim"; } 2>&1)
  holder=$(holder_of "$dir")
  # A removal may take the claim first. A job that then gets it finds this file missing, and stops.
  [[ $3 != fence || $holder != nobody ]] || hpcjob_remove "$dir/io/env" 2>/dev/null
  # The file server has a claim that this node doesn't list yet.
  [[ $holder || $refusal != ln:*'File exists' ]] || holder=late
  is_plain "$dir/sbatch-reply" && recorded=$(head -c 4096 "$dir/sbatch-reply")
  reply inspected "$1" "$present" "$holder" "$recorded"
}

# remove_secrets JOB: from every process's directory, in every attempt.
remove_secrets() {
  local home status=0
  for home in "$1"/[1-9]* "$1"/[1-9]*/services/*; do
    hpcjob_remove "$home/io/env" || status=1
    hpcjob_remove "$home"/{masks,registry,prepare,secrets} || status=1
  done
  return "$status"
}

# remove INDEX DIR all|secrets
remove() {
  [[ $3 != all ]] || leave_tombstone "$2"
  if [[ $3 == all ]]; then capture hpcjob_remove "${2%/*}"; else capture remove_secrets "${2%/*}"; fi
  reply removed "$1" "$status" "${err:0:500}"
}
