"""The program for sparse pair costs: turns, triangles and their cuts remove no tree."""

import itertools

import numpy as np
import pytest

from qmst_dist import Instance
from qmst_dist.engine.presolve.reduction import unreduced
from qmst_dist.exact.mip import quadratic
from qmst_dist.exact.mip.cbc import Cbc
from qmst_dist.exact.mip.quadratic import QuadraticModel
from qmst_dist.exact.mip.scaling import scale_costs
from qmst_dist.exact.mip.sparse import sparse_program
from tests.exact.mip.support import assert_agrees_with_enumeration
from tests.support import COST_KINDS, all_trees, random_instance, with_side_constraints


def network(seed, n=6, m=10, kind="negative", parallel=0, apart=0.0, conflicts=0):
    """Costs between all edges that meet, and between this share of the others."""
    base, rng = random_instance(seed, n, m, conflicts=conflicts), np.random.default_rng(seed)
    ends = np.concatenate([base.ends, base.ends[:parallel, ::-1]])
    m, draw = len(ends), COST_KINDS[kind]
    meet = (ends[:, None, :, None] == ends[None, :, None, :]).any(axis=(2, 3))
    matrix = np.triu(draw(rng, (m, m)) * (meet | (rng.random((m, m)) < apart)), 1)
    details = {"vertices": range(n), "edge_ids": range(m), "conflicts": base.rules.conflicts}
    return Instance.from_arrays(ends, draw(rng, m), matrix, **details)


@pytest.mark.parametrize("kind", ["small", "negative", "fractional", "huge", "sparse"])
def test_agrees_with_enumeration(monkeypatch, kind):
    monkeypatch.setattr(QuadraticModel, "has_all_pairs", lambda *_: False)
    for seed in range(10):
        instance = network(seed, 3 + seed % 5, 11, kind, seed % 3, seed % 2 / 2, seed % 4)
        if seed % 3 == 1:
            instance = unreduced(with_side_constraints(instance, seed)).instance
        assert assert_agrees_with_enumeration(instance, QuadraticModel(), seed % 2)


def test_with_all_cuts_every_tree_keeps_its_cost():
    useful = set()
    for seed in range(6):
        instance = network(seed, 9, 22, "negative" if seed % 2 else "small", seed % 3, seed // 4)
        program = sparse_program(instance)
        scaled = scale_costs(program, 1)
        solver = Cbc(program, scaled)
        for _ in range(4):
            point = solver.relax().point
            for number, separate in enumerate(program.separators):
                if solver.add_rows(separate(point)):
                    useful.add(number)
        for tree in itertools.islice(all_trees(instance), 0, 3000, 150):
            chosen = np.isin(np.arange(instance.m), tree)
            solver.limit_edges(chosen, chosen)
            cost = scaled.scale.cost_below(solver.relax().value)
            assert cost == pytest.approx(instance.cost_of(tree), abs=1e-4)
    assert useful == set(range(len(program.separators)))


def test_costs_between_edges_that_meet_count_as_sparse_whatever_their_share(monkeypatch):
    monkeypatch.setattr(quadratic, "_ALWAYS_ALL_PAIRS_EDGES", 0)
    assert not QuadraticModel().has_all_pairs(network(0))
    assert QuadraticModel().has_all_pairs(network(0, apart=0.5))
