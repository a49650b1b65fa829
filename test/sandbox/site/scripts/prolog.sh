#!/bin/sh
# The production nodes' health check. It fails once for a job that has a file /run/production/bad-node.JOB_ID.
! rm "/run/production/bad-node.$SLURM_JOB_ID" 2>/dev/null
