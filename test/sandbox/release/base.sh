#!/bin/bash
# Makes a stand-in for the Node base image: a minimal Debian with this machine's node and npm, and no ssh.
# Run it in mount and PID namespaces of its own.
# Usage: base.sh DIRECTORY NODE
set -euo pipefail
umask 022

root=$1
node=$2
npm=$(dirname "$(dirname "$(readlink -f "$(command -v npm)")")")

debootstrap --variant=minbase --include=libatomic1 bookworm "$root"
rm -f "$root"/var/cache/apt/archives/*.deb
rm -rf "${root:?}"/dev/*

mkdir -p "$root/usr/local/lib/node_modules"
cp "$node" "$root/usr/local/bin/node"
cp -R "$npm" "$root/usr/local/lib/node_modules/npm"
ln -s ../lib/node_modules/npm/bin/npm-cli.js "$root/usr/local/bin/npm"

# npm in the build trusts the authorities, and uses the registry, that npm on this machine does.
mkdir -p "$root/usr/local/etc"
cp /etc/ssl/certs/ca-certificates.crt "$root/usr/local/etc/"
cat >"$root/usr/local/etc/npmrc" <<END
cafile=/usr/local/etc/ca-certificates.crt
registry=$(npm config get registry)
audit=false
update-notifier=false
END
