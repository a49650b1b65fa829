#!/usr/bin/env bash
# Runs every test. The first end-to-end tests mostly wait for Slurm, so those that need no sandbox run meanwhile.
set -uo pipefail
cd "$(dirname "$0")/.." || exit

output=$(mktemp)
trap 'rm -f "$output"; npm run -s sandbox -- down' EXIT
npm run -s sandbox -- up || exit

(nice npm run -s test:unit && nice npx tsx test/e2e/support/prepare.ts && nice npm run -s test:packaging &&
  nice npx tsx test/sim/main.ts --jobs 2000) >"$output" 2>&1 &
beside=$!
status=0
HPCJOB_SANDBOX_CURRENT=yes npm run -s test:e2e || status=$?
wait "$beside" || status=$?
cat "$output"
((status == 0)) || exit "$status"
npm run -s test:faults
