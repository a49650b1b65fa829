# shellcheck shell=bash disable=SC2034 # Other files use hpcjob_bash.
# Keeps the site's environment from our own code, and for the programs that need it. Our shells run with -p, so
# they read no BASH_ENV, take no options from SHELLOPTS, and pass exported functions on without defining them.

hpcjob_bash=("$BASH" --norc -p)
hpcjob_site_variables=("PATH=$PATH")

# hpcjob_set_aside NAME...
hpcjob_set_aside() {
  local hpcjob_name
  for hpcjob_name; do
    [[ ${!hpcjob_name+set} ]] || continue
    hpcjob_site_variables+=("$hpcjob_name=${!hpcjob_name}")
    unset "$hpcjob_name"
  done
}

# hpcjob_forget NAME...: keeps variables that were set aside from being restored.
hpcjob_forget() {
  local at
  (($# > 0)) || return 0
  for at in "${!hpcjob_site_variables[@]}"; do
    [[ " $* " != *" ${hpcjob_site_variables[at]%%=*} "* ]] || unset 'hpcjob_site_variables[at]'
  done
}

# Call this last before an exec: a site's variable may have the name of one of ours.
hpcjob_restore_site() {
  export "${hpcjob_site_variables[@]}"
}

hpcjob_exec_as_site() {
  hpcjob_restore_site
  exec "$@"
}

# With a relative entry, a job could put its own `tar` in a directory that we enter.
hpcjob_keep_absolute_path() {
  local rest=$PATH: kept=''
  while [[ $rest ]]; do
    [[ $rest != /* ]] || kept+=:${rest%%:*}
    rest=${rest#*:}
  done
  PATH=${kept#:}
}

hpcjob_keep_absolute_path
export -n SHELLOPTS BASHOPTS
# These change what bash, coreutils, tar, scancel and scontrol do.
hpcjob_set_aside BASH_ENV BASH_COMPAT BASH_XTRACEFD CDPATH ENV EXECIGNORE FUNCNEST GLOBIGNORE GLOBSORT TMOUT \
  POSIXLY_CORRECT _POSIX2_VERSION BLOCK_SIZE BLOCKSIZE DU_BLOCK_SIZE QUOTING_STYLE TIME_STYLE VERSION_CONTROL \
  TAR_OPTIONS SLURM_CLUSTERS
