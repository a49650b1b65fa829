# shellcheck shell=bash disable=SC2154,SC2034,SC1001,SC2016 # The operator sets hpcjob_mark and hpcjob_setup ahead of this file.
# All that runs in the account's own shell, which serves only to find the environment. Any name may be a function
# or an alias there, hence `\builtin`. It becomes a fresh bash, which reads the rest from standard input.

# These belong to this login, and mean nothing on a compute node. `setup` may export them again.
\builtin export -n XDG_RUNTIME_DIR DBUS_SESSION_BUS_ADDRESS DISPLAY XAUTHORITY "${!XDG_SESSION_@}" "${!SSH_@}"

for hpcjob_index in "${!hpcjob_setup[@]}"; do
  \builtin eval "${hpcjob_setup[hpcjob_index]}" </dev/null 2>&1 || {
    \builtin printf '%s\0' '' "$hpcjob_mark" 3 setup-failed "$hpcjob_index" "$?"
    \builtin exit 1
  }
done

\builtin set +aeuvx
# A signal that is ignored here would stay so for good.
\builtin trap - DEBUG ERR RETURN EXIT HUP INT QUIT PIPE ALRM TERM CHLD USR1 USR2
# These would hide jobs from our queries, or make sbatch wait or submit something else. A site's SBATCH_ACCOUNT,
# SBATCH_PARTITION and the like stay, as defaults.
\builtin unset "${!SQUEUE_@}" "${!SINFO_@}" "${!SACCT_@}" "${!SCANCEL_@}" "${!SCONTROL_@}" "${!SBATCH_CONTAINER@}" \
  "${!hpcjob_@}" SBATCH_WAIT SBATCH_ARRAY_INX SBATCH_INPUT SBATCH_ERROR SBATCH_REQUEUE SBATCH_NO_REQUEUE
# Slurm sets these only for a job that asks, so a stale one would pass for the job's own request. The last two would
# keep spec.env from a script's steps.
\builtin unset "${!SLURM_JOB_@}" "${!SLURM_ARRAY_@}" "${!SLURM_STEP@}" "${!SLURM_NTASKS@}" "${!SLURM_CPUS_PER_@}" \
  "${!SLURM_MEM_PER_@}" "${!SLURM_GPUS@}" SLURM_JOBID SLURM_NPROCS SLURM_NNODES SLURM_GRES SLURM_TRES_PER_TASK \
  SLURM_RESTART_COUNT SLURM_EXIT_ERROR SRUN_CPUS_PER_TASK SLURM_EXPORT_ENV SRUN_EXPORT_ENV
\builtin export SCRATCH
# An exported TMOUT would be the time limit of this read.
\builtin exec "$BASH" --norc -p -c 'TMOUT= IFS= read -r -d "" hpcjob_boot && eval "$hpcjob_boot"'
