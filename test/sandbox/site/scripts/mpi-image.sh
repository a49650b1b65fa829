#!/bin/bash
# Pushes an image with Open MPI and mpi4py, made of the site's own files.
# Usage: mpi-image.sh REFERENCE
set -euo pipefail
shopt -s nullglob

skopeo inspect --raw "docker://$1" >/dev/null 2>&1 && exit

work=$(mktemp -d)
python=$(realpath /usr/bin/python3)
find "$python" "/usr/lib/${python##*/}" /usr/lib/python3/dist-packages/mpi4py /etc/{openmpi,ucx} /usr/share/{openmpi,pmix} \
  /usr/lib/*/{openmpi,pmix2} /usr/lib/*/ucx/lib*{cma,tcp}* /usr/lib/*/libmpi.so* \
  \( -name __pycache__ -o -name 'mca_*_o[fp][ix]*' -o -name 'mca_*psm*' -o -name 'mca_*rocm*' \) -prune -o ! -type d -print \
  2>/dev/null >"$work/own" || true
grep -E '\.so|bin/' "$work/own" | { xargs ldd 2>/dev/null || true; } | grep -oP '/\S+(?= \(0x)' | sort -u >"$work/libraries"
sort -u "$work"/{own,libraries} | while read -r file; do [[ ! -f $file ]] || echo "$file"; done |
  tar --create --dereference --hard-dereference --file="$work/layer.tar" --files-from=- --transform="s,^${python#/}$,bin/python3," 2>/dev/null

cp -R /opt/images "$work/layout"
umoci raw add-layer --image "$work/layout:busybox" "$work/layer.tar"
umoci config --image "$work/layout:busybox" --config.env PYTHONHOME=/usr
skopeo copy --quiet --format v2s2 "oci:$work/layout:busybox" "docker://$1"
rm -r "$work"
