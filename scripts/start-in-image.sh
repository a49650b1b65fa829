#!/bin/sh
# Starts the operator in its image. Left to itself, V8 would keep its heap to half of the container's memory.
bytes=max
for file in /sys/fs/cgroup/memory.max /sys/fs/cgroup/memory/memory.limit_in_bytes; do
  if [ -r "$file" ]; then read -r bytes <"$file"; fi
done
# No limit is `max` with cgroup v2, and a number of 19 digits with v1.
if [ "$bytes" != max ] && [ "${#bytes}" -lt 16 ]; then
  # The rest is for code and buffers. A size in the Pod's own NODE_OPTIONS comes later, and wins.
  export NODE_OPTIONS="--max-old-space-size=$((bytes * 3 / 4 / 1048576)) $NODE_OPTIONS"
fi
exec node /app/dist/main.js "$@"
