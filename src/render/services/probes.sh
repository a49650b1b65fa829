# shellcheck shell=bash disable=SC2154 # The plan and supervisor.sh set the variables.
# Readiness probes, with bash alone. They run on the batch step's node.

# shellcheck disable=SC2016
hpcjob_http_get='
  exec 3<>"/dev/tcp/$0/$1" || exit
  printf "GET %s HTTP/1.1\r\nHost: %s:%s\r\nConnection: close\r\n\r\n" "$2" "$0" "$1" >&3
  read -r -n 100 _ status _ <&3 && [[ ${status%[[:cntrl:]]} == $3 ]]'

# hpcjob_probe_port CODE: a server on this node may listen on loopback alone, or on the node's address alone.
hpcjob_probe_port() {
  local host candidates=("${hpcjob_service_probe_hosts[service]:-${hosts[service]}}")
  [[ -z ${hpcjob_service_probe_hosts[service]} && ${nodes[service]%% *} == "$SLURMD_NODENAME" ]] && candidates+=(127.0.0.1)
  for host in "${candidates[@]}"; do
    timeout 5 "${hpcjob_bash[@]}" -c "$1" "$host" "${hpcjob_service_probe_ports[service]}" "${hpcjob_service_probe_texts[service]}" \
      "${hpcjob_service_probe_statuses[service]}" && return
  done
  return 1
}

# hpcjob_says_ready LINE: the log has our own notes and srun's too.
hpcjob_says_ready() {
  [[ $1 != 'hpcjob: '* && $1 != 'srun: '* && $1 =~ ${hpcjob_service_probe_texts[service]} ]]
}

# hpcjob_probe_log LOG: reads on from $offset. A line that isn't whole yet is read again.
hpcjob_probe_log() {
  local LC_ALL=C line
  while IFS='' read -r line; do
    hpcjob_says_ready "${line%$'\r'}" && return
    ((offset += ${#line} + 1))
  done < <(tail -c "+$((offset + 1))" "$1" | tr '\0' ' ')
  [[ $line ]] && hpcjob_says_ready "$line"
}

hpcjob_probe() {
  # shellcheck disable=SC2016
  case ${hpcjob_service_probes[service]} in
  tcp) hpcjob_probe_port 'exec 3<>"/dev/tcp/$0/$1"' ;;
  http) hpcjob_probe_port "$hpcjob_http_get" ;;
  log) hpcjob_probe_log "$1" ;;
  esac
}

# hpcjob_watch LOG OFFSET: reports when $service has started, and then whether it became ready.
hpcjob_watch() {
  local offset=$2 deadline
  # Listing the directory makes NFS forget that the file was missing.
  until : "$hpcjob_notes"/* && [[ -s $hpcjob_notes/started ]]; do
    # An empty note may only be late. It stays empty if the disk is full, which a write of our own shows.
    [[ ! -e $hpcjob_notes/started ]] || echo >"$hpcjob_state/room" || hpcjob_report unwritten
    sleep 0.2
  done
  hpcjob_report started
  sleep "${hpcjob_service_delays[service]}"
  deadline=$((SECONDS + hpcjob_service_deadlines[service]))
  until hpcjob_probe "$1"; do
    if ((SECONDS > deadline)); then hpcjob_report unready && return; fi
    sleep 0.5
  done
  hpcjob_report ready
}
