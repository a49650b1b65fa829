#!/bin/bash
# Makes a root authority, an intermediate one, and the certificates that the latter signs, in the current directory.
set -euo pipefail

new_key=(-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes)

certificate() {
  openssl req "${new_key[@]}" -subj "/CN=$1" -keyout "$1.key" |
    openssl x509 -req -days 2 -CA "$2.crt" -CAkey "$2.key" -CAcreateserial -extfile <(echo "$3") -out "$1.crt"
}

for name in root stranger; do
  openssl req -x509 "${new_key[@]}" -days 2 -subj "/CN=$name" -keyout "$name.key" -out "$name.crt"
done
certificate issuer root basicConstraints=critical,CA:true
certificate server issuer subjectAltName=IP:127.0.0.1,IP:0.0.0.0,DNS:api.test
for name in ada bob; do certificate "$name" issuer extendedKeyUsage=clientAuth; done
