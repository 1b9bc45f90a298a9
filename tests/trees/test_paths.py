import networkx as nx
import numpy as np
import pytest

from qmst_dist.search.variation import Variation
from qmst_dist.support.kernels import kernel
from qmst_dist.trees.paths import blank_paths, pivot_paths, trace_paths
from tests.support import random_instance


@kernel
def pivot(paths, first, second, slot):
    pivot_paths(paths, first, second, slot)


def cycle_slots(paths, first, second):
    words = (paths[:, first] ^ paths[:, second]).tolist()
    return [slot for slot in range(paths.shape[1] - 1) if words[slot // 64] >> slot % 64 & 1]


@pytest.mark.parametrize("n", [4, 64, 65, 66, 140])
def test_paths_give_each_edge_its_cycle_through_many_swaps(n):
    instance, rng = random_instance(n, n, 2 * n), np.random.default_rng(n)
    tree, paths = Variation(instance, rng).random_tree(), blank_paths(n)
    trace_paths(paths, instance.ends, tree, np.zeros((3, n), np.int64))
    for edge in rng.integers(instance.m, size=60):
        first, second = instance.ends[edge].tolist()
        graph = nx.Graph((*instance.ends[e].tolist(), {"slot": s}) for s, e in enumerate(tree))
        route = nx.utils.pairwise(nx.shortest_path(graph, first, second))
        slots = cycle_slots(paths, first, second)
        assert slots == sorted(graph.edges[step]["slot"] for step in route)
        slot = int(rng.choice(slots))
        pivot(paths, first, second, slot)
        tree[slot] = edge
