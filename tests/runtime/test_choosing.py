"""Which back end a run gets, and the refusals that need no running Ray."""

import importlib.util
import site
import sys
from types import SimpleNamespace

import pytest

import qmst_dist as qmst
from qmst_dist.engine.options import Options
from qmst_dist.runtime import worker
from qmst_dist.runtime.ray import backend, environment
from qmst_dist.runtime.ray.failures import explain


def solve(**options):
    return qmst.solve(qmst.generate("cp", n=10), no_bound=True, iterations=10, **options)


def without_module(monkeypatch, missing):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None if name == missing else name)


def test_job_servers_address_is_ignored_in_the_environment_and_refused_as_an_option(monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "http://127.0.0.1:8265")
    assert solve().backend == "threads"
    assert "RAY_ADDRESS" not in environment.cluster_environment("auto")
    with pytest.raises(qmst.InputError, match=r"address='http://.*ray job submit"):
        Options(address="http://127.0.0.1:8265")


def test_local_never_reaches_rays_own_defaults(monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "local")
    assert "RAY_ADDRESS" not in environment.cluster_environment("auto")
    assert Options(address="local").cluster_address is None


def test_command_started_by_a_task_keeps_to_its_cpus_but_a_submitted_job_does_not(monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "127.0.0.1:6379")
    monkeypatch.setenv("RAY_RAYLET_PID", "1")
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert (Options().backend_name, Options().workers_here) == ("threads", 1)
    assert Options(backend="ray").cluster_address == "127.0.0.1:6379"
    monkeypatch.setenv("RAY_JOB_CONFIG_JSON_ENV_VAR", "{}")
    assert Options().backend_name == "ray"


def test_missing_ray_is_named(monkeypatch):
    without_module(monkeypatch, "ray")
    with pytest.raises(qmst.BackendError, match=r"Ray is not installed.*backend='threads'"):
        solve(backend="ray")


@pytest.mark.parametrize(
    ("platform", "address", "advice"),
    [("win32", None, "on Windows"), ("linux", "ray://127.0.0.1:10001", r"qmst-dist\[client\]")],
)
def test_gateway_that_cannot_work_is_refused(monkeypatch, platform, address, advice):
    without_module(monkeypatch, "grpc")
    monkeypatch.setattr(backend, "sys", SimpleNamespace(platform=platform))
    with pytest.raises(qmst.BackendError, match=advice):
        backend.require_ray(address)


def test_token_advice_covers_a_cluster_with_none(monkeypatch):
    error = type("AuthenticationError", (Exception,), {})()
    monkeypatch.delenv("RAY_AUTH_MODE", raising=False)
    assert "RAY_AUTH_MODE=disabled" in explain("auto", error)
    monkeypatch.setenv("RAY_AUTH_MODE", "disabled")
    assert "RAY_AUTH_MODE=token" in explain("auto", error)


def test_private_ray_finds_the_users_packages_where_python_does(monkeypatch, tmp_path):
    monkeypatch.delenv("PYTHONUSERBASE", raising=False)
    monkeypatch.setattr(site, "USER_BASE", "/Users/a/Library/Python/3.12")
    assert environment.private_environment(tmp_path)["PYTHONUSERBASE"] == site.USER_BASE


def test_accelerate_is_limited_where_it_has_the_call(monkeypatch):
    modes = []
    libraries = iter([SimpleNamespace(), SimpleNamespace(BLASSetThreading=modes.append)])
    monkeypatch.setattr(worker, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(worker, "ctypes", SimpleNamespace(CDLL=lambda _: next(libraries)))
    worker.limit_accelerate_threads()
    worker.limit_accelerate_threads()
    assert modes == [1]


@pytest.mark.parametrize("moved", ["start_api_server", "ENABLE_RAY_CLUSTER", "module"])
def test_private_ray_is_not_started_if_a_safeguard_has_moved(monkeypatch, moved):
    ray = pytest.importorskip("ray")
    from ray._private import node, ray_constants

    from qmst_dist.runtime.ray.private import start_private_ray

    monkeypatch.setattr(ray, "init", lambda **_: pytest.fail("Ray was started"))
    monkeypatch.setattr(ray_constants, "ENABLE_RAY_CLUSTER", False)
    if moved == "module":
        monkeypatch.setitem(sys.modules, "ray._private.node", None)
    else:
        monkeypatch.delattr(node.Node if moved == "start_api_server" else ray_constants, moved)
    with pytest.raises(qmst.BackendError, match=f"Ray {ray.__version__} cannot run privately"):
        start_private_ray(1)
