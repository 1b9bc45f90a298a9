"""Proofs on a three-node Ray cluster, while actors, nodes and links fail at seeded moments."""

import argparse
import json
import random
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import psutil

from scripts.benchmarks.common import cp_case, print_header, print_row, write_case
from scripts.benchmarks.hosts import RayCluster, why_no_namespaces
from scripts.benchmarks.processes import wait_for_work

FAULTS = ("actors", "node", "link")


def inject(cluster: RayCluster, fault: str, rng: random.Random):
    """Returns the host that has to be started again, if any."""
    if fault == "actors":
        actors = [actor for host in cluster.hosts for actor in host.actors()]
        for actor in rng.sample(actors, rng.randint(min(1, len(actors)), len(actors))):
            with suppress(psutil.Error):
                actor.kill()
        return None
    host = rng.choice(cluster.hosts[1:])
    if fault == "node":
        host.power_off()
    else:
        cluster.set_link(host, up=False)
    return host


def solve_with_faults(cluster: RayCluster, path: Path, faults, seed: int, latest: float) -> dict:
    """Each fault strikes up to `latest` seconds after the last, or after the first slice."""
    cluster.start_missing_nodes()
    rng = random.Random(seed)
    method = rng.choice(["auto", "branch-and-bound"])
    run = cluster.start_qmst("solve", path, "--exact", "--method", method, "--seed", seed)
    wait_for_work(run)
    struck = []
    for fault in faults:
        time.sleep(rng.uniform(0, latest))
        struck.append(inject(cluster, fault, rng))
    printed, errors = run.communicate(timeout=600)
    assert printed, errors
    for host in filter(None, struck):
        host.power_off()
    return {**json.loads(printed), "method": method}


def highest_bound(result: dict):
    return max(bound for _, _, bound in result["history"] if bound is not None)


def lost_a_worker(result: dict) -> bool:
    return any("worker was lost" in note for note in result["notes"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=21)
    parser.add_argument("--latest", type=float, default=1.5, help="seconds to the fault, at most")
    arguments = parser.parse_args()
    if reason := why_no_namespaces():
        sys.exit(reason)
    cases = [cp_case(30, 33, 10, 10), cp_case(30, 33, 10, 100)]
    print_header("seed", "instance", "method", "fault", "worker lost", "seconds", "verdict")
    wrong = 0
    with closing(RayCluster()) as cluster:
        paths = {case: write_case(case, cluster.folder) for case in cases}
        for seed in range(arguments.runs):
            case, fault = cases[seed % len(cases)], FAULTS[seed % len(FAULTS)]
            result = solve_with_faults(cluster, paths[case], [fault], seed, arguments.latest)
            right = result["status"] == "optimal" and (
                result["cost"] == highest_bound(result) == case.best_known
            )
            wrong += not right
            verdict = "optimum" if right else f"WRONG: {result['status']} {result['cost']}"
            seconds = f"{result['seconds']:.1f}"
            print_row(
                [seed, case.name, result["method"], fault, lost_a_worker(result), seconds, verdict]
            )
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
