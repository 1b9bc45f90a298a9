"""A region: a part of the graph as a small problem of its own, with the rest of the tree fixed.

The fixed edges are contracted, so cycles are short and the data stay in the cache, however large
the instance is.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.search.sparse.graph import Graph, Incidence
from qmst_dist.search.sparse.state import TreeState
from qmst_dist.support.arrays import Array, frozen
from qmst_dist.support.kernels import kernel
from qmst_dist.trees.rooted import RootedTree, blank_tree

#: A region gets at most so many edges from outside the tree for each of its vertices.
_EDGES_PER_VERTEX = (4, 11)
#: Regions grow, between these numbers of vertices, until this share of their pairs is inside.
_SMALLEST, _LARGEST, _SHARE_INSIDE = 256, 20_000, 0.75


class Region(NamedTuple):
    #: Each edge's position in the instance.
    edges: Array
    graph: Graph
    tree: TreeState
    #: The work that it took to cut it out.
    steps: int


class RegionMaker:
    """Cuts out balls that cover the graph in turn, in random order."""

    def __init__(self, graph: Graph, around: Incidence, random: np.random.Generator) -> None:
        self._graph, self._around, self._random = graph, around, random
        n, m = len(around.starts) - 1, len(graph.costs)
        #: How often the graph has been covered.
        self.rounds = 0
        self._covered = np.zeros(n, np.bool_)
        self._centres = random.permutation(n)
        self._next = 0
        self._size = _SMALLEST
        # Scratch, all −1 between calls.
        self._by_vertex, self._by_edge = np.full(n, -1, np.int32), np.full(m, -1, np.int32)
        self._vertices, self._edges = np.empty(n, np.int32), np.empty(m, np.int32)

    def next_centre(self) -> int:
        while self._covered[self._centres[self._next]]:
            ahead = self._covered[self._centres[self._next :][:1024]]
            self._next += len(ahead) if ahead.all() else int(ahead.argmin())
            if self._next == len(self._centres):
                self.rounds, self._next = self.rounds + 1, 0
                self._covered[:] = False
                self._centres = np.roll(self._centres, self._random.integers(len(self._centres)))
        return int(self._centres[self._next])

    def cut(self, tree: TreeState, rival: Array, centre: int) -> Region:
        """The edges at the vertices near the centre, and the tree edges that they rival."""
        lists = self._by_vertex, self._vertices, self._edges
        size, count = _ball(self._graph, self._around, centre, self._size, *lists)
        self._covered[self._vertices[:size]] = True
        edges = self._edges[:count]
        inside = tree.chosen[edges]
        most = size * int(self._random.integers(*_EDGES_PER_VERTEX))
        outer = self._promising(tree, self._vertices[:size], edges[~inside], most)
        inner = np.union1d(edges[inside], rival[outer])
        region = self._contracted(tree, inner[tree.chosen[inner]], outer)
        if region.graph.starts[-1] < _SHARE_INSIDE * len(region.graph.values):
            self._size = min(2 * size, _LARGEST)
        else:
            self._size = max(3 * size // 4, _SMALLEST) if size < len(self._covered) else size
        return region._replace(steps=region.steps + 5 * count)

    def _promising(self, tree: TreeState, ball: Array, edges: Array, most: int) -> Array:
        if len(edges) <= most:
            return edges
        edges = self._random.permutation(edges)
        return np.sort(edges[np.argpartition(self._estimates(tree, edges), most)[:most]])

    def _estimates(self, tree: TreeState, edges: Array) -> Array:
        # An edge's pair costs with this tree say little about those with a better one.
        trust = self._random.random() ** 4
        return np.asarray(trust * tree.marginal[edges] + (1 - trust) * self._graph.costs[edges])

    def _contracted(self, tree: TreeState, inner: Array, outer: Array) -> Region:
        whole, edges = self._graph, np.concatenate([inner, outer])
        ends = whole.ends[edges]
        self._by_edge[inner] = np.arange(len(inner))
        _contract(tree.rooted, ends.reshape(-1), len(inner), self._by_edge, self._by_vertex)
        useful = ends[:, 0] != ends[:, 1]
        edges, ends = edges[useful], ends[useful]
        self._by_edge[edges] = np.arange(len(edges))
        room = int((whole.starts[edges + 1] - whole.starts[edges]).sum())
        starts = np.zeros(len(edges) + 1, np.int64)
        rows = starts, np.empty(room, np.int32), np.empty(room, np.int64)
        _copy_pairs(whole, edges, self._by_edge, *rows)
        self._by_edge[edges] = -1
        # Vertex i is the part of the tree that hangs from edge i; the last one holds the root.
        rooted, places = blank_tree(len(inner) + 1), np.arange(len(inner))
        rooted.parent[:-1] = ends[: len(inner)].sum(axis=1) - places
        rooted.parent_edge[:-1] = places
        part = TreeState(rooted, np.arange(len(edges)) < len(inner), tree.marginal[edges])
        graph = Graph(frozen(ends), frozen(whole.costs[edges]), *map(frozen, rows))
        return Region(edges, graph, part, 30_000 + 30 * len(edges) + room // 2)


@kernel(_nrt=False)
def _ball(
    graph: Graph,
    around: Incidence,
    centre: int,
    size: int,
    order: Array,
    vertices: Array,
    edges: Array,
) -> tuple[int, int]:
    """List the nearest vertices and all edges at them, and return how many there are of each."""
    vertices[0], order[centre] = centre, 0
    head, found, count = 0, 1, 0
    while head < min(found, size):
        vertex = vertices[head]
        for entry in range(around.starts[vertex], around.starts[vertex + 1]):
            edge = around.edges[entry]
            other = graph.ends[edge, 0] + graph.ends[edge, 1] - vertex
            if order[other] < 0:
                vertices[found], order[other] = other, found
                found += 1
            if order[other] > head:
                edges[count] = edge
                count += 1
        head += 1
    for place in range(found):
        order[vertices[place]] = -1
    return head, count


@kernel(_nrt=False)
def _contract(tree: RootedTree, ends: Array, root_part: int, cut: Array, part: Array) -> None:
    """Replace each vertex by its part: the number in `cut` of the first cut edge above it."""
    climbed, count = tree.cycle, 0
    for place in range(len(ends)):
        vertex, first = ends[place], count
        while part[vertex] < 0:
            climbed[count] = vertex
            count += 1
            edge = tree.parent_edge[vertex]
            part[vertex] = root_part if edge < 0 else cut[edge]
            if part[vertex] < 0:
                vertex = tree.parent[vertex]
        ends[place] = part[vertex]
        for step in range(first, count):
            part[climbed[step]] = ends[place]
    for step in range(count):
        part[climbed[step]] = -1


@kernel(_nrt=False)
def _copy_pairs(
    graph: Graph, edges: Array, number: Array, starts: Array, partners: Array, values: Array
) -> None:
    count = 0
    for place in range(len(edges)):
        for pair in range(graph.starts[edges[place]], graph.starts[edges[place] + 1]):
            partner = number[graph.partners[pair]]
            if partner >= 0:
                partners[count], values[count] = partner, graph.values[pair]
                count += 1
        starts[place + 1] = count
