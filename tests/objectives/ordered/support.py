"""Small ordered problems, and their optima straight from the definition."""

import dataclasses
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

from qmst_dist import Instance
from qmst_dist.engine.options import Options
from qmst_dist.objectives.ordered.coefficients import NAMES, resolve_coefficients
from qmst_dist.objectives.ordered.plan import OrderedPlan
from tests.support import (
    COST_KINDS,
    all_trees,
    answer_size,
    is_tree,
    keeps_rules,
    random_instance,
    with_side_constraints,
)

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
def problems(draw, most_conflicts=0, constrained=False, roots=False):
    """An instance, coefficients and a weight function. `constrained` adds degrees and limits."""
    n, seed = draw(st.integers(3, 7)), draw(st.integers(0, 2**32))
    kind, conflicts = draw(st.sampled_from(list(COST_KINDS))), draw(st.integers(0, most_conflicts))
    instance = linear_instance(seed, n, draw(st.integers(n, 12)), kind, conflicts)
    if constrained:
        instance = with_side_constraints(instance, seed, roots)
    rng, size = np.random.default_rng(seed), answer_size(instance)
    choices = [*NAMED * (size > 1), *[rng.integers(-5, 6, size)] * 4, *[rng.normal(size=size)] * 2]
    coefficients = resolve_coefficients(draw(st.sampled_from(choices)), size)[0].tolist()
    return instance, coefficients, draw(st.sampled_from(FUNCTIONS))


def constrained_problem(seed, kind):
    """As `problems` with all side constraints, from a seed."""
    rng = np.random.default_rng([seed, list(COST_KINDS).index(kind)])
    n, first, second = rng.integers([4, 0, 0], [8, 2**32, 2**32]).tolist()
    instance = linear_instance(first, n, n + 2 + seed % 5, kind, seed % 3)
    instance = with_side_constraints(instance, second)
    size = answer_size(instance)
    is_named = size > 1 and rng.random() < 0.5
    ordered = str(rng.choice(NAMED)) if is_named else rng.integers(-5, 6, size)
    function = FUNCTIONS[rng.integers(len(FUNCTIONS))]
    return instance, resolve_coefficients(ordered, size)[0].tolist(), function


def ordered_cost(instance, coefficients, function, tree):
    weights = sorted(instance.costs[list(tree)].tolist())
    values = map(function, weights) if function else weights
    return sum(Fraction(a) * Fraction(b) for a, b in zip(coefficients, values, strict=True))


def ordered_optimum(instance, coefficients, function=None):
    costs = (ordered_cost(instance, coefficients, function, tree) for tree in all_trees(instance))
    return min(costs, default=None)


def assert_ordered_proven(problem, result):
    """The result is the enumerated optimum with a proof, or rightly infeasible."""
    instance, best = problem[0], ordered_optimum(*problem)
    assert result.status == ("infeasible" if best is None else "optimal")
    if best is not None:
        assert is_tree(instance, result.edge_indices) and keeps_rules(instance, result.edge_indices)
        cost = ordered_cost(*problem, result.edge_indices)
        assert cost - best <= (0 if isinstance(result.cost, int) else 1e-9 * abs(best))
