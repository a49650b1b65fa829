#!/bin/bash
# Installs podman-hpc in /opt/podman-hpc, which is not on the PATH.
# Usage: podman-hpc.sh <WHEEL
set -euo pipefail

home=/opt/podman-hpc
[[ ! -e $home/bin/podman-hpc ]] || exit 0
mkdir -p $home/{bin,hooks} /etc/podman_hpc
cd $home
cat >wheel.zip
python3 -m zipfile -e wheel.zip .
install podman_hpc-*.data/scripts/fuse-overlayfs-wrap bin/
cp -R podman_hpc-*.data/data/etc/podman_hpc/modules.d /etc/podman_hpc/

# It runs mksquashfs inside the image, and so expects a static one. This carries the libraries with it instead.
mkdir bundle
cp /usr/bin/mksquashfs bundle/
ldd /usr/bin/mksquashfs | grep -oP '/\S+(?= \(0x)' | xargs cp -t bundle
{
  # shellcheck disable=SC2016
  printf '%s\n' '#!/bin/sh' 'tail -n +3 "$0" | tar -xC /dev/shm && exec /dev/shm/ld-linux* --library-path /dev/shm /dev/shm/mksquashfs "$@"'
  tar -cC bundle .
} >bin/mksquashfs.static

cat >/etc/podman_hpc/podman_hpc.yaml <<CONF
mount_program: $home/bin/fuse-overlayfs-wrap
mksquashfs_bin: $home/bin/mksquashfs.static
hooks_dir: $home/hooks
wait_timeout: 20
CONF
# Its modules share the host's processes, which Podman refuses while cgroups are turned off.
grep -v '^cgroups' /etc/containers/containers.conf >containers.conf
# Its shared runs need processes to be forked, which from Python 3.14 on is not the default.
cat >bin/podman-hpc <<PROGRAM
#!/usr/bin/python3
import multiprocessing, os, sys
os.environ.update(CONTAINERS_CONF="$home/containers.conf", STORAGE_DRIVER="overlay", PYTHONPATH="$home")
sys.path.insert(0, "$home")
multiprocessing.set_start_method("fork")
from podman_hpc.podman_hpc import main
main()
PROGRAM
chmod -R a+rX . /etc/podman_hpc
chmod 755 bin/*
