#!/usr/bin/env bash
#SBATCH --job-name=distsolve
#SBATCH --array=1-8
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=2G
#SBATCH --time=08:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#
# Runs a study as a job array. Each task runs one shard, and needs no contact with the others.
# With distsolve's environment active:
#   sbatch --array=1-40 cluster/slurm-array.sbatch mine.toml
#   distsolve merge runs/slurm-JOBID/shard-* --out mine
# A task that is requeued goes on where it was. To run some tasks again yourself:
#   SHARDS=40 OUT=runs/slurm-JOBID sbatch --array=7,23 cluster/slurm-array.sbatch mine.toml
set -euo pipefail

shards=${SHARDS:-$SLURM_ARRAY_TASK_COUNT}
if [ -z "${SHARDS:-}" ] && [ "$SLURM_ARRAY_TASK_MIN-$SLURM_ARRAY_TASK_MAX" != "1-$shards" ]; then
  echo "Give --array=1-N, or set SHARDS to the number of shards that the study has." >&2
  exit 2
fi
out=${OUT:-runs/slurm-$SLURM_ARRAY_JOB_ID}/shard-$SLURM_ARRAY_TASK_ID

workers=${SLURM_CPUS_PER_TASK:-1}
[ "$workers" -gt 1 ] || workers=0  # one CPU needs no Ray
exec distsolve study "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards" --out "$out" --workers "$workers"
