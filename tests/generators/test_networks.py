"""The five kinds of network."""

import json
import lzma

import numpy as np
import pytest

from qmst_dist import InputError
from qmst_dist.generators.families import generate
from qmst_dist.model.pair_costs import as_dense
from qmst_dist.trees.spanning import minimum_tree
from tests.support import shared_file

KINDS = ["turns", "changeover", "trenches", "interference", "risk"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("points", ["random", "clustered"])
def test_a_seed_fixes_a_connected_network_with_whole_costs(kind, points):
    first, again, other = (generate(kind, 40, seed=seed, points=points) for seed in (1, 1, 2))
    assert np.array_equal(first.pairs, again.pairs) and not np.array_equal(first.pairs, other.pairs)
    assert first.is_integral and len(minimum_tree(40, first.ends, first.costs)) == 39
    assert generate(kind, 2, points=points).m == 1


@pytest.mark.parametrize("kind", KINDS)
def test_given_points_give_the_reference_network(kind):
    lines = shared_file("networks/points/kroA100.tsp").read_text().splitlines()
    instance = generate(kind, points=np.loadtxt(lines[6:106])[:, 1:])
    stored = json.loads(
        lzma.decompress(shared_file(f"networks/{kind}-kroA100.json.xz").read_bytes())
    )
    assert np.column_stack([instance.ends, instance.costs]).tolist() == stored["edges"]
    upper = np.triu(as_dense(instance.pairs))
    found = np.column_stack([np.argwhere(upper), upper[upper != 0]])
    assert found.tolist() == sorted(stored["pairs"])


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        ("turns", {}, "number of vertices"),
        ("turns", {"n": 9, "density": 5}, "`density` does not apply"),
        ("rand", {"n": 9, "points": "clustered"}, "`points` does not apply"),
        ("turns", {"n": 9, "points": "ring"}, "'random', 'clustered'"),
        ("turns", {"n": 9, "points": [(0, 0), (1, 1)]}, "2 points"),
        ("turns", {"points": [(0, 0), (0, 0)]}, "two different points"),
        ("risk", {"n": 2 * 10**9}, "memory"),
    ],
)
def test_bad_options_are_named(family, options, message):
    with pytest.raises(InputError, match=message):
        generate(family, **options)
