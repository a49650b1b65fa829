# shellcheck shell=bash disable=SC2154,SC2034 # The plan sets the hpcjob_* variables, and run.sh reads these.
# What happens in the allocation before and after the payload: scratch, checkpoints, copies and GPU samples.
# Work on node-local scratch is done on each node (`local`), and the rest once (`shared`).

hpcjob_for_element() {
  printf %s "${1//\$HPCJOB_ARRAY_INDEX/$SLURM_ARRAY_TASK_ID}"
}

# hpcjob_on_each_node MODE [ARGUMENT]: becomes `run.sh MODE DIR [ARGUMENT]`.
hpcjob_on_each_node() {
  local command=("${hpcjob_bash[@]}" "$hpcjob_dir/run.sh" "$1" "$hpcjob_dir" "$2")
  ((HPCJOB_NODE_COUNT > 1)) || exec "${command[@]}"
  hpcjob_on_all_nodes "${command[@]}"
}

# hpcjob_copy FROM TO SITE-PATH INNER-PATH INNER-ROOT: prints why not, if it fails. Links are copied as links.
hpcjob_copy() {
  if ! hpcjob_is_under "$3" "${hpcjob_mount_roots[@]}"; then
    echo "$3 is a link that leads outside the paths allowed for this namespace"
  elif ! hpcjob_is_under "$4" "$5"; then
    echo "$4 is a link that leads out of $5"
  elif [[ ! -e $1 ]]; then
    echo "$1 doesn't exist"
  else
    # cp would give a new directory the mode of ours, which is private, where the user expects their umask's.
    if [[ -d $1 ]]; then mkdir -p -- "$2"; else mkdir -p -- "${2%/*}"; fi 2>&1 &&
      cp -RHT --preserve=timestamps --remove-destination -- "$1" "$2" 2>&1 && return
  fi
  return 1
}

# hpcjob_make_directory FIELD PATH ROOT. Another element may remove the empty ROOT meanwhile, so it is tried twice.
hpcjob_make_directory() {
  local path words
  path=$(hpcjob_for_element "$2")
  if [[ $1 == *Path || $1 == *path ]] && ! hpcjob_is_under "$3" "${hpcjob_mount_roots[@]}"; then
    hpcjob_fail StageInFailed "$1: $3 is a link that leads outside the paths allowed for this namespace"
  fi
  # A default ACL overrides the umask, and not a mode.
  local make=(mkdir -p -m 700 -- "$3" "$path")
  words=$(umask 077 && { "${make[@]}" 2>/dev/null || "${make[@]}" 2>&1; }) ||
    hpcjob_fail StageInFailed "$1: can't make $path on $SLURMD_NODENAME ($words); choose another place"
}

# hpcjob_stage_in shared|local
hpcjob_stage_in() {
  local at from to words
  if [[ $hpcjob_scratch_scope == "$1" ]]; then
    hpcjob_make_directory "$hpcjob_scratch_field" "$hpcjob_scratch" "$hpcjob_scratch_root"
    # Anybody can write in /tmp.
    [[ -O $hpcjob_scratch_root && ! -L $hpcjob_scratch_root ]] ||
      hpcjob_fail StageInFailed "spec.scratch: $hpcjob_scratch_root on $SLURMD_NODENAME is somebody else's; set scratch.basePath"
  fi
  for at in "${!hpcjob_in_scopes[@]}"; do
    [[ ${hpcjob_in_scopes[at]} == "$1" ]] || continue
    from=$(hpcjob_for_element "${hpcjob_in_sources[at]}") to=$(hpcjob_for_element "${hpcjob_in_targets[at]}")
    words=$(hpcjob_copy "$from" "$to" "$from" "$to" "${hpcjob_in_roots[at]}") ||
      hpcjob_fail StageInFailed "${hpcjob_in_fields[at]}: ${words:0:500}; fix the path, or the data"
  done
}

# hpcjob_keep_linked_data PATH: a copy of a link into the job's own directories would dangle once they are removed. So
# under PATH, such a link becomes a relative one if it stays within, and otherwise what it leads to.
hpcjob_keep_linked_data() {
  local top link target own=("${hpcjob_dir%/*}" ${hpcjob_scratch_root:+"$hpcjob_scratch_root"}) depth=${2:-0} links=()
  top=$(realpath -m "${3:-$1}")
  [[ -d $1 ]] && hpcjob_is_under "$1" "${own[@]}" || return 0
  mapfile -d '' links < <(find -H "$1" -mindepth 1 -type l -print0)
  for link in "${links[@]}"; do
    target=$(realpath -e "$link" 2>/dev/null) || continue
    hpcjob_is_under "$target" "${own[@]}" || continue
    if hpcjob_is_under "$target" "$top"; then
      [[ $(readlink "$link") != /* ]] || { hpcjob_remove "$link" && ln -sr -- "$target" "$link"; } || return
    elif ((depth > 8)) || hpcjob_is_under "$top" "$target"; then
      echo "$link leads back to where it lies; remove that link"
      return 1
    else
      hpcjob_remove "$link" && cp -RPT --preserve=timestamps -- "$target" "$link" &&
        hpcjob_keep_linked_data "$link" $((depth + 1)) "$top" || return
    fi
  done
}

# hpcjob_stage_out shared|local OnSuccess|OnFailure: a failure is noted, and the other copies go on.
hpcjob_stage_out() {
  local at from to words status=0
  for at in "${!hpcjob_out_scopes[@]}"; do
    [[ ${hpcjob_out_scopes[at]} == "$1" && (${hpcjob_out_whens[at]} == Always || ${hpcjob_out_whens[at]} == "$2") ]] || continue
    from=$(hpcjob_for_element "${hpcjob_out_sources[at]}") to=$(hpcjob_for_element "${hpcjob_out_targets[at]}")
    # Often only the first node writes.
    [[ $1 == local && $SLURMD_NODENAME != "$HPCJOB_PRIMARY_NODE" && ! -e $from ]] && continue
    words=$(hpcjob_keep_linked_data "$from" 2>&1 && hpcjob_copy "$from" "$to" "$to" "$from" "${hpcjob_out_roots[at]}") && continue
    status=1
    echo "${hpcjob_out_fields[at]}: ${words:0:500}" | tee -a "$(hpcjob_stage_out_record)" >&2
  done
  return "$status"
}

hpcjob_stage_out_record() {
  echo "$hpcjob_dir/stage-out${hpcjob_array:+.$SLURM_ARRAY_TASK_ID}"
}

hpcjob_remove_scratch() {
  [[ -O $hpcjob_scratch_root && ! -L $hpcjob_scratch_root ]] || return 0
  hpcjob_remove "$(hpcjob_for_element "$hpcjob_scratch")"
  hpcjob_remove --empty "$hpcjob_scratch_root" 2>/dev/null
  return 0
}

hpcjob_sample() {
  local fields=timestamp,index,name,utilization.gpu,utilization.memory,memory.used,memory.total,power.draw,temperature.gpu
  local file=$hpcjob_job/gpu-samples/${hpcjob_array:+$SLURM_ARRAY_TASK_ID.}$SLURMD_NODENAME.csv
  if ! command -v nvidia-smi >/dev/null; then
    echo "hpcjob: spec.gpuSampling needs nvidia-smi, which $SLURMD_NODENAME lacks"
    return
  fi
  trap '' USR1 USR2
  mkdir -p "${file%/*}" && hpcjob_is_under "$file" "$hpcjob_job" && exec >>"$file" || return
  [[ -s $file ]] || echo "$fields"
  while nvidia-smi --query-gpu="$fields" --format=csv,noheader,nounits; do sleep "$hpcjob_sample_seconds"; done
}

# These three run on each node, with their argument where a hook's name would be.
hpcjob_local_in() { hpcjob_stage_in local; }
hpcjob_local_out() { hpcjob_stage_out local "$hpcjob_hook"; }
hpcjob_local_clean() { hpcjob_remove_scratch; }

hpcjob_bring_in() {
  [[ -z $hpcjob_checkpoint ]] || hpcjob_make_directory "$hpcjob_checkpoint_field" "$hpcjob_checkpoint" "${hpcjob_checkpoint%/\$HPCJOB_ARRAY_INDEX}"
  hpcjob_stage_in shared
  [[ $hpcjob_scratch_scope != local ]] || hpcjob_run_srun hpcjob_on_each_node local_in
}

hpcjob_set_up() {
  hpcjob_remove "$(hpcjob_stage_out_record)"
  hpcjob_await hpcjob_bring_in
  hpcjob_staged=$((hpcjob_status == 0))
  if ((!hpcjob_staged)); then
    [[ -e $hpcjob_state/failure ]] || (hpcjob_fail StageInFailed "spec.scratch: the nodes couldn't be prepared; see status.logTail")
    return
  fi
  # From here on these copies are owed, even if the job is killed before it comes to them.
  [[ ! ${hpcjob_out_whens[*]} =~ Always|OnFailure ]] || echo >"$(hpcjob_stage_out_record)"
  if [[ $hpcjob_sample_seconds ]]; then
    hpcjob_on_each_node sample 2>/dev/null &
    hpcjob_sampler=$!
  fi
}

# Slurm fails the job for that, even if the script goes on. Only the batch step's own cgroup is read, v1 or v2.
hpcjob_ran_out_of_memory() {
  local controllers path mount type options
  while IFS=: read -r _ controllers path; do
    [[ $path == */step_batch* ]] || continue
    while read -r _ mount type options _; do
      [[ $type == cgroup2 || ($type == cgroup && ,$options, == *,memory,* && $controllers == *memory*) ]] &&
        grep -qs '^oom_kill [1-9]' "$mount$path"/memory.{events,oom_control} && return
    done </proc/mounts
  done </proc/self/cgroup
  return 1
}

# The record is there until the last copy is made, so that a job which is killed is known not to have finished.
hpcjob_tear_down() {
  local outcome=OnFailure record copied=yes
  [[ -z $hpcjob_sampler ]] || kill "$hpcjob_sampler" 2>/dev/null
  [[ $hpcjob_status == 0 && -z $hpcjob_stopped ]] && ! hpcjob_ran_out_of_memory && outcome=OnSuccess
  if ((hpcjob_staged && ${#hpcjob_out_scopes[@]} > 0)); then
    record=$(hpcjob_stage_out_record)
    echo >"$record"
    hpcjob_stage_out shared "$outcome" || copied=''
    [[ ${hpcjob_out_scopes[*]} != *local* ]] || hpcjob_run_srun hpcjob_on_each_node local_out "$outcome" || copied=''
    [[ -z $copied ]] || hpcjob_remove "$record"
  fi
  [[ $copied && ($hpcjob_scratch_cleanup == Always || $hpcjob_scratch_cleanup == "$outcome") ]] || return 0
  if [[ $hpcjob_scratch_scope == local ]]; then hpcjob_run_srun hpcjob_on_each_node local_clean; else hpcjob_remove_scratch; fi
}
