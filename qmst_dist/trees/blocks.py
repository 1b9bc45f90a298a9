"""The blocks of a graph: its bridges, and its largest parts that have no cut vertex."""

import numpy as np

from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel


@kernel
def edge_blocks(n: int, ends: Array, present: Array) -> tuple[Array, int]:
    """Each present edge's block from 0, or −1 if it is absent; and the number of components.

    No edge is a loop. This is Hopcroft and Tarjan's depth-first search. Arc 2e + s
    leaves the end s of edge e.
    """
    m = len(ends)
    first_arc, next_arc = np.full(n, -1, np.int32), np.full(2 * m, -1, np.int32)
    for arc in range(2 * m):
        if present[arc >> 1]:
            tail = ends[arc >> 1, arc & 1]
            next_arc[arc], first_arc[tail] = first_arc[tail], arc
    blocks, pending = np.full(m, -1, np.int32), np.full(m, -1, np.int32)
    depth, low, entry = np.full(n, -1, np.int32), np.full(n, -1, np.int32), np.full(n, -1, np.int32)
    count = waiting = parts = 0
    for root in range(n):
        if depth[root] >= 0:
            continue
        parts += 1
        vertex, depth[root], low[root] = root, 0, 0
        while vertex != root or first_arc[root] >= 0:
            arc = first_arc[vertex]
            if arc >= 0:
                first_arc[vertex] = next_arc[arc]
                edge, head = arc >> 1, ends[arc >> 1, 1 - (arc & 1)]
                if edge == entry[vertex] >> 1 or depth[head] > depth[vertex]:
                    continue
                pending[waiting] = edge
                waiting += 1
                if depth[head] >= 0:
                    low[vertex] = min(low[vertex], depth[head])
                else:
                    entry[head], depth[head], low[head] = arc, depth[vertex] + 1, depth[vertex] + 1
                    vertex = head
                continue
            edge = entry[vertex] >> 1
            parent = ends[edge, entry[vertex] & 1]
            low[parent] = min(low[parent], low[vertex])
            if low[vertex] >= depth[parent]:
                while blocks[edge] < 0:
                    waiting -= 1
                    blocks[pending[waiting]] = count
                count += 1
            vertex = parent
    return blocks, parts


def bridges(n: int, ends: Array, present: Array) -> Array:
    """A mask of the present edges that lie on no cycle of present edges."""
    blocks = edge_blocks(n, ends, present)[0]
    return present & (np.bincount(blocks + 1)[blocks + 1] == 1)
