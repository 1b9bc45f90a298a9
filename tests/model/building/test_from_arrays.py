"""Instances from arrays, and the storage of their costs."""

import itertools
import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse

from qmst_dist import InputError, Instance
from qmst_dist.model import pair_costs
from qmst_dist.model.cost_arrays import exact_array, exact_sum, narrowest_type
from tests.support import COST_KINDS, all_trees, random_instance

EDGES = [(0, 1), (1, 2), (0, 2)]


@pytest.mark.parametrize("kind", COST_KINDS)
@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.coo_array, np.ndarray.tolist])
def test_a_tree_costs_what_the_quadratic_form_says(kind, form):
    random = np.random.default_rng(1)
    costs, matrix = COST_KINDS[kind](random, 6), COST_KINDS[kind](random, (6, 6))
    instance = Instance.from_arrays(list(itertools.combinations("abcd", 2)), costs, form(matrix))
    for tree in map(list, all_trees(instance)):
        expected = costs[tree].sum() + matrix[np.ix_(tree, tree)].sum()
        assert instance.cost_of(tree) == pytest.approx(expected, rel=1e-13, abs=0)


def test_narrow_input_does_not_overflow_and_is_not_shared():
    costs, matrix = np.array([1, 2, 3]), np.full((3, 3), 127, np.int8)
    instance = Instance.from_arrays(EDGES, costs, matrix)
    plain = Instance.from_arrays(EDGES, costs)
    costs[0] = 99
    assert (instance.cost_of([0, 1]), plain.cost_of([0, 1])) == (3 + 4 * 127, 3)
    assert not any(part.flags.writeable for part in (instance.costs, instance.ends, instance.pairs))


@pytest.mark.parametrize(
    ("arguments", "details", "message"),
    [
        ((EDGES, [1, 2]), {}, "3 edges but 2 edge costs"),
        ((EDGES, 5), {}, "a list of numbers"),
        ((EDGES, np.ones((3, 2))), {}, "flat list"),
        (([(0, 1, 2)], [1]), {}, r"edges\[0\]: an edge is a pair"),
        (([([], 1)], [1]), {}, "hashable"),
        (([(0, 0)], [1]), {}, "loop at vertex 0"),
        (([(0, 1), (1, 0)], [1, 1]), {}, r"edges\[1\].* repeated from edges\[0\]"),
        ((EDGES, [1, None, 3]), {}, r"edges\[1\]: the cost None is not a number"),
        ((EDGES, [1, 2, 2**70 + 1]), {}, "more digits"),
        ((EDGES, [1, 2, 3], np.zeros((2, 2))), {}, "Q has shape"),
        ((EDGES, [1, 2, 3], np.triu(np.full((3, 3), np.nan), 2)), {}, r"Q\[0, 2\].*NaN"),
        ((EDGES, [1, 2, 3]), {"required": [3]}, r"required\[0\]: unknown edge 3"),
        ((EDGES, [1, 2, 3]), {"conflicts": [(1, 1)]}, "conflicts with itself"),
        ((EDGES, [1, 2, 3]), {"edge_ids": "aab"}, "the id 'a' is repeated"),
        ((EDGES, [1, 2, 3]), {"coordinates": [(0, 0)]}, "3 points"),
    ],
)
def test_bad_arrays_are_named(arguments, details, message):
    with pytest.raises(InputError, match=message):
        Instance.from_arrays(*arguments, **details)


@pytest.mark.parametrize(
    ("values", "dtype"),
    [
        ([127, -127], np.int8),
        ([-128], np.int16),
        ([40_000.0], np.int32),
        ([2**61], np.int64),
        ([0.5], np.float32),
        ([0.1], np.float64),
    ],
)
def test_the_narrowest_exact_type_is_chosen(values, dtype):
    assert narrowest_type(exact_array(values, str)) == dtype


def test_sums_are_exact():
    assert exact_sum(np.full(8, 2**61)) == 2**64
    assert exact_sum(np.array([1e16, 0.25, -1e16]), np.array([1])) == Fraction(5, 4)


def test_storage_follows_the_share_of_nonzeros():
    path = [(vertex, vertex + 1) for vertex in range(2100)]
    few = scipy.sparse.eye_array(2100, k=1, dtype=int)
    for matrix in (few, few.toarray().astype(np.int8)):
        instance = Instance.from_arrays(path, np.ones(2100), matrix)
        assert instance.is_sparse and instance.cost_of(list(range(2100))) == 2100 + 2099
    assert not Instance.from_arrays(path, np.ones(2100), np.ones((2100, 2100), np.int8)).is_sparse


def test_both_storages_give_the_same_entries():
    dense = random_instance(3, kind="sparse", sparse=False).pairs
    sparse, edges = pair_costs.as_sparse(dense), np.array([7, 2, 5, 0], np.int32)
    assert pair_costs.value_range(sparse) == pair_costs.value_range(dense)
    for pairs in (dense, sparse):
        kept = pair_costs.as_dense(pair_costs.restricted(pairs, edges))
        assert np.array_equal(kept, dense[np.ix_(edges, edges)])
        assert 2 * pair_costs.entries_within(pairs, edges)[2].sum() == kept.sum()


def test_a_misspelt_keyword_is_refused():
    with pytest.raises(TypeError, match="requried"):
        Instance.from_arrays(EDGES, [1, 2, 3], requried=[0])


def test_a_pickle_with_the_first_releases_modules_and_fields_opens():
    instance = Instance.from_arrays([(0, 1), (1, 2)], [1, 2], required=[0])
    for name in "roots", "pair_cost_parts", "presolved_rows":
        del instance.__dict__[name]
    stored = pickle.dumps(instance, 0).replace(b"qmst_dist.model.constraints", b"qmst_dist.rules")
    assert b"qmst_dist.rules" in stored
    opened = pickle.loads(stored)
    assert (opened.rules.required.tolist(), len(opened.roots)) == ([0], 0)
