"""Presolve keeps the feasible trees and their costs, and says why there is none."""

import dataclasses
import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qmst_dist import Instance, Limit
from qmst_dist.engine.presolve.infeasibility import Infeasible
from qmst_dist.engine.presolve.reduction import presolve, unreduced
from qmst_dist.model.constraints import is_feasible
from qmst_dist.model.tree_faults import tree_fault
from qmst_dist.trees.blocks import edge_blocks
from tests.support import (
    all_trees,
    answer_size,
    constrained_instances,
    instances,
    is_tree,
    keeps_rules,
    true_cost,
)


@st.composite
def with_all_constraints(draw):
    instance = draw(constrained_instances(kinds=("negative",), most_conflicts=2))
    edges = st.lists(st.integers(0, instance.m - 1), max_size=2)
    rules = instance.rules._replace(required=draw(edges), forbidden=draw(edges)[:1])
    return dataclasses.replace(instance, rules=rules)


def priced_trees(reduced):
    instance = reduced.instance
    return {
        tuple(reduced.kept[list(tree)].tolist()): true_cost(instance, tree)
        for tree in all_trees(instance)
    }


@settings(max_examples=250)
@given(with_all_constraints())
def test_the_reduced_instance_has_the_same_trees_at_the_same_costs(instance):
    trees = {tree: true_cost(instance, tree) for tree in all_trees(instance)}
    assert priced_trees(unreduced(instance)) == trees
    try:
        assert priced_trees(presolve(instance)) == trees
    except Infeasible:
        assert not trees


@given(with_all_constraints())
def test_the_solvers_check_and_the_verifiers_agree_with_the_definition(instance):
    for edges in itertools.combinations(range(instance.m), answer_size(instance)):
        tree, keeps = np.array(edges, np.int32), keeps_rules(instance, edges)
        assert is_feasible(instance, tree) == keeps
        assert (tree_fault(instance, tree) is None) == (keeps and is_tree(instance, edges))


@given(instances(), st.integers(0, 99))
def test_blocks_are_the_biconnected_components(instance, seed):
    present = np.random.default_rng(seed).random(instance.m) < 0.8
    blocks = edge_blocks(instance.n, instance.ends, present)[0]
    found = {
        frozenset(map(frozenset, instance.ends[blocks == block].tolist()))
        for block in range(blocks.max() + 1)
    }
    parts = nx.biconnected_component_edges(nx.Graph(instance.ends[present].tolist()))
    assert found == {frozenset(map(frozenset, part)) for part in parts}


WHEEL = [("hub", v) for v in "abcd"] + list(itertools.pairwise("abcda"))
BOW_TIE = [("x", "a"), ("a", "b"), ("b", "x"), ("x", "c"), ("c", "d"), ("d", "x")]


@pytest.mark.parametrize(
    ("edges", "constraints", "cause"),
    [
        (BOW_TIE, {"max_degree": {"x": 1}}, "'x' has a maximum degree of 1.*at least 2"),
        (WHEEL, {"max_degree": {"hub": 1}, "required": [0, 1]}, "'hub' has a maximum degree"),
        (WHEEL, {"min_degree": {"a": 4}}, "'a' has a minimum degree of 4, and only 3"),
        (WHEEL, {"max_degree": 1}, "maximum degrees allow 5 edge ends"),
        (WHEEL, {"min_degree": 2}, "minimum degrees ask for 10"),
        (WHEEL, {"limits": [Limit([2] * 8, at_most=7, name="poles")]}, "poles <= 7.*least 8"),
        (WHEEL, {"limits": [Limit([2] * 8, at_least=9, name="poles")]}, "poles >= 9.*most 8"),
        (WHEEL, {"roots": ["a", "b"], "required": [4]}, "between two roots"),
        (BOW_TIE, {"roots": ["a", "b"], "forbidden": [3, 5]}, r"no root reaches \{c, d\}"),
    ],
)
def test_a_simple_cause_of_infeasibility_is_named(edges, constraints, cause):
    with pytest.raises(Infeasible, match=cause):
        presolve(Instance.from_arrays(edges, [1] * len(edges), **constraints))
