import math

import numpy as np
import pytest

from qmst_dist.engine.tasks import proof
from qmst_dist.exact import enumeration, warm_starts
from qmst_dist.exact.nodes import IN, OUT, unpacked
from qmst_dist.generators.cp import cp
from tests.exact.driving import new_strand, new_worker, prove, ranked_trees, rounds
from tests.support import random_instance

BRIEF = 1e-3


def assert_covers_each_better_tree_once(strand, ranked):
    instance, ledger = strand.ledger.instance, strand.ledger
    nodes = [(node.bound, unpacked(node.fixings, instance.m)) for node in strand.open_nodes()]
    for cost, tree in ranked:
        if cost >= ledger.cost:
            break
        broken = np.where(np.isin(range(instance.m), tree), OUT, IN)
        (bound,) = (bound for bound, fixings in nodes if not (fixings == broken).any())
        assert max(bound, ledger.bound) <= cost


@pytest.mark.parametrize("seed", range(20))
def test_every_subtree_is_accounted_for_while_workers_are_lost(seed, monkeypatch):
    monkeypatch.setattr(enumeration, "_MOST_TREES", 0)
    instance = random_instance(seed, 7, 14, "huge", conflicts=seed % 3 * 4)
    ranked, rng = ranked_trees(instance), np.random.default_rng(seed)
    strand = new_strand(instance, slice_seconds=BRIEF)
    crew, replies, serial = {}, {}, 0
    while not strand.finished:
        if len(crew) < 3:
            crew[serial] = new_worker(instance)
            strand.join(serial)
            serial += 1
        worker = int(rng.choice(list(crew)))
        if rng.random() < 0.03:
            strand.leave(worker)
            del crew[worker]
        elif worker in replies:
            strand.absorb(worker, replies.pop(worker))
        elif job := strand.next_job(worker):
            replies[worker] = crew[worker].run(job)
        assert_covers_each_better_tree_once(strand, ranked)
    assert strand.ledger.cost == strand.ledger.bound == ranked[0][0]


def test_a_proof_goes_on_from_snapshots_with_any_number_of_workers():
    instance = cp(15, 67, 10, 10)
    strand, resumptions = new_strand(instance), 0
    while not strand.finished:
        for _ in zip(range(2), rounds(strand, 1 + resumptions % 3), strict=False):
            pass
        # Work under way counts as not done.
        strand.next_job(99)
        state, before = strand.snapshot(), strand
        assert all(array.dtype.kind in "iuf" for array in state.values())
        strand = new_strand(instance, before.ledger.tree, slice_seconds=0.03)
        strand.restore(state)
        assert sorted(strand.open_nodes()) == sorted(before.open_nodes())
        assert strand.ledger.nodes == before.ledger.nodes
        resumptions += 1
    assert resumptions > 1
    assert (strand.ledger.cost, strand.ledger.bound) == (659, 659)


def test_a_snapshot_without_its_tree_is_no_proof():
    instance = cp(10, 67, 10, 10)
    finished, fresh = new_strand(instance), new_strand(instance)
    prove(finished)
    fresh.restore(finished.snapshot())
    assert not fresh.finished
    assert prove(fresh).cost == 255


def test_the_bound_rises_in_many_steps_and_the_estimate_falls():
    strand = new_strand(cp(15, 100, 10, 100), slice_seconds=0.01)
    assert strand.estimated_seconds() < math.inf
    trail = [(strand.ledger.bound, strand.estimated_seconds()) for _ in rounds(strand, 2)]
    bounds, estimates = zip(*trail, strict=True)
    assert len(set(bounds[len(bounds) // 2 :])) > 3 and bounds[-1] == 5184
    assert strand.seconds / 20 < estimates[len(trail) // 2] < 10 * strand.seconds
    assert estimates[-1] == 0


def test_a_wide_gap_on_a_large_instance_is_hopeless():
    ledger = (strand := new_strand(cp(50, 100, 10, 10))).ledger
    ledger.cost = 7911
    ledger.offer_bound(3000, "rlt1")
    assert strand.estimated_seconds() == math.inf


def test_idle_workers_get_subtrees_after_the_first_branchings():
    strand = new_strand(cp(15, 100, 10, 100))
    for _ in rounds(strand, 4):
        if strand.ledger.nodes >= 3:
            break
    assert strand.ledger.nodes <= 4
    assert all(strand.next_job(worker) for worker in range(4))


def test_a_full_queue_and_no_warm_starts_only_cost_time(monkeypatch):
    def most_open_nodes(queue_bytes):
        monkeypatch.setattr(proof, "MOST_QUEUE_BYTES", queue_bytes)
        strand = new_strand(cp(20, 67, 10, 10), slice_seconds=0.01)
        most = max(len(strand.open_nodes()) for _ in rounds(strand))
        assert (strand.ledger.cost, strand.ledger.bound) == (1252, 1252)
        return most

    monkeypatch.setattr(warm_starts, "_LEAST_BYTES", 0)
    capped = most_open_nodes(400)
    assert capped < 15
    assert 2 * capped < most_open_nodes(1 << 20)


def test_repeatable_runs_take_the_same_course():
    strands = [new_strand(cp(10, 100, 10, 100), slice_seconds=BRIEF) for _ in range(2)]
    first, second = ([strand.open_nodes() for _ in rounds(strand, 3)] for strand in strands)
    assert len(first) > 3 and first == second
