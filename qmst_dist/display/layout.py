"""Where to draw vertices that come without coordinates."""

import networkx as nx
import numpy as np

from qmst_dist.display.untangling import untangled
from qmst_dist.support.arrays import Array

_MOST_FOR_SPRINGS = 300
_MOST_FOR_UNTANGLING = 60


def graph_layout(n: int, tree: Array, others: Array, roots: Array) -> Array:
    """Points for drawing a tree or a forest and other edges, each given by their ends."""
    # Links between the roots make a forest one tree, which keeps its parts side by side.
    links = np.column_stack([roots[:-1], roots[1:]])
    points = tree_layout(n, np.vstack([tree, links]) if len(tree) else others)
    # No layout keeps a mesh of other edges clear of the vertices. The sheet bows those instead.
    if not 3 <= n <= _MOST_FOR_UNTANGLING or not 0 < len(others) <= 3 * n:
        return points
    graph = nx.empty_graph(n)
    graph.add_edges_from(others.tolist(), weight=1.3)
    graph.add_edges_from(tree.tolist(), weight=1)
    # Few other edges show the network's shape. Many would only pull the tree out of its own.
    if len(others) <= n and nx.is_connected(graph):
        points = _by_springs(graph, points)
    in_tree = np.array([length == 1 for *_, length in graph.edges(data="weight")])
    weights = np.where(in_tree, 1, 0.3 * min(1, n / len(others)) ** 2)
    return untangled(points, np.array(graph.edges), weights)


def tree_layout(n: int, ends: Array) -> Array:
    """Points that show the graph of `ends`, usually a tree, with few crossings."""
    graph = nx.empty_graph(n)
    graph.add_edges_from(ends.tolist())
    if n < 3 or not nx.is_connected(graph):
        return np.array(list(nx.circular_layout(graph).values()))
    points = _radial(graph)
    if n > _MOST_FOR_SPRINGS:
        return points
    points = _by_springs(graph, points)
    width, height = points.std(axis=0)
    return points if height > 0.15 * width else _ring(graph)


def _by_springs(graph: nx.Graph, points: Array) -> Array:
    """Turned to lie across the page."""
    # A little noise, or the springs keep a path on one straight line, hiding the other edges.
    start = points / np.abs(points).max() + np.random.default_rng(0).normal(0, 0.01, points.shape)
    placed = nx.kamada_kawai_layout(graph, pos=dict(enumerate(start)))
    points = np.array([placed[vertex] for vertex in range(len(graph))])
    upright, spread, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return upright * spread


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
