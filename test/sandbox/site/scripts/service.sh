#!/bin/bash
# Starts, stops and probes the site's daemons. Starting one that runs, or stopping one that doesn't, is no error.
# Usage: service.sh start|stop|running|ready NAME
set -euo pipefail
umask 022

action=$1
name=$2
pidfile=/run/sandbox/$name.pid
user=root

node=${name##*-}
sshd_config=/etc/ssh/sshd_config
enter=()
case $name in
  slurmctld-noacct | slurmd-m1) export SLURM_CONF=/etc/slurm-noacct/slurm.conf ;;
  slurmctld-annex | slurmd-x1) export SLURM_CONF=/etc/slurm-annex/slurm.conf ;;
  sshd-production) enter=(nsenter --mount=/run/production/login) sshd_config=/etc/slurm-production/sshd_config ;;
  *-production*) enter=(nsenter --mount=/run/production/nodes) ;;
esac
# shellcheck disable=SC2016
if [[ $action == start && $name == slurmd-production-* && -e /run/production/cgroup ]]; then
  enter+=(--cgroup=/run/production/cgroup bash -ec 'for file in /run/cgroup/*/cgroup.procs; do echo $$ >"$file"; done; exec "$@"' bash)
fi

case $name in
  munge)
    user=munge
    daemon=(/usr/sbin/munged --foreground --force)
    ;;
  mariadb) daemon=(/usr/sbin/mariadbd --user=mysql) ;;
  slurmdbd*)
    export LD_LIBRARY_PATH=/opt/libmariadb
    daemon=(/usr/sbin/slurmdbd -D)
    ;;
  slurmctld*) daemon=(/usr/sbin/slurmctld -D) ;;
  slurmd-*) daemon=(/usr/sbin/slurmd -D -N "$node") ;;
  sshd*)
    daemon=(/usr/sbin/sshd -D -e -f "$sshd_config")
    # Every client comes from 127.0.0.1, so one test's failed logins would lock all the others out.
    if [[ $action == start && $(sshd -T) == *persourcepenalties* ]]; then daemon+=(-o PerSourcePenalties=no); fi
    ;;
  registry) daemon=(/usr/bin/docker-registry serve /etc/docker/registry/config.yml) ;;
  registry-private) daemon=(/usr/bin/docker-registry serve /etc/docker/registry/private.yml) ;;
  *)
    echo "The site has no service \"$name\"." >&2
    exit 2
    ;;
esac
match=(--quiet --pidfile "$pidfile" --exec "${daemon[0]}")

accepts_connections() {
  local port
  port=$(grep -oPm1 '127\.0\.0\.1:\K\d+' "$1")
  : 3<>"/dev/tcp/127.0.0.1/$port"
}

ready() {
  case $name in
    munge) munge --no-input ;;
    mariadb) mariadb --execute 'select 1' ;;
    slurmdbd*) "${enter[@]}" sacctmgr --noheader list cluster ;;
    slurmctld*) [[ $("${enter[@]}" scontrol ping) == *UP* ]] ;;
    # A node has a version only once its slurmd has registered.
    slurmd-*) "${enter[@]}" scontrol --oneliner show node "$node" | grep -P ' Version=\d' | grep -v NOT_RESPONDING ;;
    sshd*) accepts_connections "$sshd_config" ;;
    registry) accepts_connections /etc/docker/registry/config.yml ;;
    registry-private) accepts_connections /etc/docker/registry/private.yml ;;
  esac
}

sshd_connections() {
  local child
  for child in $(pgrep --parent "$1" '^sshd'); do
    echo "$child"
    sshd_connections "$child"
  done
}

stop() {
  local connections=()
  # Open connections outlive sshd's listener, but an outage should cut them.
  if [[ $name == sshd* ]] && start-stop-daemon --status "${match[@]}"; then
    mapfile -t connections < <(sshd_connections "$(<"$pidfile")")
  fi
  start-stop-daemon --stop --oknodo --remove-pidfile --retry TERM/20/KILL/5 "${match[@]}"
  if ((${#connections[@]})); then kill -KILL "${connections[@]}" 2>/dev/null || true; fi
}

start() {
  local log=/var/log/sandbox/$name.log
  # slurmd appends the same lines to its SlurmdLogFile.
  if [[ $name == slurmd-* ]]; then log=/dev/null; fi
  "${enter[@]}" start-stop-daemon --start --oknodo --background --make-pidfile --chuid "$user" --output "$log" \
    "${match[@]}" -- "${daemon[@]:1}"
}

case $action in
  start) start ;;
  stop) stop ;;
  # By pid alone, since a daemon that has just been started may not have reached its exec.
  running) start-stop-daemon --status --pidfile "$pidfile" ;;
  ready) ready >/dev/null ;;
  *) exit 2 ;;
esac
