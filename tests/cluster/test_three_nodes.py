"""A real Ray cluster of three nodes, each in a network namespace."""

import json
import signal
import sys
from contextlib import closing

import pytest

import qmst_dist as qmst
from qmst_dist.generators.complete import rand
from scripts.benchmarks import faults
from scripts.benchmarks.common import cp_case, write_case
from scripts.benchmarks.hosts import RayCluster, wait_until, why_no_namespaces


@pytest.fixture(scope="module")
def cluster():
    if reason := why_no_namespaces():
        pytest.skip(reason)
    with closing(RayCluster()) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def large(cluster):
    """A memory-mapped instance on a disk that only the head has."""
    folder = cluster.folder / "private"
    folder.mkdir()
    cluster.head.run("mount", "-t", "tmpfs", "private", folder)
    path = folder / "net.qmst"
    generate = ["generate", "rand", "--n", 70, "--seed", 1, "-o", path]
    cluster.head.run(sys.executable, "-m", "qmst_dist", *generate)
    assert not path.exists()
    return path


def finish(run):
    printed, errors = run.communicate(timeout=300)
    assert run.returncode == 0 and "Traceback" not in errors, errors
    return json.loads(printed)


def test_search_takes_on_nodes_that_join(cluster, large):
    cluster.start_node(cluster.head)
    run = cluster.start_qmst("solve", large, "--no-bound", "--time-limit", 200)
    wait_until(cluster.head.actors)
    cluster.start_missing_nodes()
    actors = wait_until(lambda: [a for h in cluster.hosts for a in h.actors()[:1]][2:])
    # Longer than loading the kernels takes, so the last to come has searched.
    wait_until(lambda: actors[0].cpu_times().user > 4)
    run.send_signal(signal.SIGTERM)
    result = finish(run)
    assert (result["backend"], result["workers"], len(result["edges"])) == ("ray", 3, 69)
    wait_until(lambda: not any(host.actors() for host in cluster.hosts))


def test_sharded_bound_equals_the_bound_of_one_worker(cluster, large):
    cluster.start_missing_nodes()
    result = finish(cluster.start_qmst("bound", large, "--method", "rlt1", "--iterations", 10))
    alone = qmst.bound(rand(70, 1), "rlt1", iterations=10, workers=1)
    assert result["workers"] == 3 and result["bytes_sent"] > 0
    assert result["lower_bound"] == alone.lower_bound


def test_wrong_token_is_named(cluster, large):
    cluster.start_missing_nodes()
    run = cluster.start_qmst("solve", large, RAY_AUTH_TOKEN="wrong")
    errors = run.communicate(timeout=120)[1]
    assert run.returncode == 2 and "Traceback" not in errors
    assert "authentication token" in errors


def test_proof_survives_dead_actors_a_dead_node_and_a_cut_link(cluster):
    case = cp_case(30, 33)
    path = write_case(case, cluster.folder)
    result = faults.solve_with_faults(cluster, path, faults.FAULTS[::-1], seed=1, latest=0.2)
    assert faults.lost_a_worker(result)
    assert result["status"] == "optimal"
    assert result["cost"] == faults.highest_bound(result) == case.best_known


def test_lost_head_ends_the_run_with_the_best_tree(cluster, large):
    cluster.start_missing_nodes()
    impatient = {"RAY_gcs_rpc_server_reconnect_timeout_s": "2"}
    run = cluster.start_qmst("solve", large, "--no-bound", "--time-limit", 200, **impatient)
    stars = (line for line in run.stderr if line.startswith("*"))
    next(stars), next(stars)
    for process in cluster.head.processes():
        if process.name() in ("raylet", "gcs_server"):
            process.kill()
    result = finish(run)
    assert (result["stop_reason"], len(result["edges"])) == ("worker_failure", 69)
