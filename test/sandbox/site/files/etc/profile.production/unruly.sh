# shellcheck shell=bash
# What sites and their users really put in profiles. Payloads get the exported part, as they would with sbatch.
[ "$BASH_VERSION" ] || return 0
echo 'Welcome to production. 4711 jobs ran today.'

cd() { builtin cd "$@" && ls; }
rm() { echo "rm: moved to ~/.trash: $*"; }
readlink() { echo /nowhere; }
export -f readlink
shopt -s expand_aliases extglob nocaseglob
alias cp='cp -i' mv='mv -i' tail='tail -f'
set -o noclobber
trap 'echo Goodbye' EXIT
trap 'history -a' DEBUG
umask 002

export PATH=.:$PATH CDPATH=.:/usr TAR_OPTIONS=--verbose QUOTING_STYLE=c BLOCK_SIZE=human-readable
export XDG_RUNTIME_DIR=/run/login/$UID TMPDIR=$SCRATCH/tmp
mkdir -p "$XDG_RUNTIME_DIR" "$TMPDIR"

export SBATCH_ACCOUNT=research SBATCH_EXPORT=NONE SBATCH_MEM_PER_CPU=900 SBATCH_REQUEUE=1 SBATCH_JOB_NAME=default
export SLURM_WAIT=2 SLURM_NTASKS=3 SLURM_EXPORT_ENV=NONE SLURM_TIME_FORMAT=relative
export SQUEUE_PARTITION=gpu SQUEUE_FORMAT=%j SACCT_FORMAT=JobName

module use /opt/modulefiles
