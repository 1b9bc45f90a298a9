"""A program for test_ray.py: each kind of work on real Ray, with an actor killed in its midst."""

import sys
from dataclasses import replace

import numpy as np
import ray

import qmst_dist as qmst
from qmst_dist.engine.tasks import task
from qmst_dist.runtime.ray.backend import RayBackend

ON_RAY = {"backend": "ray", "workers": 2}


def kill_at_third_slice():
    """Returns a list, which gets an entry for each slice of the next run."""
    slices = []

    def call(backend, worker, ticket, method, argument):
        if method == "run" and argument.key is not None:
            slices.append(worker)
            if len(slices) == 3:
                ray.kill(backend._pool._actors[worker].handle)
        healthy_call(backend, worker, ticket, method, argument)

    RayBackend.call = call
    return slices


def assert_lost_a_worker(result):
    assert result.backend == "ray" and "a worker was lost" in " ".join(result.notes), result.notes


def cuts_with_degrees_roots_and_a_checkpoint(checkpoint):
    network = qmst.generate("trenches", n=20, seed=1)
    network = replace(network, max_degree=3, roots=network.labels[:2])
    options = {"method": "branch-and-bound", "exact": True}
    expected = qmst.solve(network, workers=1, **options)
    kill_at_third_slice()
    result = qmst.solve(network, checkpoint=checkpoint, **options, **ON_RAY)
    assert_lost_a_worker(result)
    assert (result.status, result.cost) == ("optimal", expected.cost)
    resumed = qmst.solve(network, checkpoint=checkpoint, workers=1, **options)
    assert "resumed" in " ".join(resumed.notes) and resumed.cost == expected.cost


def rooted_stars():
    network = qmst.generate("trenches", n=60, seed=1)
    alone = qmst.bound(network, "rooted-stars", iterations=30, workers=1)
    tree = qmst.solve(network, no_bound=True, iterations=5000, workers=1)
    slices = kill_at_third_slice()
    result = qmst.bound(network, "rooted-stars", iterations=60, **ON_RAY)
    assert len(slices) > 3 and "a worker was lost" in " ".join(result.notes), result.notes
    assert alone.lower_bound - 0.02 * abs(alone.lower_bound) <= result.lower_bound <= tree.cost


def ordered_proof():
    edges, rng = np.column_stack(np.triu_indices(14, 1)), np.random.default_rng(14)
    graph = qmst.Instance.from_arrays(edges, rng.integers(1, 10**6, len(edges)))
    options = {"ordered": rng.integers(-5, 6, 13).tolist(), "method": "branch-and-bound"}
    expected = qmst.solve(graph, exact=True, workers=1, **options)
    kill_at_third_slice()
    result = qmst.solve(graph, exact=True, **options, **ON_RAY)
    assert_lost_a_worker(result)
    assert (result.status, result.cost) == ("optimal", expected.cost)


if __name__ == "__main__":
    healthy_call = RayBackend.call
    task.SLICE_SECONDS, RayBackend.round_trip_seconds = 0.002, 0
    ray.init(address="local", num_cpus=2, include_dashboard=False)
    cuts_with_degrees_roots_and_a_checkpoint(sys.argv[1])
    rooted_stars()
    ordered_proof()
