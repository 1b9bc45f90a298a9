"""Every cut that is found holds for every tree, on graphs too large to enumerate."""

import dataclasses

import numpy as np
import pytest

from qmst_dist.bounds.cuts.first_program import tree_stars
from qmst_dist.bounds.cuts.formulation import Formulation
from qmst_dist.bounds.cuts.inequalities import KEY, Point, assess, offsets
from qmst_dist.bounds.cuts.program import Program
from qmst_dist.bounds.cuts.relaxation import Patience, Relaxation
from qmst_dist.model.constraints import is_feasible
from tests.exact.networks import KINDS, network_instance


def point_of(formulation, tree):
    graph, instance = formulation.graph, formulation.instance
    chosen = np.isin(np.arange(instance.m), tree)
    values, stars = formulation.variable_bounds(chosen, chosen)[0].copy(), np.zeros((0, 3), int)
    if formulation.is_directed:
        stars = tree_stars(formulation, tree)
        plain = np.flatnonzero(~graph.has_stars & (np.arange(instance.n) != graph.root))
        values[graph.arc_key + graph.starts[plain] + stars[plain, 1]] = True
        stars = stars[graph.has_stars] + [graph.vertex_key, 0, 0]
    keys = np.flatnonzero(values)
    columns = np.concatenate((np.column_stack((keys, 0 * keys, 0 * keys)), stars))
    starts = offsets(np.bincount(columns[:, KEY], minlength=graph.vertex_key + instance.n))
    return Point(values.astype(float), starts, columns, np.ones(len(columns)))


@pytest.mark.parametrize("kind", KINDS)
def test_trees_near_the_optimum_keep_every_row_and_cut(kind, monkeypatch):
    instance = network_instance(kind, seed=1, n=24)
    instance = dataclasses.replace(instance, max_degree=None, min_degree=None, limits=())
    found, with_cuts = [], Program.with_cuts
    monkeypatch.setattr(Program, "with_cuts", lambda *a: found.append(a[1]) or with_cuts(*a))
    relaxation, formulation = Relaxation(instance), Formulation(instance)
    list(relaxation.approach(Patience(10, 0, 10)))
    list(relaxation.settle(Patience(10, 0, 10)))
    rows = formulation.rows.followed_by(Relaxation(instance).program.cuts)
    for cuts in found:
        rows = rows.followed_by(cuts)
    rng, tight = np.random.default_rng(0), 0
    for noise in np.linspace(0.1, 2, 200):
        order = np.argsort(noise * rng.random(instance.m) - relaxation.fractions)
        tree = relaxation.propagator.greedy_tree(order)
        if tree is not None:
            assert is_feasible(instance, tree)
            violations = assess(rows, point_of(formulation, tree))[0]
            assert violations.max() == 0 and not violations[: formulation.equation_count].any()
            tight += (violations[formulation.rows.size :] == 0).sum()
    assert tight > 100
