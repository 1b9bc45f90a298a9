"""Several roots: a forest with one root in each tree is a spanning tree once they are merged."""

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Array, Tree, frozen


def merged_vertices(instance: Instance) -> Array:
    """Each vertex's position in the graph in which all roots are one vertex."""
    stands_for = np.arange(instance.n)
    stands_for[instance.roots] = instance.roots[:1]
    return np.unique(stands_for, return_inverse=True)[1]


def merged_graph(instance: Instance) -> tuple[int, Array]:
    """That graph's number of vertices, and its edges' ends. Edges between roots are loops."""
    if len(instance.roots) < 2:
        return instance.n, instance.ends
    vertices = merged_vertices(instance)
    return int(vertices.max()) + 1, frozen(vertices[instance.ends], np.int32)


def components(n: int, ends: Array) -> Array:
    """Each vertex's connected component, numbered from 0."""
    return connected_components(_adjacency(n, ends), directed=False)[1]


def orient(instance: Instance, forest: Tree) -> tuple[Array, Array, Array]:
    """For each edge of an answer with roots: its root, the end nearer to that, and the other."""
    ends, roots, source = instance.ends[forest], instance.roots, instance.n
    feeds = np.column_stack([np.full(len(roots), source), roots])
    graph = _adjacency(source + 1, np.concatenate([ends, feeds]))
    parents = breadth_first_order(graph, source, directed=False)[1]
    is_forward = parents[ends[:, 1]] == ends[:, 0]
    near, far = np.where(is_forward, ends.T, ends.T[::-1])
    tree_of = components(instance.n, ends)
    root_of = np.empty(len(roots), np.int32)
    root_of[tree_of[roots]] = roots
    return root_of[tree_of[near]], near, far


def _adjacency(n: int, ends: Array) -> scipy.sparse.csr_array:
    return scipy.sparse.csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(n, n))
