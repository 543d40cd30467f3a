#!/usr/bin/env bash
#SBATCH --job-name=distsolve
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --time=08:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#
# Runs a distsolve command on all of a job's nodes. A requeued job goes on with the same run folder.
# From a checkout, with distsolve's environment active:
#   sbatch cluster/slurm.sbatch routes mumford3 --seeds 1000 --time 600
set -euo pipefail

scripts=${DISTSOLVE_CLUSTER:-$SLURM_SUBMIT_DIR/cluster}  # Slurm runs a copy of this file elsewhere
out=${OUT:-runs/slurm-$SLURM_JOB_ID}
port=${PORT:-6379}
RAY_AUTH_TOKEN=$(python3 -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN

# This script runs on the job's first node, which becomes the head.
mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
ip=$(python3 -c 'import socket, sys; print(socket.gethostbyname(sys.argv[1]))' "${nodes[0]}")
started=()
trap 'kill -TERM "${started[@]}" 2>/dev/null || true; wait' EXIT
trap 'exit 143' TERM

"$scripts/head.sh" "$ip" "$port" &
started+=($!)
for node in "${nodes[@]:1}"; do
  srun --nodes=1 --ntasks=1 --nodelist="$node" --cpu-bind=none "$scripts/worker.sh" "$ip:$port" &
  started+=($!)
done
for _ in $(seq 120); do
  (exec 3<>"/dev/tcp/$ip/$port") 2>/dev/null && break
  sleep 1
done

# Workers that come up later get work as they do.
if [ -f "$out/run.json" ]; then
  distsolve resume "$out" --address "$ip:$port" &
else
  rm -rf "$out/instance"  # from a start that was cut short
  distsolve "$@" --out "$out" --address "$ip:$port" &
fi
started+=($!)
wait $!
