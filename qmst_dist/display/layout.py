"""Where to draw vertices that come without coordinates."""

import networkx as nx
import numpy as np

from qmst_dist.support.arrays import Array

_MOST_FOR_SPRINGS = 300


def tree_layout(n: int, ends: Array) -> Array:
    """Points that show the graph of `ends`, usually a tree, with few crossings."""
    graph = nx.empty_graph(n)
    graph.add_edges_from(ends.tolist())
    if n < 3 or not nx.is_connected(graph):
        return np.array(list(nx.circular_layout(graph).values()))
    points = _radial(graph)
    if n > _MOST_FOR_SPRINGS:
        return points
    # A little noise, or the springs keep a path on one straight line, hiding the other edges.
    start = points / np.abs(points).max() + np.random.default_rng(0).normal(0, 0.01, points.shape)
    placed = nx.kamada_kawai_layout(graph, pos=dict(enumerate(start)))
    points = np.array([placed[vertex] for vertex in range(n)])
    upright, spread, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return upright * spread if spread[1] > 0.15 * spread[0] else _ring(graph)


def _radial(graph: nx.Graph) -> Array:
    """Each vertex at its depth from the centre, in a wedge as wide as its share of the leaves."""
    far = list(nx.bfs_tree(graph, 0))[-1]
    longest = nx.shortest_path(graph, far, list(nx.bfs_tree(graph, far))[-1])
    links = list(nx.bfs_edges(graph, longest[len(longest) // 2]))
    leaves, depth, begin, used = np.zeros((4, len(graph)))
    for parent, child in reversed(links):
        leaves[child] = max(leaves[child], 1)
        leaves[parent] += leaves[child]
    for parent, child in links:
        depth[child], begin[child] = depth[parent] + 1, begin[parent] + used[parent]
        used[parent] += leaves[child]
    angles = 2 * np.pi * (begin + leaves / 2) / leaves.max()
    return np.column_stack([depth * np.cos(angles), depth * np.sin(angles)])


def _ring(graph: nx.Graph) -> Array:
    """For a tree that is nearly a path: round a circle, in the order of a walk along it."""
    far = list(nx.bfs_tree(graph, 0))[-1]
    angles = 2 * np.pi * np.argsort(list(nx.dfs_preorder_nodes(graph, far))) / len(graph)
    return np.column_stack([np.cos(angles), np.sin(angles)])
