"""Bounds and decisions hold whatever the multipliers are, since no solver is trusted."""

import math

import numpy as np
import pytest

import qmst_dist as qmst
from qmst_dist.bounds.cuts.certificate import Certificate
from qmst_dist.bounds.cuts.formulation import Formulation
from qmst_dist.bounds.cuts.inequalities import Inequalities, Point, assess, new_draft
from qmst_dist.bounds.cuts.master import Master
from qmst_dist.bounds.cuts.relaxation import Patience, Relaxation
from qmst_dist.bounds.cuts.separation.parity import parity_cuts
from qmst_dist.bounds.cuts.separation.turns import write_entrances
from tests.exact.driving import ranked_trees
from tests.exact.networks import KINDS, network_instance


@pytest.mark.parametrize("kind", KINDS)
def test_any_multipliers_give_valid_bounds_and_decisions(kind):
    rng, decided = np.random.default_rng(0), 0
    for seed in range(5):
        instance = network_instance(kind, seed, 5)
        if not (ranked := ranked_trees(instance)):
            continue
        relaxation, everything = Relaxation(instance), np.ones(instance.m, bool)
        list(relaxation.approach(Patience(5, 0, 5)))
        parts = Formulation(instance), relaxation.objective, relaxation.program
        problem = Master(*parts, ~everything, everything).problem
        cutoff = float(ranked[len(ranked) // 8][0])
        useful = [np.isin(range(instance.m), tree) for cost, tree in ranked if cost < cutoff]
        for noise in (0, 0.1, 10, 1e12, math.inf):
            duals = relaxation.program.row_states["value"].astype(float)
            duals += noise * rng.normal(size=len(duals))
            certificate = Certificate(problem, duals)
            assert certificate.bound <= ranked[0][0]
            assert Certificate(problem, duals, is_ray=True).bound == -math.inf
            never, always = certificate.excluded(cutoff)
            assert not any((never & chosen).any() or (always & ~chosen).any() for chosen in useful)
            decided += never.sum() + always.sum()
    assert decided


@pytest.mark.parametrize("spokes", [40, 62])
def test_a_cut_that_every_child_of_a_hub_can_keep_does_not_overflow(spokes):
    """The cut says that the hub has a child. No multiplier of it shows that there is no tree."""
    edges = [(0, vertex) for vertex in range(1, spokes + 1)]
    instance = qmst.Instance.from_arrays(edges, [1] * spokes, np.eye(spokes, k=1))
    relaxation, formulation, draft = Relaxation(instance), Formulation(instance), new_draft(1000)
    write_entrances(draft, formulation.graph, np.sign(np.arange(instance.n)), 1)
    program = relaxation.program.with_cuts(Inequalities.from_draft(draft))
    everything = np.ones(instance.m, bool)
    problem = Master(formulation, relaxation.objective, program, ~everything, everything).problem
    for multiplier in np.linspace(1, 2, 20):
        duals = np.append(np.zeros(len(problem.limits) - 1), multiplier)
        assert Certificate(problem, duals, is_ray=True).bound == -math.inf


def test_two_half_triangles_give_a_blossom():
    """A path from 6 to 7 cannot use both triangles by halves and the three links between them."""
    edges = [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (0, 3), (1, 4), (2, 6), (5, 7)]
    degrees = dict(enumerate([2] * 6 + [1, 1]))
    instance = qmst.Instance.from_arrays(edges, [1] * 10, vertices=range(8), max_degree=degrees)

    def point_at(values):
        columns = np.arange(10)[:, None] * np.array([1, 0, 0])
        return Point(values, np.arange(11), columns, values)

    half = point_at(np.repeat([0.5, 1], [6, 4]))
    cuts = parity_cuts(Formulation(instance).rows, half)
    assert assess(cuts, half)[0].tolist() == [0.5] * cuts.size and cuts.size
    for _, tree in ranked_trees(instance):
        assert assess(cuts, point_at(np.isin(range(10), tree) * 1.0))[0].max() <= 0


def test_the_bound_on_its_own_comes_near_the_optimum():
    instance = qmst.generate("changeover", n=30, seed=3)
    best = qmst.solve(instance, exact=True, workers=1).cost
    assert 0.99 * best < qmst.bound(instance, method="cuts", iterations=100).lower_bound <= best
