import itertools

import numpy as np
import pytest

from qmst_dist import Instance
from qmst_dist.generators.complete import esym
from qmst_dist.generators.cp import cp
from qmst_dist.search import factory
from qmst_dist.search.tabu.state import marginal_type
from qmst_dist.search.tabu.walker import Walker, suitable_settings
from qmst_dist.search.variation import Variation
from qmst_dist.trees.randomness import random_state
from qmst_dist.trees.spanning import is_spanning_tree
from tests.support import random_instance


def started_walker(instance, seed=0):
    walker = Walker(instance, suitable_settings(instance), random_state(seed))
    walker.begin(Variation(instance, np.random.default_rng(seed)).random_tree())
    return walker


def best_neighbour_cost(instance, tree):
    """The cost after the best single swap, by trying them all."""
    pairs = instance.pairs.astype(instance.costs.dtype)
    marginal = instance.costs + pairs[tree].sum(axis=0)
    changes = marginal[:, None] - marginal[tree] - pairs[:, tree]
    changes[tree] = changes.max() + 1
    for flat in np.argsort(changes, axis=None):
        edge, slot = divmod(flat, len(tree))
        swapped = np.where(tree == tree[slot], edge, tree)
        if is_spanning_tree(instance.n, instance.ends, swapped):
            return instance.cost_of(swapped)
    raise AssertionError("the graph has no cycle")


@pytest.mark.parametrize("kind", ["negative", "fractional", "huge", "tied"])
@pytest.mark.parametrize(("n", "m"), [(12, 66), (70, 200)])
def test_pruning_never_hides_the_best_swap_of_a_descent(kind, n, m):
    instance = random_instance(1, n, m, kind)
    walker, steps = started_walker(instance), 0
    while (expected := best_neighbour_cost(instance, walker.best().tree)) < walker.best().cost:
        walker.improve(1)
        assert walker.best().cost == (expected if instance.is_integral else pytest.approx(expected))
        steps += 1
    assert steps > 2


@pytest.mark.parametrize("kind", ["negative", "fractional", "tiny", "huge", "constant", "zero"])
def test_a_round_ends_at_a_local_optimum_with_its_true_cost(kind):
    instance = random_instance(2, 70, 300, kind, sparse=False)
    walker = started_walker(instance)
    for _ in range(100):
        if not walker.stalled:
            walker.improve(700)
    tree, cost = walker.best()
    assert walker.stalled and is_spanning_tree(instance.n, instance.ends, tree)
    assert cost == pytest.approx(instance.cost_of(tree), rel=1e-14, abs=0)
    assert best_neighbour_cost(instance, tree) >= instance.cost_of(tree)


@pytest.mark.parametrize(
    ("cost", "expected"),
    [(100, np.int16), (9000, np.int32), (10**12, np.int64), (2**60, np.float64), (0.5, np.float64)],
)
def test_marginals_take_the_narrowest_safe_type(cost, expected):
    matrix = np.triu(np.full((3, 3), cost), 1)
    assert (
        marginal_type(Instance.from_arrays([(0, 1), (1, 2), (0, 2)], [1] * 3, matrix)) == expected
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_best_trade_of_leaves_is_found(seed):
    instance = esym(14, seed)
    walker = started_walker(instance, seed)
    edge_at = {frozenset(ends): edge for edge, ends in enumerate(instance.ends.tolist())}
    links = {frozenset(ends) for ends in instance.ends[walker.best().tree].tolist()}
    leaves = [v for v in range(instance.n) if sum(v in link for link in links) == 1]
    costs = [walker.best().cost]
    for first, second in itertools.combinations(leaves, 2):
        names = {first: second, second: first}
        traded = [edge_at[frozenset(names.get(v, v) for v in link)] for link in links]
        costs.append(instance.cost_of(traded))
    assert instance.cost_of(walker.best_trade()) == min(costs)


@pytest.mark.parametrize("method", ["tabu", "islands"])
def test_the_best_known_cost_of_a_cp_instance_is_reached(method):
    instance = cp(50, 33, 10, 10)
    report = factory.create_searcher(instance, method, 0, 0).advance(300_000)
    assert instance.cost_of(report.best) == 9393
