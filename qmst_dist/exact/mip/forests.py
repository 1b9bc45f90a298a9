"""Kruskal's method in plain Python: CBC's process needs no compiler, and shares no kernel."""

import numpy as np

from qmst_dist.arrays import Array, Tree
from qmst_dist.instance import Instance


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
