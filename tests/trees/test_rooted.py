import networkx as nx
import numpy as np
import pytest

from qmst_dist.support.kernels import kernel
from qmst_dist.trees.rooted import blank_tree, exchange, hang, trace_cycle
from qmst_dist.trees.spanning import minimum_tree
from tests.support import random_instance


@kernel(_nrt=False)
def traced(tree, ends, edge):
    return trace_cycle(tree, ends, edge)


@kernel(_nrt=False)
def exchanged(tree, ends, edge, place, near):
    return exchange(tree, ends, edge, place, near)


@pytest.mark.parametrize("seed", range(5))
def test_cycles_are_the_paths_in_the_tree_after_any_exchanges(seed):
    instance, rng = random_instance(seed, 30, 70), np.random.default_rng(seed)
    ends, tree = instance.ends, blank_tree(instance.n)
    start = minimum_tree(instance.n, ends, instance.costs)
    hang(tree, ends, start)
    edges = set(start.tolist())
    for entering in rng.integers(instance.m, size=100).tolist():
        if entering in edges:
            continue
        graph = nx.Graph((*ends[edge].tolist(), {"edge": edge}) for edge in edges)
        path = nx.utils.pairwise(nx.shortest_path(graph, *ends[entering].tolist()))
        near, length = traced(tree, ends, entering)
        cycle = tree.parent_edge[tree.cycle[:length]].tolist()
        assert cycle[:near] + cycle[near:][::-1] == [graph.edges[step]["edge"] for step in path]
        place = int(rng.integers(length))
        assert exchanged(tree, ends, entering, place, near) == cycle[place]
        edges ^= {entering, cycle[place]}
        assert set(tree.parent_edge.tolist()) == edges | {-1}
