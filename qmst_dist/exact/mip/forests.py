"""Forests without our kernels: CBC's process needs no compiler, and shares no fault of theirs."""

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Array, Tree


def forest_in_order(instance: Instance, order: Array) -> Tree:
    """The edges of `order`, in turn, that close no cycle."""
    leader, forest = list(range(instance.n)), []

    def find(vertex: int) -> int:
        while leader[vertex] != vertex:
            leader[vertex] = leader[leader[vertex]]
            vertex = leader[vertex]
        return vertex

    for edge, (first, second) in zip(order.tolist(), instance.ends[order].tolist(), strict=True):
        if (first := find(first)) != (second := find(second)):
            leader[first] = second
            forest.append(edge)
            if len(forest) == instance.n - 1:
                break
    return np.array(forest, dtype=np.int32)


def components(instance: Instance, edges: Array) -> Array:
    """The number of each vertex's component, with only these edges. All 0 if they connect."""
    first, second = instance.ends[edges].T
    graph = scipy.sparse.coo_array((np.ones(len(first)), (first, second)), (instance.n, instance.n))
    return connected_components(graph, directed=False)[1]
