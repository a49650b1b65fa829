#!/bin/bash
# Builds the site's Debian root. Run it in mount and PID namespaces of its own, so that neither a mount nor
# a process outlives it.
# Usage: build.sh SUITE SLURM_RELEASE DIRECTORY
set -euo pipefail
umask 022

suite=$1
release=$2
root=$3
recipe=$(dirname "$0")

debootstrap --variant=minbase "$suite" "$root"
mount -t proc proc "$root/proc"

inside() {
  chroot "$root" env -i PATH=/usr/sbin:/usr/bin:/sbin:/bin DEBIAN_FRONTEND=noninteractive \
    ${http_proxy:+"http_proxy=$http_proxy"} bash "/tmp/$1" "$suite" "$release"
}

cp "$recipe/install.sh" "$recipe/images.sh" "$root/tmp/"
inside install.sh
inside images.sh
rm "$root/tmp/install.sh" "$root/tmp/images.sh"
sync --file-system "$root"
