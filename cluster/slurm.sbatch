#!/usr/bin/env bash
#SBATCH --job-name=distsolve
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --time=08:00:00
#SBATCH --requeue
#SBATCH --no-kill
#SBATCH --open-mode=append
#
# Runs a distsolve command on all of a job's nodes. A requeued job goes on with the same run folder.
# Without --no-kill, Slurm would end the whole job when any node fails.
# From a checkout, with distsolve's environment active:
#   sbatch cluster/slurm.sbatch routes mumford3 --seeds 1000 --time 600
set -euo pipefail

scripts=${DISTSOLVE_CLUSTER:-$SLURM_SUBMIT_DIR/cluster}  # Slurm runs a copy of this file elsewhere
out=${OUT:-runs/slurm-$SLURM_JOB_ID}
port=${PORT:-6379}
mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
if [ "${#nodes[@]}" = 1 ]; then  # one machine needs no cluster
  exec env -u RAY_ADDRESS "$scripts/run_or_resume.sh" "$out" "$@"
fi
RAY_AUTH_TOKEN=$(python3 -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN

# This script runs on one of the job's nodes, which becomes the head.
mapfile -t others < <(printf '%s\n' "${nodes[@]}" | grep -Fxv "${SLURMD_NODENAME:-${nodes[0]}}")
other=$(scontrol show node "${others[0]}" | sed -n 's/.*NodeAddr=\([^ ]*\).*/\1/p')
ip=$("$scripts/address_towards.sh" "${other:-${others[0]}}")
started=()
trap 'kill -TERM "${started[@]}" 2>/dev/null || true; wait' EXIT
trap 'exit 143' TERM

"$scripts/head.sh" "$ip" "$port" &
started+=($!)
for _ in $(seq 120); do
  (exec 3<>"/dev/tcp/$ip/$port") 2>/dev/null && break
  sleep 1
done
# Each worker is a step of its own, so a node that fails takes no other worker with it.
for node in "${others[@]}"; do
  srun --nodes=1 --ntasks=1 --nodelist="$node" --cpu-bind=none "$scripts/worker.sh" "$ip:$port" &
  started+=($!)
done

# Workers that come up later get work as they do.
RAY_ADDRESS=$ip:$port "$scripts/run_or_resume.sh" "$out" "$@" &
started+=($!)
wait $!
