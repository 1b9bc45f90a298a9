"""Each family is what its description says."""

import csv
import itertools

import networkx as nx
import numpy as np
import pytest

from qmst_dist import InputError
from qmst_dist.generators.complete import adjacent, esym, rand, vsym
from qmst_dist.generators.cp import cp, parse_name
from qmst_dist.generators.roads import roads
from qmst_dist.model.pair_costs import as_dense
from tests.support import shared_file


def meeting(instance):
    ends = list(map(set, instance.ends.tolist()))
    return np.array([[a != b and not a.isdisjoint(b) for a in ends] for b in ends])


def test_the_smallest_cp_instance_has_its_published_sums():
    instance = cp(10, 33, 10, 10)
    assert (instance.m, instance.costs.sum(), instance.pairs.sum()) == (14, 71, 2 * 906)


def test_all_108_cp_instances_price_their_best_known_trees():
    with open(shared_file("cp/values.csv")) as stream:
        rows = list(csv.DictReader(stream))
    assert len(rows) == 108
    for row in rows:
        instance = cp(**parse_name(row["instance"]))
        position = {"{}-{}".format(*instance.edge_labels(e)): e for e in range(instance.m)}
        cost = instance.cost_of([position[name] for name in row["tree"].split()])
        found = [instance.m, instance.costs.sum(), instance.pairs.sum() // 2, cost]
        assert found == [int(row[key]) for key in ("m", "sum_c", "sum_q", "best_known")]


@pytest.mark.parametrize("family", [rand, vsym, esym, adjacent, roads])
def test_a_seed_fixes_an_instance_in_stored_form(family):
    first, again, other = (as_dense(family(30, seed).pairs) for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)
    assert np.array_equal(first, first.T) and not first.diagonal().any()


def test_rand_has_every_entry_from_1_to_20_counted_twice():
    instance = rand(30)
    assert set(instance.pairs[np.triu_indices(435, 1)].tolist()) == set(range(2, 41, 2))
    assert (
        instance.pairs.dtype == np.int8 and 1 <= instance.costs.min() < instance.costs.max() <= 100
    )


def test_vsym_entries_are_products_of_vertex_weights():
    instance = vsym(6, 1)
    position = {frozenset(ends): edge for edge, ends in enumerate(instance.ends.tolist())}
    for a, b, c, d in itertools.permutations(range(6), 4):
        ab, cd, ac, bd = (position[frozenset(e)] for e in ((a, b), (c, d), (a, c), (b, d)))
        assert 2 <= instance.pairs[ab, cd] == instance.pairs[ac, bd] <= 20_000


def test_esym_costs_are_distances():
    instance = esym(8, 1)
    segments = instance.coordinates[instance.ends]
    assert instance.costs[3] == round(np.linalg.norm(segments[3, 0] - segments[3, 1]))
    apart = np.linalg.norm(segments[3].mean(axis=0) - segments[20].mean(axis=0))
    assert instance.pairs[3, 20] == 2 * round(apart)


@pytest.mark.parametrize("family", [adjacent, roads])
def test_exactly_the_edges_that_meet_have_pair_costs(family):
    instance = family(12, 1)
    assert np.array_equal(as_dense(instance.pairs) != 0, meeting(instance))


@pytest.mark.parametrize("m", [None, 99, 150])
def test_roads_are_planar_and_connected(m):
    instance = roads(100, 1, m)
    graph = nx.Graph(instance.ends.tolist())
    assert len(graph) == 100 and nx.is_connected(graph) and nx.is_planar(graph)
    assert instance.m == m if m else 270 < instance.m < 300


def test_a_sharp_turn_costs_more_than_a_wide_one():
    instance = roads(3, 1)
    longest, _, shortest = np.argsort(-instance.costs)
    # In a triangle the widest angle lies opposite the longest side.
    opposite = [instance.pairs[(e + 1) % 3, (e + 2) % 3] for e in range(3)]
    assert opposite[longest] < opposite[shortest]


def test_large_road_networks_are_stored_sparse():
    instance = roads(2000)
    assert instance.is_sparse and instance.pairs.nbytes < 100 * instance.m
    with pytest.raises(InputError, match="planar"):
        roads(10, m=31)
