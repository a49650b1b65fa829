# shellcheck shell=bash disable=SC2154 # read_start sets $text.
# Sites limit an account's inodes. So a job that has succeeded gives up the files that only served to start it, and its
# elements' exit records go into a few files. Whatever fails here only leaves more behind.

elements_per_pack=256
# For each request, whose channel other jobs may be waiting for.
packs_left=4

# pack_elements DIR: `elements/packed.N` gets `INDEX RECORD` and a NUL for each of its elements that left nothing else.
# Fails if it has to leave some for another request.
pack_elements() {
  local state index pack text entries states records members=()
  for state in "$1"/elements/[0-9]*; do
    index=${state##*/}
    [[ $index =~ ^(0|[1-9][0-9]{0,8})$ ]] && members[index / elements_per_pack]+=" $index"
  done
  for pack in "${!members[@]}"; do
    ((packs_left > 0)) || return 1
    states=() records=()
    for index in ${members[pack]}; do
      entries=("$1/elements/$index"/*)
      ((${#entries[@]} == 1)) || continue
      read_start 8192 "$1/elements/$index/exit"
      [[ -z $text ]] || states+=("$1/elements/$index") records+=("$index $text")
    done
    # The first NUL ends whatever an earlier try left cut short.
    ((${#states[@]} > 0)) && printf '%s\0' '' "${records[@]}" | (
      hpcjob_enter_ours "$1/elements" && dd of="packed.$pack" oflag=append,nofollow,nonblock conv=notrunc,fsync status=none
    ) && hpcjob_remove "${states[@]}" && [[ ! -e ${states[0]} ]] && packs_left=$((packs_left - 1))
  done
  return 0
}

# read_exit DIR [ELEMENT]: sets $text to the exit record. The caller's associative array `packed` keeps the packs that were read.
read_exit() {
  read_start 8192 "$1${2:+/elements/$2}/exit"
  [[ -z $text && $2 ]] || return 0
  local pack=packed.$(($2 / elements_per_pack)) entry left=$((4 * elements_per_pack))
  if [[ -z ${packed[$pack]} ]] && is_plain "$1/elements/$pack"; then
    packed["$pack"]=yes
    while ((left-- > 0)) && IFS='' read -r -d '' -n 8200 entry; do
      [[ $entry =~ ^([0-9]+)\  ]] && packed["${BASH_REMATCH[1]}"]=${entry#* }
    done <"$1/elements/$pack"
  fi
  text=${packed[$2]}
}

# prune INDEX DIR: in each of the job's attempts that has a claim, which is what keeps it from running again.
prune() {
  local dir home spent rest=''
  for dir in "${2%/*}"/[1-9]*; do
    [[ -L $dir/claim ]] || continue
    pack_elements "$dir" || rest='more'
    for home in "$dir" "$dir"/services/*; do
      spent=("$home"/{run.sh,plan,submitting,sbatch-reply})
      # Only the image cache looks for this one. An earlier attempt may have ended before it had its image.
      [[ $dir != "$2" || -L $home/image || -d $dir/elements || -d $dir/services ]] || spent+=("$home/ended")
      hpcjob_remove "${spent[@]}"
      hpcjob_remove "$home"/io/{env,script,hostfile}
      hpcjob_remove --empty "$home/io"
    done
  done 2>/dev/null
  reply pruned "$1" "$rest"
}
