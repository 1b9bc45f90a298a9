"""Ray's real autoscaler, on a host that has nothing but loopback."""

import pytest

from scripts.benchmarks.autoscaling import run_cases
from scripts.benchmarks.hosts import why_no_namespaces


def test_cluster_grows_only_for_workers_that_were_asked_for():
    if reason := why_no_namespaces():
        pytest.skip(reason)
    assert run_cases(seconds=4) == {
        "no `workers`": {"workers": 1, "CPUs in use": 2, "CPUs": 2},
        "inside the other job": {"workers": 1, "back end": "threads", "CPUs": 2},
        "`workers=2`": {"workers": 2, "CPUs in use": 3, "CPUs": 3},
    }
