"""What a run asks of a shared cluster, under Ray's real autoscaler with its fake node provider.

The head has two CPUs, one of which another job holds. The autoscaler may add nodes of one CPU.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from contextlib import closing

from scripts.benchmarks.common import print_header, print_row
from scripts.benchmarks.hosts import LoneHost, start_ray, why_no_namespaces

ADDRESS = "127.0.0.1:6379"
CONFIGURATION = {
    "cluster_name": "test",
    "max_workers": 2,
    "provider": {
        "type": "fake_multinode",
        "gcs_address": ADDRESS,
        "use_node_id_as_ip": True,
        "disable_node_updaters": True,
        "disable_launch_config_check": True,
    },
    "available_node_types": {
        "ray.head.default": {"resources": {"CPU": 2}, "node_config": {}, "max_workers": 0},
        "small": {
            "resources": {"CPU": 1, "object_store_memory": 10**8},
            "node_config": {},
            "min_workers": 0,
            "max_workers": 2,
        },
    },
    "head_node_type": "ray.head.default",
    "upscaling_speed": 1.0,
    "idle_timeout_minutes": 5,
    "auth": {},
    "docker": {},
    "file_mounts": {},
    "cluster_synced_files": [],
    **{f"{stage}_commands": [] for stage in (
        "initialization", "setup", "head_setup", "worker_setup",
        "head_start_ray", "worker_start_ray",
    )},
}  # fmt: skip


class OtherJob:
    def solve(self) -> tuple[str, int]:
        import qmst_dist as qmst

        os.environ["RAY_ADDRESS"] = ADDRESS  # As KubeRay does.
        result = qmst.solve(qmst.generate("cp", n=10), no_bound=True, iterations=10)
        return result.backend, result.workers


def observe(seconds: float) -> dict[str, dict]:
    """Runs on the cluster's host. Each case is watched until the autoscaler has had its time."""
    import ray

    from qmst_dist.runtime.pool import WorkerPool
    from qmst_dist.runtime.ray.backend import RayBackend

    def cpus() -> int:
        return int(ray.cluster_resources()["CPU"])

    def watch(workers: int | None, seconds: float) -> dict:
        with closing(RayBackend(workers, None)) as backend:
            pool = WorkerPool(backend)
            while not pool.workers:
                pool.next_event(0.1)
            began = time.monotonic()
            while len(pool.workers) < (workers or 0) or time.monotonic() < began + seconds:
                assert time.monotonic() < began + 120, "the workers did not come"
                pool.next_event(0.1)
            held = cpus() - ray.available_resources().get("CPU", 0)
            return {"workers": len(pool.workers), "CPUs in use": held, "CPUs": cpus()}

    ray.init(address=ADDRESS, logging_level="ERROR", log_to_driver=False)
    other_job = ray.remote(num_cpus=1)(OtherJob).remote()
    ray.get(other_job.__ray_ready__.remote())
    cases = {"no `workers`": watch(None, seconds)}
    backend, workers = ray.get(other_job.solve.remote())
    cases["inside the other job"] = {"workers": workers, "back end": backend, "CPUs": cpus()}
    cases["`workers=2`"] = watch(2, 1)
    return cases


def run_cases(seconds: float) -> dict[str, dict]:
    with closing(LoneHost()) as host:
        path = host.folder / "autoscaling.json"
        path.write_text(json.dumps(CONFIGURATION))
        variables = {
            **host.environment,
            "RAY_FAKE_CLUSTER": "1",
            "RAY_enable_autoscaler_v2": "0",
            "AUTOSCALER_UPDATE_INTERVAL_S": "1",
        }
        start_ray(
            host, variables, host.folder, "--head", "--node-ip-address=127.0.0.1", "--num-cpus=2",
            "--include-dashboard=false", f"--autoscaling-config={path}",
        )  # fmt: skip
        command = [sys.executable, "-m", __spec__.name, "--seconds", seconds, "--on-the-host"]
        done = host.run(*command, env=host.environment, stdout=subprocess.PIPE, timeout=400)
        return json.loads(done.stdout.splitlines()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=20, help="to wait for unwanted nodes")
    parser.add_argument("--on-the-host", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.on_the_host:
        print(json.dumps(observe(arguments.seconds)))
        return
    if reason := why_no_namespaces():
        sys.exit(reason)
    columns = ("workers", "back end", "CPUs in use", "CPUs")
    print_header("run", *columns)
    for name, case in run_cases(arguments.seconds).items():
        print_row([name, *(case.get(column, "") for column in columns)])


if __name__ == "__main__":
    main()
