"""The node bound, its warm starts and its bounds for single edges."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qmst_dist import Limit
from qmst_dist.bounds.lagrangian.conflicts import covering_cliques, rivals_of
from qmst_dist.bounds.lagrangian.node import NodeBound
from qmst_dist.generators.complete import vsym
from qmst_dist.generators.cp import cp
from qmst_dist.model import pair_costs
from tests.support import all_trees, constrained_instances, instances, random_instance, true_cost


def node_for(instance, split=None, multipliers=None):
    mask = np.zeros((instance.m, instance.m), bool)
    mask[tuple(instance.rules.conflicts.T)] = True
    pairs = pair_costs.as_dense(instance.pairs).astype(float)
    costs = instance.costs.astype(float)
    return NodeBound(
        instance.n, instance.ends, costs, pairs, mask | mask.T, split, instance.rows, multipliers
    )


@settings(max_examples=150)
@given(
    instances(most_conflicts=6) | constrained_instances(roots=False),
    st.integers(1, 60),
    st.sampled_from([None, 1.0, 1e30]),
)
def test_bounds_with_and_without_each_edge_are_valid_from_any_start(instance, iterations, noise):
    shape = (instance.m, instance.m)
    draw = np.random.default_rng(0).normal
    node = node_for(
        instance, noise and draw(0, noise, shape), noise and draw(0, noise, instance.rows.size)
    )
    bound = node.advance(iterations, math.inf).bound
    with_edge, without_edge = node.edge_bounds()
    for tree in all_trees(instance):
        bounds = np.where(np.isin(np.arange(instance.m), tree), with_edge, without_edge)
        assert bound <= float(bounds.max()) <= true_cost(instance, tree)


def test_bounds_for_edges_are_exact_without_pair_costs():
    instance = random_instance(5, 7, 12, "negative")
    costs, trees = instance.costs, [list(tree) for tree in all_trees(instance)]
    node = NodeBound(7, instance.ends, costs.astype(float), np.zeros((12, 12)))
    node.advance(1, math.inf)
    for edge, bounds in enumerate(zip(*node.edge_bounds(), strict=True)):
        for bound, is_in in zip(bounds, (True, False), strict=True):
            sums = [costs[tree].sum() for tree in trees if (edge in tree) == is_in]
            assert bound == min(sums, default=math.inf)


@pytest.mark.parametrize("conflicts", [0, 40])
def test_warm_start_goes_on_where_the_parent_stopped(conflicts):
    instance = random_instance(1, 12, 40, conflicts=conflicts)
    parent = node_for(instance)
    bound = parent.advance(2000, math.inf).bound
    assert node_for(instance).advance(1, math.inf).bound < 0.95 * bound
    warm = node_for(instance, parent.split()).advance(1, math.inf).bound
    assert warm == pytest.approx(bound, rel=1e-3)


def test_rows_raise_the_bound_and_their_multipliers_carry_over():
    free = random_instance(1, 12, 40)
    limited = dataclasses.replace(free, limits=[Limit(free.costs * 1001, at_least=80_000)])
    parent = node_for(limited)
    bound = parent.advance(2000, math.inf).bound
    assert bound > 1.1 * node_for(free).advance(2000, math.inf).bound
    child = node_for(limited, parent.split(), parent.row_multipliers())
    assert child.advance(1, math.inf).bound == pytest.approx(bound, rel=1e-3)


def test_vsym_closes_at_the_root():
    instance = vsym(30, 1)
    report = node_for(instance).advance(1000, math.inf)
    assert report.bound > instance.cost_of(report.tree) - 1


def test_it_stops_at_the_cutoff():
    report = node_for(cp(15, 67, 10, 10)).advance(5000, cutoff=320)
    assert report.bound >= 320 and report.iterations < 500


def test_two_vertices_and_a_disconnected_graph():
    ends, costs = np.array([(0, 1), (1, 0)], np.int32), np.array([3.0, 2.0])
    assert NodeBound(2, ends, costs, 1 - np.eye(2)).advance(5, math.inf).bound == 2
    report = NodeBound(3, ends, costs, 1 - np.eye(2)).advance(5, math.inf)
    assert (report.bound, report.converged, report.tree) == (math.inf, True, None)


@given(st.integers(0, 2**32), st.floats(0.05, 1))
def test_cliques_hold_all_conflicts_and_nothing_else(seed, share):
    conflicts = np.argwhere(np.triu(np.random.default_rng(seed).random((15, 15)) < share, 1))
    starts, members = covering_cliques(rivals_of(15, conflicts))
    cliques = np.split(members, starts[1:-1])
    covered = {(e, f) for clique in cliques for e in clique for f in clique if e < f}
    assert covered == set(map(tuple, conflicts))
