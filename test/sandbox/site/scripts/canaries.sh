#!/bin/bash
# Files of the accounts' own, in the places where a careless removal would strike. They must outlive every test.
# Usage: canaries.sh plant USER WORK_DIR | canaries.sh missing
set -euo pipefail

list=/run/canaries

plant() {
  local user=$1 work_dir=$2 place
  for place in "/home/$user" "/scratch/$user" "${work_dir%/*}" "$work_dir"; do
    install -d -o "$user" -g "$user" "$place/canary"
    echo alive | tee "$place/canary/file" "$place/canary.txt" >"$place/.canary"
    ln -sfn "/home/$user/canary" "$place/canary.link"
    chown -h "$user:" "$place"/{canary/file,canary.txt,.canary,canary.link}
    printf '%s\n' "$place"/{canary/file,canary.txt,.canary,canary.link/file} >>"$list"
  done
  chown "$user:" "$work_dir"
}

missing() {
  local file
  while read -r file; do [[ -f $file && $(<"$file") == alive ]] || echo "$file"; done <"$list"
}

"$@"
