# shellcheck shell=bash disable=SC2154 # The plan sets the hpcjob_* variables.
# A shared file system may lose what was written to it, or show it late. So the job checks what it was sent, and
# its exit record says what the login node must see before it believes that it has everything.

# A write that passes a quota can fail at its close, where bash doesn't look. $hpcjob_sent has `SIZE PATH` for each
# file. After a requeue the job may have changed any of them, and an array's other elements those in job/.
hpcjob_check_sent() {
  local entry path
  local -A found=()
  ((${SLURM_RESTART_COUNT:-0} == 0)) || return 0
  while IFS='' read -r -d '' entry; do found[$entry]=yes; done < <(
    cd "$hpcjob_dir" && stat --printf '%s %n\0' -- "${hpcjob_sent[@]#* }" 2>/dev/null
  )
  for entry in "${hpcjob_sent[@]}"; do
    path=$hpcjob_dir/${entry#* }
    [[ ${found[$entry]} || ($hpcjob_array && $path == "$hpcjob_job"/* && ! $(find "$path" ! -cnewer "$hpcjob_dir/submitting" 2>/dev/null)) ]] ||
      hpcjob_fail LaunchFailed "$path isn't as it was sent; the file system may have been full or purged. Free space, and run the job again"
  done
}

# hpcjob_count_matches NAME GLOB...
hpcjob_count_matches() {
  local name=$1 glob size files=0 bytes=0
  export LC_ALL=C
  shopt -s globstar nullglob dotglob
  while read -r size; do ((files++, bytes += size)); done < <(
    for glob in "${@:2}"; do matches_of "$glob"; done | sort -zu | xargs -0r stat -c %s --
  )
  echo "bundle $name $files $bytes"
}

# Counting holds the allocation, so it is given up after a few seconds. An array's elements share one directory,
# whose last state none of them knows.
hpcjob_count_bundles() (
  local at globs
  [[ -z $hpcjob_array$hpcjob_signalled && ! -L $hpcjob_job ]] || exit
  for at in "${!hpcjob_bundles[@]}"; do
    cd -P "${hpcjob_bundle_roots[at]:-$hpcjob_job}" || exit
    globs="hpcjob_globs_${at}[@]"
    timeout 5 "${hpcjob_bash[@]}" -c "$(declare -f matches_of hpcjob_count_matches); hpcjob_count_matches \"\$@\"" \
      bash "${hpcjob_bundles[at]}" "${!globs}" || exit
  done
)

# The lines that follow the first in the exit record. Paths are relative to the attempt's directory.
hpcjob_receipt() (
  local index=${hpcjob_array:+$SLURM_ARRAY_TASK_ID} path paths=() logs
  [[ -z $hpcjob_stopped ]] || echo "$hpcjob_stopped"
  echo "run ${SLURM_RESTART_COUNT:-0} $SLURM_JOB_PARTITION"
  cd "$hpcjob_dir" || exit
  logs=(log logs/*)
  [[ -z $index ]] || logs=("logs/$index" "${hpcjob_service_names[@]/#/logs/$index.}")
  for path in "${logs[@]}" {,services/*/}io/${index:+$index/}{results.json,started} \
    ${index:+elements/$index/}{failure,report} "stage-out${index:+.$index}"; do
    [[ ! -f $path || -L $path ]] || paths+=("$path")
  done
  ((${#paths[@]} == 0)) || stat -c 'file %n %s' -- "${paths[@]}"
  ((${#hpcjob_bundles[@]} == 0)) || hpcjob_count_bundles
) 2>/dev/null
