"""Ray on one machine. Every Ray here runs on a host that has nothing but loopback."""

import json
import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import qmst_dist as qmst
from scripts.benchmarks.hosts import LoneHost, wait_until, why_no_namespaces
from tests.support import ROOT, qmst_command, run_qmst

PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
LOOPBACK = {"127.0.0.1", "[::1]", "[::ffff:127.0.0.1]"}


@pytest.fixture
def host():
    if reason := why_no_namespaces():
        pytest.skip(reason)
    with closing(LoneHost()) as host:
        yield host


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    path = tmp_path_factory.mktemp("ray") / "net.json"
    assert run_qmst("generate", "cp", "--n", 30, "--density", 67, "-o", path).returncode == 0
    return path


def private_folder(host):
    """The temporary folder of the private Ray that runs on the host."""
    return Path(wait_until(host.actors)[0].environ()["RAY_TMPDIR"])


def test_private_ray_matches_threads_stays_on_loopback_and_leaves_nothing(host, net):
    options = ["--iterations", 20_000, "--workers", 2, "--seed", 7, "--json"]
    run = host.start(*qmst_command("solve", net, "--backend", "ray", *options), **PIPES)
    folder, addresses = private_folder(host), set()

    def watch():
        addresses.update(address for address, _ in host.listening())
        return run.poll() is not None

    wait_until(watch, 300)
    printed, errors = run.communicate()
    assert run.returncode == 0, errors
    assert addresses and addresses <= LOOPBACK
    assert host.unroutable_attempts() == 0
    assert not host.processes() and not folder.exists()
    on_ray = json.loads(printed)
    on_threads = qmst.solve(net, iterations=20_000, workers=2, seed=7).to_dict()
    assert on_ray["backend"] == "ray"
    for key in ("edges", "cost", "lower_bound", "moves"):
        assert on_ray[key] == on_threads[key]


def test_attempt_to_leave_the_host_would_be_counted(host):
    # Connecting a datagram socket only looks for a route, and sends nothing.
    attempt = "import socket; socket.socket(type=socket.SOCK_DGRAM).connect_ex(('10.77.0.1', 9))"
    host.run(sys.executable, "-c", attempt)
    assert host.unroutable_attempts() == 1


def test_killed_driver_leaves_no_ray_behind(host, net):
    run = host.start(
        *qmst_command("solve", net, "--backend", "ray", "--workers", 1, "--exact", "-q")
    )
    folder = private_folder(host)
    run.send_signal(signal.SIGKILL)
    run.wait()
    assert wait_until(lambda: not host.processes() and not folder.exists(), 30)


def test_programs_own_ray_is_used_and_left_running(host, net):
    program = f"""
import os, ray, qmst_dist as qmst
ray.init(address="local", num_cpus=1, include_dashboard=False)
before = dict(os.environ)
result = qmst.solve({str(net)!r}, backend="ray", no_bound=True, iterations=500)
assert (result.backend, result.workers, result.moves >= 500) == ("ray", 1, True)
fuzzy, ordered = {str(ROOT / "examples/yu_fuzzy.json")!r}, {str(ROOT / "examples/ordered.json")!r}
assert qmst.solve(fuzzy, alpha=0.95, backend="ray").cost == 98.9
assert qmst.solve(ordered, ordered="absolute-deviation", backend="ray").cost == 90
assert ray.get(ray.remote(lambda: 7).remote()) == 7 and os.environ == before

from qmst_dist.runtime.ray import actor_pool
actor_pool.__version__ = "0.0.1"
try:
    qmst.solve({str(net)!r}, backend="ray")
except qmst.errors.BackendError as error:
    assert "version mismatch: qmst-dist is 0.0.1 here" in str(error)
else:
    raise AssertionError("a worker of another version was used")
"""
    host.run(sys.executable, "-c", program, env=host.environment, timeout=600)


def test_cuts_rooted_stars_and_ordered_proofs_survive_a_lost_actor(host):
    program = [Path(__file__).with_name("losing_workers.py"), host.folder / "run.checkpoint"]
    host.run(sys.executable, *program, env=host.environment, timeout=900)


def test_unreachable_address_is_named(host, net):
    program = """
from qmst_dist.runtime.ray import backend
from qmst_dist.cli.main import main
backend._CONNECTING_SECONDS = 3
main()
"""
    run = host.start(
        sys.executable, "-c", program, "solve", net, "--address", "127.0.0.1:1", **PIPES
    )
    errors = run.communicate(timeout=120)[1]
    assert run.returncode == 2 and "Traceback" not in errors
    assert "Ray cluster at 127.0.0.1:1" in errors.splitlines()[-1]
    assert not host.processes()
