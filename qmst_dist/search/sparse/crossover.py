"""Partition crossover: take from another tree those of its differences that pay.

The edges in which two trees differ fall into clusters with no pair costs between them, so that
each cluster changes the cost by an amount of its own. The result is no worse than either tree.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qmst_dist.search.sparse.graph import Graph
from qmst_dist.search.sparse.state import TreeState, swap
from qmst_dist.search.sparse.sweeps import STEPS_PER_CALL
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.rooted import cycle_edge, trace_cycle
from qmst_dist.trees.spanning import find_set, join_sets

_STEPS_PER_EDGE = 30


class Difference(NamedTuple):
    #: The edges that are in one tree only, and by edge its place among them, or −1.
    edges: Array
    place: Array
    #: By place: the union-find of clusters, a share of the change in cost, and whether the edge
    #: has been paired with one of the other tree.
    leader: Array
    change: Array
    paired: Array


class Crossover:
    def __init__(self, graph: Graph, tree: TreeState) -> None:
        self._graph, self._tree = graph, tree
        self._place = np.full(len(graph.costs), -1, np.int64)

    def take(self, edges: Array) -> Iterator[int]:
        """`edges` are those that must enter or leave to give the other spanning tree."""
        size, edges = len(edges), edges.astype(np.int64)
        self._place[edges] = np.arange(size)
        leader, change = np.arange(size, dtype=np.int64), np.zeros(size)
        difference = Difference(edges, self._place, leader, change, np.zeros(size, np.bool_))
        self._link(difference)
        yield _STEPS_PER_EDGE * size + 1
        for across in (False, True):
            position = 0
            while position < size:
                position, steps = _pair(self._graph, self._tree, difference, position, across)
                yield steps
        self._place[edges] = -1
        while not np.array_equal(leader, leader[leader]):
            leader = leader[leader]
        yield from self._take_clusters(edges, leader, change)

    def _link(self, difference: Difference) -> None:
        """Join the edges that affect each other, and give each its share of the change."""
        _link_by_costs(self._graph, self._tree, difference)

    def _take_clusters(self, edges: Array, cluster: Array, change: Array) -> Iterator[int]:
        totals = np.bincount(cluster, change, len(edges))
        before = self._tree.chosen[edges]
        balance = np.bincount(cluster, np.where(before, -1, 1), len(edges))
        # Equal trees are taken too: drifting across a plateau leads to new improvements.
        good = np.flatnonzero(((totals <= 0) & (balance == 0))[cluster])
        good = good[np.argsort(cluster[good], kind="stable")]
        yield from self._flip(edges[good], cluster[good])
        rest = self._tree.chosen[edges] == before
        if change[rest].sum() <= 0:
            yield from self._flip(edges[rest], np.zeros(int(rest.sum()), np.int64))

    def _flip(self, edges: Array, cluster: Array) -> Iterator[int]:
        """Flip each cluster, a run of equal numbers, unless that would not give a tree."""
        wanted = ~self._tree.chosen[edges]
        progress = np.zeros(3, np.int64)
        while progress[0] < len(edges):
            yield _flip(self._graph, self._tree, edges, cluster, wanted, self._place, progress)


@kernel(_nrt=False)
def _link_by_costs(graph: Graph, tree: TreeState, difference: Difference) -> None:
    """Shares are doubled, since each pair cost is met from both sides."""
    for place in range(len(difference.edges)):
        edge = difference.edges[place]
        share = 2 * tree.marginal[edge]
        for pair in range(graph.starts[edge], graph.starts[edge + 1]):
            partner = graph.partners[pair]
            if difference.place[partner] >= 0:
                join_sets(difference.leader, place, difference.place[partner])
                share += -graph.values[pair] if tree.chosen[partner] else graph.values[pair]
        difference.change[place] = -share if tree.chosen[edge] else share


@kernel(_nrt=False)
def _pair(
    graph: Graph, tree: TreeState, difference: Difference, position: int, across: bool
) -> tuple[int, int]:
    """Give entering edges a leaving one on their cycles, from another cluster only if `across`."""
    leader, paired, steps = difference.leader, difference.paired, 1
    while position < len(paired) and steps < STEPS_PER_CALL:
        edge, own = difference.edges[position], position
        position += 1
        if tree.chosen[edge] or paired[own]:
            continue
        _, length = trace_cycle(tree.rooted, graph.ends, edge)
        steps += _STEPS_PER_EDGE + length
        for step in range(length):
            other = difference.place[cycle_edge(tree.rooted, step)]
            if other < 0 or paired[other]:
                continue
            if across or find_set(leader, other) == find_set(leader, own):
                paired[own] = paired[other] = True
                join_sets(leader, own, other)
                break
    return position, steps


@kernel(_nrt=False)
def _flip(
    graph: Graph,
    tree: TreeState,
    edges: Array,
    cluster: Array,
    wanted: Array,
    doomed: Array,
    progress: Array,
) -> int:
    """`progress` holds the cluster's start, the next place, and whether it is being undone."""
    start, position, undoing = progress[0], progress[1], progress[2] != 0
    steps = 1
    while start < len(edges) and steps < STEPS_PER_CALL:
        stop = start
        while stop < len(edges) and cluster[stop] == cluster[start]:
            doomed[edges[stop]] = 0 if wanted[stop] == undoing else -1
            stop += 1
        stuck = False
        while position < stop and steps < STEPS_PER_CALL and not stuck:
            edge = edges[position]
            if wanted[position] != undoing and not tree.chosen[edge]:
                length = _bring_in(graph, tree, edge, doomed)
                steps += _STEPS_PER_EDGE + abs(length)
                stuck = length < 0
            position += 1
        for place in range(start, stop):
            doomed[edges[place]] = -1
        if stuck:
            position, undoing = start, True
        elif position == stop:
            start, undoing = stop, False
    progress[0], progress[1], progress[2] = start, position, undoing
    return steps


@subroutine(_nrt=False)
def _bring_in(graph: Graph, tree: TreeState, edge: int, doomed: Array) -> int:
    """Swap for a doomed edge. Returns the cycle's length, negated if it has none."""
    near, length = trace_cycle(tree.rooted, graph.ends, edge)
    for place in range(length):
        if doomed[cycle_edge(tree.rooted, place)] >= 0:
            swap(graph, tree, edge, place, near)
            return length
    return -length
