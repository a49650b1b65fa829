# shellcheck shell=bash disable=SC2154 # read_start sets $text.
# Sites limit an account's inodes. So a job that has succeeded gives up the files that only served to start it, and its
# elements' exit records go into one file. Whatever fails here only leaves more behind.

# pack_elements DIR: `elements/packed` gets `INDEX RECORD` and a NUL for each element that left nothing else.
pack_elements() {
  local state text entries states=() records=() at
  for state in "$1"/elements/[0-9]*; do
    entries=("$state"/*)
    read_start 8192 "$state/exit"
    [[ $text && ${#entries[@]} == 1 ]] && states+=("$state") records+=("${state##*/} $text")
  done
  ((${#states[@]} > 0)) || return 0
  # The first NUL ends whatever an earlier try left cut short.
  printf '%s\0' '' "${records[@]}" | (
    hpcjob_enter_ours "$1/elements" && dd of=packed oflag=append,nofollow,nonblock conv=notrunc,fsync status=none
  ) || return
  for ((at = 0; at < ${#states[@]}; at += 200)); do hpcjob_remove "${states[@]:at:200}"; done
}

# read_packed DIR: fills the associative array `packed`, by index.
read_packed() {
  local entry left=40000
  is_plain "$1/elements/packed" || return 0
  while ((left-- > 0)) && IFS='' read -r -d '' -n 8200 entry; do
    [[ $entry =~ ^([0-9]+)\  ]] && packed["${BASH_REMATCH[1]}"]=${entry#* }
  done <"$1/elements/packed"
}

# prune INDEX DIR: in each of the job's attempts that has a claim, which is what keeps it from running again.
prune() {
  local dir home spent
  for dir in "${2%/*}"/[1-9]*; do
    [[ -L $dir/claim ]] || continue
    pack_elements "$dir"
    for home in "$dir" "$dir"/services/*; do
      spent=("$home"/{run.sh,plan,submitting,sbatch-reply})
      # Only the image cache looks for this one.
      [[ -L $home/image || -d $dir/elements || -d $dir/services ]] || spent+=("$home/ended")
      hpcjob_remove "${spent[@]}"
      hpcjob_remove "$home"/io/{env,script,hostfile}
      hpcjob_remove --empty "$home/io"
    done
  done 2>/dev/null
  reply pruned "$1"
}
