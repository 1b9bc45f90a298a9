"""Gilmore–Lawler's subproblems for sparse pair costs, in time that follows the nonzeros.

In row p nearly every edge is free, so the row's cheapest tree pays only to join the parts that
the free edges leave. A search from the ends of the other edges finds those parts.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from qmst_dist.bounds.lagrangian.conflicts import Lists
from qmst_dist.bounds.lagrangian.kruskal import ORDERED, PICKED, Workspace, sort_picked
from qmst_dist.bounds.lagrangian.problem import Problem
from qmst_dist.support.arrays import Array, plain_int
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.spanning import find_set, join_sets

#: A search looks at this many edges, and as many again for each ten entries of the row.
_SEARCH_EDGES = 300


class Halves(NamedTuple):
    """`SparsePairs` with half of each cost, in units."""

    starts: Array
    partners: Array
    units: Array


class Search(NamedTuple):
    incident: Lists
    #: The last row that reached each vertex, and the last in which each edge was not free.
    reached: Array
    marked: Array
    queue: Array
    #: For a part's leader, how many of its vertices are still to be scanned.
    waiting: Array


def incident_edges(n: int, ends: Array) -> Lists:
    edges = np.repeat(np.arange(len(ends), dtype=np.int32), 2)
    table = scipy.sparse.csr_array(
        (np.ones(len(edges), bool), (ends.ravel(), edges)), (n, len(ends))
    )
    return Lists(table.indptr.astype(np.int64), table.indices.astype(np.int32))


def new_search(incident: Lists, m: int) -> Search:
    reached, queue, waiting = np.full((3, len(incident.starts) - 1), -1, np.int32)
    return Search(incident, reached, np.full(m, -1, np.int32), queue, waiting)


@kernel(_nrt=False)
def solve_sparse_rows(
    problem: Problem,
    halves: Halves,
    search: Search,
    work: Workspace,
    values: Array,
    first: int,
    last: int,
) -> None:
    ends, weights, lists, leader, _ = work
    for row in range(first, min(last, len(values))):
        count = plain_int(0)
        for entry in range(problem.rivals.starts[row], problem.rivals.starts[row + 1]):
            search.marked[problem.rivals.items[entry]] = row
        for entry in range(halves.starts[row], halves.starts[row + 1]):
            edge = halves.partners[entry]
            if search.marked[edge] != row:
                search.marked[edge], weights[edge] = row, halves.units[entry]
                lists[PICKED, count] = edge
                count += 1
        sort_picked(weights, lists, count)
        size = _reach(search, leader, ends, row, row, plain_int(0))
        for place in range(count):
            size = _reach(search, leader, ends, row, plain_int(lists[ORDERED, place]), size)
        join_sets(leader, ends[row, 0], ends[row, 1])

        value, is_searched = problem.costs[row], False
        for place in range(count):
            edge = lists[ORDERED, place]
            if weights[edge] >= 0 and not is_searched:
                _join_freely(search, leader, ends, row, size, _SEARCH_EDGES * (1 + count // 10))
                is_searched = True
            if join_sets(leader, ends[edge, 0], ends[edge, 1]):
                value += weights[edge]
        values[row] = value


@subroutine(_nrt=False)
def _reach(search: Search, leader: Array, ends: Array, row: int, edge: int, size: int) -> int:
    """Queue the edge's ends that are new, each as a part of its own. Returns the queue's size."""
    for side in range(2):
        vertex = ends[edge, side]
        if search.reached[vertex] != row:
            search.reached[vertex], search.waiting[vertex], leader[vertex] = row, 1, vertex
            search.queue[size] = vertex
            size += 1
    return size


@subroutine(_nrt=False)
def _join_freely(
    search: Search, leader: Array, ends: Array, row: int, size: int, budget: int
) -> None:
    """Join the queue's vertices along free edges, until at most one part can still grow.

    If the budget ends first, the parts that can are taken to be one. That only lowers the value.
    """
    queue, waiting, (starts, incident) = search.queue, search.waiting, search.incident
    growing = 0
    for place in range(size):
        part = find_set(leader, queue[place])
        growing += part == queue[place]
        waiting[part] += part != queue[place]
    head = 0
    while growing > 1 and budget > 0:
        vertex = queue[head]
        for slot in range(starts[vertex], starts[vertex + 1]):
            edge = incident[slot]
            budget -= 1
            if budget < 0:
                break
            if search.marked[edge] == row:
                continue
            before, size = size, _reach(search, leader, ends, row, plain_int(edge), size)
            first, second = find_set(leader, ends[edge, 0]), find_set(leader, ends[edge, 1])
            growing += size - before - (first != second)
            if first != second:
                leader[first] = second
                waiting[second] += waiting[first]
        if budget >= 0:
            part = find_set(leader, vertex)
            waiting[part] -= 1
            growing -= waiting[part] == 0
            head += 1
    for place in range(head + 1, size):
        join_sets(leader, queue[head], queue[place])
