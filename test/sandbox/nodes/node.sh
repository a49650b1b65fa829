#!/bin/bash
# Becomes a node's PID 1. Run it inside network.sh's namespaces, in new ones of every kind but user, and in a directory that has
# the node's configuration.
# Usage: node.sh NAME ADDRESS POD_NETWORK GATEWAY LOGS CONTROLLERS IMAGE_ARCHIVE...
set -euo pipefail
name=$1 address=$2 pods=$3 gateway=$4 logs=$5 controllers=$6
shift 6

# /proc is still that of network.sh, whose process 1 has the switch.
read -r outer_pid _ </proc/self/stat
ip link add eth0 type veth peer name "$name" netns /proc/1/ns/net
nsenter --net=/proc/1/ns/net ip -batch - <<END
link set $name master switch up
route replace $pods via $address
END
ip -batch - <<END
link set lo up
link set eth0 up
address add $address/24 dev eth0
route add 10.244.0.0/16 via $gateway
route add 10.96.0.0/16 dev eth0
END
hostname "$name"

mount -t proc proc /proc
mount --bind /proc/sys/net /proc/sys/net
mount --rbind /proc/sys /proc/sys
mount -o remount,bind,ro /proc/sys
echo 1 >/proc/sys/net/ipv4/ip_forward
# kubelet would set these for the whole machine. It is shown files that already have its values.
for setting in vm/overcommit_memory=1 vm/panic_on_oom=0 kernel/panic=10 kernel/panic_on_oops=1; do
  echo "${setting#*=}" >"${setting#*/}"
  mount --bind "${setting#*/}" "/proc/sys/${setting%=*}"
done

# In this cgroup namespace, each hierarchy's root is the cgroup that was made for the node.
umount --recursive /sys
mount -t sysfs -o ro sysfs /sys
mount -t tmpfs -o mode=755 tmpfs /sys/fs/cgroup
for controller in $controllers; do
  mkdir "/sys/fs/cgroup/${controller#name=}"
  [[ $controller == name=* ]] && options=none,$controller || options=$controller
  mount -t cgroup -o "$options" cgroup "/sys/fs/cgroup/${controller#name=}"
done

# No flag moves all that the programs keep in these.
mount --bind "$logs" /var/log
for directory in /run /var/lib; do mount -t tmpfs -o mode=755 tmpfs "$directory"; done
mount --make-rshared /

containerd --config containerd.toml >>/var/log/containerd.log 2>&1 &
until [[ -S /run/containerd/containerd.sock ]]; do
  kill -0 $!
  sleep 0.1
done
for archive; do ctr --namespace k8s.io images import "$archive"; done
kubelet --config=kubelet.json --kubeconfig=../kubeconfig --node-ip="$address" >>/var/log/kubelet.log 2>&1 &
kube-proxy --config=kube-proxy.json >>/var/log/kube-proxy.log 2>&1 &
echo "$outer_pid" >booted
exec catatonit -P
