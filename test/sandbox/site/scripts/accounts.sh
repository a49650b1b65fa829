#!/bin/bash
# Enters the clusters, their accounts and their users in Slurm's database.
# Usage: accounts.sh [production]
set -euo pipefail

add() { sacctmgr --immediate add "$@"; }

qos=normal,high
if [[ ${1-} == production ]]; then
  add cluster production
  add cluster annex
  add qos small MaxSubmitJobsPerUser=5
  qos+=,small
else
  add cluster sandbox
fi
add qos high Priority=100
add account research,other
add user hpc,hpc2,noisy Account=research,other DefaultAccount=research QOS=$qos DefaultQOS=normal
