"""Small ordered problems, and their optima straight from the definition."""

import dataclasses
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

from qmst_dist import Instance
from qmst_dist.engine.options import Options
from qmst_dist.objectives.ordered.coefficients import NAMES, resolve_coefficients
from qmst_dist.objectives.ordered.plan import OrderedPlan
from tests.support import COST_KINDS, all_trees, random_instance

NAMED = [name.replace("K", "2") for name in NAMES]
FUNCTIONS = [None, None, lambda w: w * w, lambda w: -w, lambda w: (w * 7) % 5]


def linear_instance(seed, n=6, m=10, kind="small", conflicts=0, **details):
    instance = random_instance(seed, n, m, kind, conflicts=conflicts, **details)
    return dataclasses.replace(
        instance, pairs=Instance.from_arrays(instance.ends, instance.costs).pairs
    )


def objective_of(instance, ordered, function=None):
    return OrderedPlan(instance, Options(ordered=ordered, weight_function=function)).objective


@st.composite
def problems(draw, most_conflicts=0):
    """An instance, coefficients and a weight function."""
    n, seed = draw(st.integers(3, 7)), draw(st.integers(0, 2**32))
    kind, conflicts = draw(st.sampled_from(list(COST_KINDS))), draw(st.integers(0, most_conflicts))
    instance = linear_instance(seed, n, draw(st.integers(n, 12)), kind, conflicts)
    rng = np.random.default_rng(seed)
    choices = [*NAMED, *[rng.integers(-5, 6, n - 1)] * 4, *[rng.normal(size=n - 1)] * 2]
    coefficients = resolve_coefficients(draw(st.sampled_from(choices)), n - 1)[0].tolist()
    return instance, coefficients, draw(st.sampled_from(FUNCTIONS))


def ordered_cost(instance, coefficients, function, tree):
    weights = sorted(instance.costs[list(tree)].tolist())
    values = map(function, weights) if function else weights
    return sum(Fraction(a) * Fraction(b) for a, b in zip(coefficients, values, strict=True))


def ordered_optimum(instance, coefficients, function=None):
    costs = (ordered_cost(instance, coefficients, function, tree) for tree in all_trees(instance))
    return min(costs, default=None)
