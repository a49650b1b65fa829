# shellcheck shell=bash disable=SC2154 # The plan sets the hpcjob_* variables.

hpcjob_prepare() {
  if [[ $hpcjob_working_dir == "$hpcjob_job"/* ]]; then mkdir -p "$hpcjob_working_dir"; fi
}

hpcjob_prepare_attached() { :; }

hpcjob_exec() {
  cd "$hpcjob_working_dir" 2>/dev/null ||
    hpcjob_fail LaunchFailed "${hpcjob_working_dir_field:-spec.workingDir}: can't enter $hpcjob_working_dir; create it, or choose another"
  case $hpcjob_hook in
  before) set -- "${hpcjob_before_argv[@]}" ;;
  exec) set -- "${hpcjob_attached_argv[@]}" ;;
  after) set -- "${hpcjob_after_argv[@]}" ;;
  *) set -- "${hpcjob_argv[@]}" ;;
  esac
  [[ -z $hpcjob_supervised || $hpcjob_hook ]] || echo "$SLURM_STEP_ID" >>"$hpcjob_notes/started"
  hpcjob_restore_site
  # shellcheck source=/dev/null
  source "$hpcjob_dir/io/env" || hpcjob_fail LaunchFailed "can't read $hpcjob_dir/io/env"
  exec -- "$@"
}
