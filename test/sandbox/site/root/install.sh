#!/bin/bash
# Installs the site's software. Runs inside the new root.
# Usage: install.sh SUITE SLURM_RELEASE
set -euo pipefail

suite=$1
release=$2

# Packages must not start their daemons here: they would listen on every interface of the host.
printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d
chmod +x /usr/sbin/policy-rc.d
echo force-unsafe-io >/etc/dpkg/dpkg.cfg.d/unsafe-io

# A mirror's copy of testing expires within a week. Its signature is still checked.
if [[ $suite == testing ]]; then echo 'Acquire::Check-Valid-Until "false";' >/etc/apt/apt.conf.d/old-mirror; fi
apt-get update
# Debian's testing moves on.
if [[ $(apt-cache policy slurmctld) != *"Candidate: $release."* ]]; then
  echo "Debian $suite no longer has Slurm $release; name another suite in debian-root.ts." >&2
  exit 1
fi
apt-get install --yes --no-install-recommends \
  slurmctld slurmd slurm-client slurmdbd slurm-wlm-mysql-plugin munge mariadb-server \
  openssh-server tcsh zsh procps tini \
  charliecloud squashfs-tools fuse3 \
  runc podman crun uidmap fuse-overlayfs squashfuse inotify-tools python3-click python3-toml python3-yaml \
  python3-mpi4py lmod acl bindfs \
  docker-registry apache2-utils busybox-static umoci skopeo ca-certificates openssl

# With the client library of Debian 13 and later, slurmdbd dies of "Number of columns in result set exceeds maximum (=0)".
use_bookworm_libmariadb() {
  local list=/etc/apt/sources.list.d/bookworm.list unpacked
  unpacked=$(mktemp -d)
  sed "s/ $suite / bookworm /" /etc/apt/sources.list >"$list"
  apt-get update
  (cd "$unpacked" && apt-get -o APT::Sandbox::User=root download libmariadb3/bookworm)
  dpkg-deb --extract "$unpacked"/libmariadb3_*.deb "$unpacked"
  mkdir -p /opt/libmariadb
  cp "$unpacked"/usr/lib/*/libmariadb.so.3 /opt/libmariadb/
  rm -r "$list" "$unpacked"
}

if [[ $suite != bookworm ]]; then use_bookworm_libmariadb; fi

# Every sandbox makes its own keys.
rm -f /etc/ssh/ssh_host_* /etc/munge/munge.key
apt-get clean
rm -rf /var/lib/apt/lists/*
