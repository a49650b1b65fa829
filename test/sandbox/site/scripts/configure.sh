#!/bin/bash
# Makes the site's accounts, keys and directories, once, as it boots.
set -euo pipefail

echo sandbox >/proc/sys/kernel/hostname
chmod 755 /scratch /opt/sandbox/*.sh

add_user() {
  local name=$1 uid=$2 shell=$3
  # sshd takes the default password field, "!", for a locked account.
  useradd --create-home --uid "$uid" --shell "$shell" --password '*' "$name"
  install -d -m 700 -o "$name" -g "$name" "/scratch/$name" "/run/user/$uid"
}
add_user hpc 5001 /bin/bash
add_user hpc2 5002 /bin/bash
add_user noisy 5003 /bin/tcsh
for file in .cshrc .tcshrc .bash_profile .profile; do
  echo /opt/sandbox/banner.sh >"/home/noisy/$file"
  chown noisy: "/home/noisy/$file"
done

for user in hpc hpc2 noisy; do /opt/sandbox/canaries.sh plant "$user" "/scratch/$user/hpcjob"; done

install -d /run/sshd /run/sandbox /var/spool/{slurmctld,slurmctld-noacct} /var/spool/slurmd/{n1,n2,m1}
install -d -m 1777 /tmp/{n1,n2}
install -d -o mysql /run/mysqld
install -d -o munge /run/munge
runuser -u munge -- mungekey
chmod 600 /etc/slurm/slurmdbd.conf /etc/ssh/ssh_host_*_key

# The plain site leaves the host's cgroups alone. Slurm 22.05 has no "disabled", but its v1 plugin idles until used.
cgroup_plugin=disabled
if [[ $(sinfo --version) == *' 22.05.'* ]]; then cgroup_plugin=cgroup/v1; fi
echo "CgroupPlugin=$cgroup_plugin" | tee /etc/slurm/cgroup.conf >/etc/slurm-noacct/cgroup.conf

# Only the production login has modules.
mv /etc/profile.d/lmod.sh /etc/profile.production/

# Slurm 22.05 looks for PMIx under the name that only its development package has.
for library in /usr/lib/*/pmix2/lib/libpmix.so.2; do [[ ! -e $library ]] || ln -sfn libpmix.so.2 "${library%.2}"; done

cd /etc/docker/registry
openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 3650 \
  -subj /CN=sandbox-registry -addext subjectAltName=IP:127.0.0.1,DNS:localhost -keyout tls.key -out tls.crt
cat tls.crt >>/etc/ssl/certs/ca-certificates.crt
cp tls.crt /usr/local/share/ca-certificates/sandbox-registry.crt
IFS=: read -r username password <login
htpasswd -ciB htpasswd "$username" <<<"$password"
