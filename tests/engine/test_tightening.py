"""Deleting dominated edges, probing on conflicts, and splitting at cut vertices."""

import dataclasses
import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qmst_dist import Instance, Limit
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.presolve.infeasibility import Infeasible
from qmst_dist.engine.presolve.reduction import presolve
from qmst_dist.engine.presolve.splitting import split
from qmst_dist.engine.presolve.tightening import tightened
from qmst_dist.engine.tasks.proof import ProofTask, dense_proof
from qmst_dist.engine.tasks.split_proof import SplitProofTask
from qmst_dist.model.grid import cost_grid
from tests.exact.driving import new_task, prove, rounds
from tests.support import (
    COST_KINDS,
    all_trees,
    constrained_instances,
    instances,
    is_tree,
    keeps_rules,
    optimum,
    true_cost,
)


@settings(max_examples=250)
@given(instances(most_conflicts=9) | constrained_instances(most_conflicts=1), st.booleans())
def test_every_optimal_tree_is_kept_and_any_other_maps_to_one_as_good(instance, spread):
    if spread and abs(instance.costs).max() < 1e6:
        instance = dataclasses.replace(instance, costs=instance.costs * 200)
    trees = {tree: true_cost(instance, tree) for tree in all_trees(instance)}
    try:
        reduced = tightened(presolve(instance))
    except Infeasible:
        assert not trees
        return
    left = {tuple(reduced.kept[list(tree)].tolist()) for tree in all_trees(reduced.instance)}
    best = min(trees.values(), default=None)
    assert {tree for tree, cost in trees.items() if cost == best} <= left <= set(trees)
    for tree in list(trees)[:20]:
        mapped = reduced.from_original(np.array(tree, np.int32))
        assert is_tree(reduced.instance, mapped) and keeps_rules(reduced.instance, mapped)
        assert true_cost(reduced.instance, mapped) <= trees[tree]


def test_an_edge_goes_only_if_no_saving_could_pay_for_it():
    edges, matrix = [(0, 1), (1, 2), (0, 2)], np.zeros((3, 3), int)
    for saving, left in (-3, [0, 1]), (-9, [0, 1, 2]):
        matrix[0, 2] = saving
        reduced = tightened(presolve(Instance.from_arrays(edges, [1, 2, 10], matrix)))
        assert reduced.kept.tolist() == left


def test_probing_finds_an_edge_that_would_cut_a_vertex_off():
    edges = [(0, 1), (1, 2), (0, 2), (2, 3), (1, 3)]
    instance = Instance.from_arrays(edges, [1] * 5, conflicts=[(0, 3), (0, 4)])
    assert tightened(presolve(instance)).kept.tolist() == [1, 2, 3, 4]


def test_probing_finds_a_conflict_through_a_bridge():
    edges = [*itertools.combinations(range(4), 2), (0, 4), (1, 4)]
    instance = Instance.from_arrays(edges, [1] * 8, conflicts=[(0, 6), (7, 5)])
    assert [0, 5] in tightened(presolve(instance)).instance.rules.conflicts.tolist()


def blocks_in_a_row(seed, kind, sizes, constrained=False):
    """Complete blocks that share cut vertices, and a bridge with a pair cost with every edge."""
    rng, edges, owners, first = np.random.default_rng(seed), [(0, 1)], [-1], 1
    for block, size in enumerate(sizes):
        edges += itertools.combinations(range(first, first + size), 2)
        owners += [block] * math.comb(size, 2)
        first += size - 1
    owners, m, draw = np.array(owners), len(edges), COST_KINDS[kind]
    related = (owners[:, None] == owners) | (owners[:, None] < 0)
    details = {}
    if constrained:
        amounts = rng.integers(0, 5, m) * (owners <= 0)
        details["limits"] = [Limit(amounts, at_most=int(rng.integers(3, 9)))]
        details["conflicts"] = [rng.choice(np.flatnonzero(owners == 1), 2, replace=False)]
    return Instance.from_arrays(
        edges, draw(rng, m), np.triu(draw(rng, (m, m)) * related, 1), **details
    )


def split_task(instance):
    def proof_of(part):
        return ProofTask(part, dense_proof(part.instance), repeatable=True)

    incumbent = Incumbent(instance, instance.cost_of, cost_grid(instance))
    return SplitProofTask(incumbent, split(instance, fewest_edges=0), proof_of)


@given(st.integers(0, 2**32), st.sampled_from(list(COST_KINDS)), st.booleans())
def test_the_split_proof_agrees_with_enumeration(seed, kind, constrained):
    instance = blocks_in_a_row(seed, kind, (4, 3, 3), constrained)
    if (instance.rows.excess([0]) > 0).any():
        return
    task, best = split_task(instance), optimum(instance)
    for _ in rounds(task, workers=2):
        assert best is None or task.incumbent.bound <= best + 1e-9 * abs(best)
    assert task.incumbent.is_proven
    assert task.incumbent.cost == (math.inf if best is None else pytest.approx(float(best)))


def test_a_pair_cost_between_two_blocks_ties_them_together():
    instance = blocks_in_a_row(0, "small", (4, 4, 4))
    pairs = instance.pairs.copy()
    pairs[1, 7] = pairs[7, 1] = 1
    sizes = [split(it, 0).size for it in (instance, dataclasses.replace(instance, pairs=pairs))]
    assert sizes == [3, 2]


def test_the_split_proof_goes_on_from_a_snapshot():
    instance = blocks_in_a_row(3, "small", (9, 10, 10))
    first, second = split_task(instance), split_task(instance)
    first.slice_seconds = 0.01
    next(_ for _ in rounds(first) if first.incumbent.nodes >= 5)
    assert not first.finished
    second.restore(first.snapshot())
    assert (second.incumbent.nodes, second.incumbent.bound) == (
        first.incumbent.nodes,
        first.incumbent.bound,
    )
    assert prove(second).cost == prove(split_task(instance)).cost


def test_the_open_nodes_of_an_unsplit_proof_are_continued():
    instance = blocks_in_a_row(3, "small", (9, 9))
    whole, resumed = new_task(instance, slice_seconds=0.005), split_task(instance)
    next(_ for _ in rounds(whole) if whole.incumbent.nodes >= 2)
    assert not whole.finished
    resumed.incumbent.offer_tree(whole.incumbent.tree)
    resumed.restore(whole.snapshot())
    assert (resumed.incumbent.nodes, resumed.open_count) == (
        whole.incumbent.nodes,
        whole.open_count,
    )
    assert resumed.snapshot().keys() == whole.snapshot().keys()
    assert prove(resumed).is_proven and resumed.incumbent.cost == prove(split_task(instance)).cost
