#!/bin/bash
# Becomes PID 1 of the cluster that has nodes. Run it in new mount and PID namespaces, in .sandbox/nodes. Its network has no link to
# the machine's: two Unix sockets carry the API server out to loopback, and the site's sshd in.
# Usage: network.sh ADDRESS API_PORT SSH_PORT
set -euo pipefail
address=$1 api_port=$2 ssh_port=$3

if [[ ${4:-} != inside ]]; then
  socat "TCP-LISTEN:$api_port,bind=127.0.0.1,reuseaddr,nodelay,backlog=128,fork" UNIX-CONNECT:api.sock &
  socat UNIX-LISTEN:ssh.sock,fork "TCP:127.0.0.1:$ssh_port,nodelay" &
  exec unshare --net bash "$0" "$@" inside
fi

# /proc is still the machine's, so this is the id by which the machine knows this process.
read -r host_pid _ </proc/self/stat
mount -t proc proc /proc
# Of the sysctls, only those that belong to a network namespace stay writable.
mount --bind /proc/sys/net /proc/sys/net
mount --rbind /proc/sys /proc/sys
mount -o remount,bind,ro /proc/sys

ip link set lo up
ip link add switch type bridge
ip address add "$address/24" dev switch
ip link set switch up
# A packet for a Service needs some route before kube-proxy's rules see it.
ip route add 10.96.0.0/16 dev switch
echo 1 >/proc/sys/net/ipv4/ip_forward

socat UNIX-LISTEN:api.sock,backlog=128,fork "TCP:$address:$api_port,nodelay" 2>/dev/null &
socat "TCP-LISTEN:22,bind=$address,nodelay,fork" UNIX-CONNECT:ssh.sock &
echo "$host_pid" >booted
exec catatonit -P
