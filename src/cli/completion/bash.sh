# shellcheck shell=bash
# Completes kubectl-hpc. Load it with: source <(kubectl-hpc completion bash)

_kubectl_hpc() {
  local typed=${COMP_LINE:0:COMP_POINT} words line
  # COMP_WORDS is also split at = and :.
  read -ra words <<<"$typed"
  [[ $typed == *' ' ]] && words+=('')
  COMPREPLY=()
  while IFS='' read -r line; do
    case $line in
    :0) compopt -o default 2>/dev/null ;;
    :6) compopt -o nospace 2>/dev/null ;;
    :*) ;;
    *) COMPREPLY+=("${line%%$'\t'*}") ;;
    esac
  done < <(kubectl-hpc __complete "${words[@]:1}" 2>/dev/null)
}

complete -F _kubectl_hpc kubectl-hpc
