"""Degrees, limits and roots in branch and cut, also with amounts that CBC cannot tell apart."""

import math
from dataclasses import replace

import numpy as np
import pytest

from qmst_dist import Limit
from qmst_dist.engine.presolve.reduction import unreduced
from qmst_dist.exact.mip.incumbent import MipIncumbent
from qmst_dist.exact.mip.quadratic import QuadraticModel
from qmst_dist.exact.mip.side_rows import coarse_rows, cover_rows
from qmst_dist.exact.mip.splitting import Splitting
from qmst_dist.objectives.ordered.program import OrderedModel
from tests.exact.mip.support import assert_agrees_with_enumeration
from tests.objectives.ordered.support import linear_instance, objective_of
from tests.support import all_trees, answer_size, optimum, random_instance, with_side_constraints


def with_large_amounts(instance, seed):
    """One limit that some tree just keeps or just breaks, from one side or from both."""
    rng = np.random.default_rng(seed)
    large = [rng.integers(-1, 3, instance.m), 1, rng.random(instance.m) < 0.2][seed % 3]
    amounts = 10 ** int(rng.integers(5, 14)) * large + rng.integers(-9, 9, instance.m)
    totals = sorted(int(amounts[list(tree)].sum()) for tree in all_trees(instance)) or [0]
    most = totals[rng.choice([0, len(totals) // 3])] - int(rng.integers(2))
    limit = Limit(amounts, at_most=most, at_least=most if seed % 4 == 0 else None)
    return replace(instance, limits=[limit])


def constrained(instance, seed):
    return (with_large_amounts if seed % 2 else with_side_constraints)(instance, seed // 2)


def keeps(row, tree):
    return np.isin(row.columns, tree) @ np.array(row.coefficients) <= row.limit


def test_coarse_rows_and_covers_keep_every_feasible_tree():
    for seed in range(24):
        free = random_instance(seed, 5, 8)
        instance = with_large_amounts(free, seed)
        feasible, rows = set(all_trees(instance)), list(coarse_rows(instance))
        assert max(abs(amount) for row in rows for amount in row.coefficients) <= 2**14
        for tree in set(all_trees(free)) - feasible:
            covers = list(cover_rows(instance, np.array(tree)))
            assert covers and not any(keeps(row, tree) for row in covers)
            rows += covers
        assert all(keeps(row, tree) for row in rows for tree in feasible)


@pytest.mark.parametrize("formulation", ["rlt1", "yu", "flow", "mtz"])
def test_every_formulation_agrees_with_enumeration(formulation):
    outcomes = set()
    for seed in range(24):
        is_ordered = formulation in ("flow", "mtz")
        make = linear_instance if is_ordered else random_instance
        instance = constrained(make(seed, 6, 10, "negative", conflicts=seed % 2), seed)
        if is_ordered:
            coefficients = [3, -2, 1, -4, 2][: answer_size(instance)]
            model = OrderedModel(objective_of(instance, coefficients), formulation)
        else:
            model = QuadraticModel(formulation)
        assert assert_agrees_with_enumeration(unreduced(instance).instance, model, seed % 3 == 0)
        outcomes.add(optimum(instance) is None)
    assert outcomes == {True, False}


def test_splitting_alone_agrees_with_enumeration():
    for seed in range(8):
        instance = constrained(random_instance(seed, 6, 10, "negative"), seed)
        merged = unreduced(instance).instance
        incumbent = MipIncumbent(merged, QuadraticModel(), math.inf, lambda finding: None)
        splitting, best = Splitting(incumbent), optimum(instance)
        while not incumbent.is_proven:
            splitting.step()
        assert incumbent.cost == (math.inf if best is None else best)
