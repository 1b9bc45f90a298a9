import itertools
from fractions import Fraction

import numpy as np
from hypothesis import given

from qmst_dist import Instance, solve
from qmst_dist.model.decimals import decimal_lattice
from qmst_dist.model.grid import RELATIVE_TOLERANCE, cost_grid
from tests.support import all_trees, instances, random_instance, true_cost


@given(instances(kinds=("decimal", "fractional", "tiny")))
def test_no_cheaper_tree_lies_above_the_cutoff(instance):
    grid, trees = cost_grid(instance), list(all_trees(instance))
    costs = sorted((true_cost(instance, tree), instance.cost_of(list(tree))) for tree in trees)
    for (cheaper, _), (exact, stated) in itertools.pairwise(costs):
        is_tie = exact - cheaper <= abs(exact) * Fraction(RELATIVE_TOLERANCE)
        assert is_tie or cheaper < grid.cutoff(stated)


def test_only_decimals_have_a_lattice():
    assert decimal_lattice(random_instance(0, kind="decimal")).spacing == 0.1
    assert decimal_lattice(random_instance(0, kind="fractional")) is None
    assert decimal_lattice(random_instance(0, kind="tiny")) is None


def test_tied_decimals_are_proven_like_whole_numbers():
    edges = list(itertools.combinations(range(14), 2))
    pairs = np.triu([[len({*e} & {*f}) == 1 for f in edges] for e in edges], 1).astype(int)
    costs = np.random.default_rng(0).integers(1, 4, len(edges))
    whole, tenths = (
        solve(Instance.from_arrays(edges, costs * unit, pairs * unit), exact=True, time_limit=60)
        for unit in (1, 0.1)
    )
    assert whole.status == tenths.status == "optimal"
    assert round(10 * tenths.cost) == whole.cost
