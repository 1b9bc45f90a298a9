import math

import numpy as np
import pytest

from qmst_dist.engine.tasks import proof
from qmst_dist.exact import enumeration, warm_starts
from qmst_dist.exact.nodes import IN, OUT, unpacked
from qmst_dist.generators.cp import cp
from tests.exact.driving import new_task, new_worker, prove, ranked_trees, rounds
from tests.support import random_instance

BRIEF = 1e-3


def assert_covers_each_better_tree_once(task, ranked):
    instance, incumbent = task.incumbent.instance, task.incumbent
    nodes = [(node.bound, unpacked(node.fixings, instance.m)) for node in task.open_nodes()]
    for cost, tree in ranked:
        if cost >= incumbent.cost:
            break
        broken = np.where(np.isin(range(instance.m), tree), OUT, IN)
        (bound,) = (bound for bound, fixings in nodes if not (fixings == broken).any())
        assert max(bound, incumbent.bound) <= cost


@pytest.mark.parametrize("seed", range(20))
def test_every_subtree_is_accounted_for_while_workers_are_lost(seed, monkeypatch):
    monkeypatch.setattr(enumeration, "_MOST_TREES", 0)
    instance = random_instance(seed, 7, 14, "huge", conflicts=seed % 3 * 4)
    ranked, rng = ranked_trees(instance), np.random.default_rng(seed)
    task = new_task(instance, slice_seconds=BRIEF)
    pool, replies, serial = {}, {}, 0
    while not task.finished:
        if len(pool) < 3:
            pool[serial] = new_worker(instance)
            task.join(serial)
            serial += 1
        worker = int(rng.choice(list(pool)))
        if rng.random() < 0.03:
            task.leave(worker)
            del pool[worker]
        elif worker in replies:
            task.absorb(worker, replies.pop(worker))
        elif job := task.next_job(worker):
            replies[worker] = pool[worker].run(job)
        assert_covers_each_better_tree_once(task, ranked)
    assert task.incumbent.cost == task.incumbent.bound == ranked[0][0]


def test_a_proof_goes_on_from_snapshots_with_any_number_of_workers():
    instance = cp(15, 67, 10, 10)
    task, resumptions = new_task(instance), 0
    while not task.finished:
        for _ in zip(range(2), rounds(task, 1 + resumptions % 3), strict=False):
            pass
        # Work under way counts as not done.
        task.next_job(99)
        state, before = task.snapshot(), task
        assert all(array.dtype.kind in "iuf" for array in state.values())
        task = new_task(instance, before.incumbent.tree, slice_seconds=0.03)
        task.restore(state)
        assert sorted(task.open_nodes()) == sorted(before.open_nodes())
        assert task.incumbent.nodes == before.incumbent.nodes
        resumptions += 1
    assert resumptions > 1
    assert (task.incumbent.cost, task.incumbent.bound) == (659, 659)


def test_a_snapshot_without_its_tree_is_no_proof():
    instance = cp(10, 67, 10, 10)
    finished, fresh = new_task(instance), new_task(instance)
    prove(finished)
    fresh.restore(finished.snapshot())
    assert not fresh.finished
    assert prove(fresh).cost == 255


def test_the_bound_rises_in_many_steps_and_the_estimate_falls():
    task = new_task(cp(15, 100, 10, 100), slice_seconds=0.01)
    assert task.estimated_seconds() < math.inf
    trail = [(task.incumbent.bound, task.estimated_seconds()) for _ in rounds(task, 2)]
    bounds, estimates = zip(*trail, strict=True)
    assert len(set(bounds[len(bounds) // 2 :])) > 3 and bounds[-1] == 5184
    assert task.seconds / 20 < estimates[len(trail) // 2] < 10 * task.seconds
    assert estimates[-1] == 0


def test_a_wide_gap_on_a_large_instance_is_hopeless():
    incumbent = (task := new_task(cp(50, 100, 10, 10))).incumbent
    incumbent.cost = 7911
    incumbent.offer_bound(3000, "rlt1")
    assert task.estimated_seconds() == math.inf


def test_idle_workers_get_subtrees_after_the_first_branchings():
    task = new_task(cp(15, 100, 10, 100))
    for _ in rounds(task, 4):
        if task.incumbent.nodes >= 3:
            break
    assert task.incumbent.nodes <= 4
    assert all(task.next_job(worker) for worker in range(4))


def test_a_full_queue_and_no_warm_starts_only_cost_time(monkeypatch):
    def most_open_nodes(queue_bytes):
        monkeypatch.setattr(proof, "MOST_QUEUE_BYTES", queue_bytes)
        task = new_task(cp(20, 67, 10, 10), slice_seconds=0.01)
        most = max(len(task.open_nodes()) for _ in rounds(task))
        assert (task.incumbent.cost, task.incumbent.bound) == (1252, 1252)
        return most

    monkeypatch.setattr(warm_starts, "_LEAST_BYTES", 0)
    capped = most_open_nodes(400)
    assert capped < 15
    assert 2 * capped < most_open_nodes(1 << 20)


def test_repeatable_runs_take_the_same_course():
    tasks = [new_task(cp(10, 100, 10, 100), slice_seconds=BRIEF) for _ in range(2)]
    first, second = ([task.open_nodes() for _ in rounds(task, 3)] for task in tasks)
    assert len(first) > 3 and first == second
