#!/bin/bash
# Makes the control plane's keys and certificates.
# Usage: pki.sh DIRECTORY
set -euo pipefail

umask 077
mkdir -p "$1"
cd "$1"

new_key=(-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes)

certificate() {
  local name=$1 issuer=$2 subject=$3
  shift 3
  printf '%s\n' "$@" >"$name.ext"
  openssl req "${new_key[@]}" -subj "$subject" -keyout "$name.key" |
    openssl x509 -req -days 3650 -CA "$issuer.crt" -CAkey "$issuer.key" -CAcreateserial \
      -extfile "$name.ext" -out "$name.crt"
}

# Each is an intermediate one, as in many companies, and nothing is given the root.
authority() { certificate "$1" root "/CN=sandbox-$1" basicConstraints=critical,CA:true keyUsage=keyCertSign; }

openssl req -x509 "${new_key[@]}" -days 3650 -subj /CN=sandbox-root -keyout root.key -out root.crt
authority ca
# The last two are for the cluster that has nodes: its own address, and that of the Service `kubernetes`.
certificate apiserver ca /CN=kube-apiserver extendedKeyUsage=serverAuth \
  subjectAltName=IP:127.0.0.1,DNS:localhost,IP:10.200.0.1,IP:10.96.0.1
certificate admin ca /O=system:masters/CN=admin extendedKeyUsage=clientAuth

# An aggregated API believes whichever user name this authority's clients send, so it signs no one else.
authority front-proxy-ca
certificate front-proxy front-proxy-ca /CN=front-proxy extendedKeyUsage=clientAuth

openssl ecparam -name prime256v1 -genkey -noout -out service-account.key
