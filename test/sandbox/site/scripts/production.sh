#!/bin/bash
# Lays out the production site: a mount namespace for its compute nodes, and one for its login node.
# Usage: production.sh CONTROLLER...
# The controllers are those of cgroup v1 in which this process stands in a cgroup of the sandbox's own.
set -euo pipefail
umask 022

run=/run/production
conf=/etc/slurm-production
cache_seconds=20

inside() { nsenter --mount="$run/$1" -- "${@:2}"; }

install -d /var/spool/slurmctld-{production,annex} /var/spool/slurmd/{production-n1,production-n2,x1} $run /run/login
chmod 600 $conf/slurmdbd.conf
cp /etc/slurm/{cgroup,oci}.conf $conf/
cp /etc/slurm/cgroup.conf /etc/slurm-annex/
cp -n /etc/profile.d/* /etc/profile.production/ 2>/dev/null || true
sed "s/^ListenAddress .*/ListenAddress 127.0.0.1:$(<$conf/sshd-port)/" /etc/ssh/sshd_config >$conf/sshd_config

for user in hpc hpc2 noisy; do
  project=/scratch/$user/project
  install -d -m 2770 -o $user -g $user $project
  setfacl -d -m g::rwx $project
  /opt/sandbox/canaries.sh plant $user $project/hpcjob
done

# A process holds each namespace, and a link leads to it.
for name in login nodes; do
  setsid unshare --mount --cgroup --propagation slave sleep infinity </dev/null >/dev/null 2>&1 &
  until [[ $(<"/proc/$!/comm") == sleep ]]; do sleep 0.01; done
  ln -s "/proc/$!/ns/mnt" $run/$name
  inside $name mount --bind $conf /etc/slurm
  inside $name mount --make-rshared /
done
holder=$!

inside login mount --bind /etc/profile.production /etc/profile.d
for own in /tmp /run/login /run/user; do inside login mount -t tmpfs tmpfs $own; done
for user in hpc hpc2 noisy; do inside login install -d -m 700 -o $user "/run/user/$(id -u $user)"; done
inside login bindfs -o attr_timeout=$cache_seconds,entry_timeout=$cache_seconds,negative_timeout=$cache_seconds \
  /scratch /scratch

if (($# == 0)); then
  printf '%s\n' ProctrackType=proctrack/linuxproc TaskPlugin=task/none >$conf/confinement.conf
  exit
fi
printf '%s\n' ProctrackType=proctrack/cgroup TaskPlugin=task/cgroup PrologFlags=Contain >$conf/confinement.conf
printf '%s\n' CgroupPlugin=cgroup/v1 CgroupMountpoint=/run/cgroup ConstrainRAMSpace=yes ConstrainSwapSpace=yes >$conf/cgroup.conf
# In this namespace our own cgroup is the root, so Slurm can reach nothing above it.
ln -s "/proc/$holder/ns/cgroup" $run/cgroup
for controller; do
  mkdir -p "/run/cgroup/$controller"
  nsenter --cgroup=$run/cgroup --mount=$run/nodes mount -t cgroup -o "$controller" cgroup "/run/cgroup/$controller"
done
