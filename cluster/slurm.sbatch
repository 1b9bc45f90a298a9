#!/usr/bin/env bash
# usage: sbatch [SBATCH OPTIONS] cluster/slurm.sbatch FILE [OPTIONS OF qmst solve]
#
# Starts Ray on the allocation and solves FILE there. Shortly before the time limit the job saves a
# checkpoint and requeues itself, and the next run goes on from it. `qmst`, `ray` and their `python`
# must be on the PATH of every node: activate the environment first. Run `srun qmst compile` once
# beforehand, so that no allocation waits for the compiler. See docs/clusters.md.
#
#SBATCH --job-name=qmst
#SBATCH --nodes=3
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=8
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --no-kill
#SBATCH --open-mode=append
set -euo pipefail

if [ $# -eq 0 ]; then
  echo "usage: sbatch cluster/slurm.sbatch FILE [OPTIONS OF qmst solve]" >&2
  exit 2
fi
# A requeued job keeps its number, and so finds its checkpoint.
checkpoint=${QMST_CHECKPOINT:-qmst-$SLURM_JOB_ID.checkpoint}
result=${QMST_RESULT:-qmst-$SLURM_JOB_ID.json}

address_of() { getent ahostsv4 "$1" | awk 'NR == 1 { print $1 }'; }
mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
head_ip=$(address_of "${nodes[0]}")
port=$((20000 + SLURM_JOB_ID % 10000))

# The token lives only in the environment of this job's processes.
RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 OPENBLAS_NUM_THREADS=1
export RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/

# Short, since Ray puts sockets there. As Ray's home, the file in it stops Ray from asking the cloud
# providers' metadata addresses where it is running.
scratch=$(mktemp -d /tmp/qmstXXXXXX)
echo '{}' >"$scratch/ray_bootstrap_config.yaml"
export XDG_CACHE_HOME=${XDG_CACHE_HOME:-$HOME/.cache} PYTHONUSERBASE=${PYTHONUSERBASE:-$HOME/.local}

started=()
stop_ray() {
  # Signalling srun itself would kill its step outright, before that has removed its files.
  if [ ${#started[@]} -gt 1 ] && scancel --signal=TERM "$SLURM_JOB_ID" 2>/dev/null; then
    for _ in $(seq 100); do
      kill -0 "${started[@]:1}" 2>/dev/null || break
      sleep 0.2
    done
  fi
  kill "${started[@]}" 2>/dev/null || true
  wait
  started=()
  rm -rf "$scratch"
}
trap stop_ray EXIT

# Port 0 means any free one, so that jobs can share a node. Ray's own CPU count ignores Slurm.
node_options=(--block --dashboard-agent-listen-port=0 --min-worker-port=0 --max-worker-port=0)
HOME=$scratch ray start --head --node-ip-address="$head_ip" --port="$port" \
  --num-cpus="$SLURM_CPUS_ON_NODE" --include-dashboard=false --temp-dir="$scratch/ray" \
  "${node_options[@]}" >/dev/null &
started+=($!)
for _ in $(seq 120); do
  (: >"/dev/tcp/$head_ip/$port") 2>/dev/null && break
  sleep 1
done

# Ray writes to the same folder on every node. Where /tmp is shared, the folder is the head's.
# shellcheck disable=SC2317,SC2329  # It is sent to the nodes.
run_node() {
  scratch=$1
  shift
  if mkdir -m 700 "$scratch" 2>/dev/null; then trap 'rm -rf "$scratch"' EXIT; fi
  ray start --num-cpus="$SLURM_CPUS_ON_NODE" "$@" &
  trap 'kill $! 2>/dev/null; wait; exit 0' TERM
  wait
}
# A step for each node, so that losing one ends no other.
for node in "${nodes[@]:1}"; do
  srun --nodes=1 --ntasks=1 --nodelist="$node" --whole \
    ${SLURM_CPUS_PER_TASK:+--cpus-per-task="$SLURM_CPUS_PER_TASK"} \
    bash -c "$(declare -f run_node); run_node \"\$@\"" - "$scratch" \
    --address="$head_ip:$port" --node-ip-address="$(address_of "$node")" "${node_options[@]}" \
    >/dev/null &
  started+=($!)
done

# The solver divides its work by the workers that it starts with. A late node still joins.
timeout "${QMST_NODE_WAIT:-120}" python - "$head_ip:$port" "${#nodes[@]}" <<'PYTHON' ||
import sys, time, ray
ray.init(address=sys.argv[1], logging_level="ERROR", log_to_driver=False)
while sum(node["Alive"] for node in ray.nodes()) < int(sys.argv[2]):
    time.sleep(0.5)
PYTHON
  echo "Not all ${#nodes[@]} nodes have joined Ray; starting with those that have." >&2

qmst solve "$@" --address "$head_ip:$port" --checkpoint "$checkpoint" --output "$result" &
solver=$!
out_of_time=false
trap 'out_of_time=true; kill -TERM "$solver"' USR1
# Pre-emption and scancel. Whether the job comes back is then for Slurm to say.
trap 'kill -TERM "$solver" 2>/dev/null || true' TERM

# A trapped signal ends `wait` early, while the solver is still saving.
while
  status=0
  wait "$solver" || status=$?
  [ "$status" -gt 128 ] && jobs -p | grep -qx "$solver"
do :; done

stop_ray
if $out_of_time; then
  echo "Requeueing; the next run goes on from $checkpoint."
  scontrol requeue "$SLURM_JOB_ID"
elif grep -qs '"stop_reason": "worker_failure"' "$result"; then
  echo "The workers failed. To go on, submit again with QMST_CHECKPOINT=$checkpoint." >&2
  status=1
fi
exit "$status"
