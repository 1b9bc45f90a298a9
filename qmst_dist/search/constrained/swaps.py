"""A tree under row penalties: what each swap on a cycle costs, and making one."""

from typing import NamedTuple

import numpy as np

from qmst_dist.search.row_penalties import RowPenalties, move_rows, suppose_edge, weighted_change
from qmst_dist.search.sparse.graph import Graph, Incidence
from qmst_dist.search.sparse.state import TreeState, swap
from qmst_dist.search.sparse.sweeps import Savings, blank_savings, evaluate_cycle
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import subroutine
from qmst_dist.trees.rooted import cycle_edge, trace_cycle

#: Places in `Walk.costs`: the tree's cost and the best tree's, counted from the first tree's.
COST, BEST_COST = range(2)
LONGEST_CHAIN = 12
#: Penalties are cut off here, so that they can be added to costs in 64-bit integers.
_LARGEST_PENALTY = 2.0**60
#: Penalties are overstated by this share, or rounding could make a swap and its reverse both pay.
_ROUNDING = 4e-15


class Walk(NamedTuple):
    graph: Graph
    tree: TreeState
    savings: Savings
    rows: RowPenalties
    #: The edges of each local row, the cheapest first.
    members: Incidence
    #: Scratch: at each place of a cycle, what the local rows' weights charge for that swap.
    breach: Array
    #: Scratch: the edges that entered and left in the chain so far, and a mask of them.
    chain: Array
    in_chain: Array
    costs: Array
    #: A mask of the cheapest feasible tree that was passed, if that beat `costs[BEST_COST]`.
    best: Array
    random: Array


def walk_on(
    graph: Graph, tree: TreeState, rows: RowPenalties, members: Incidence, random: Array
) -> Walk:
    n, m = len(tree.rooted.parent), len(graph.costs)
    return Walk(
        graph,
        tree,
        blank_savings(n, m),
        rows,
        members,
        breach=np.zeros(n),
        chain=np.zeros((LONGEST_CHAIN, 2), np.int64),
        in_chain=np.zeros(m, np.bool_),
        costs=np.array([0.0, -np.inf]),
        best=np.zeros(m, np.bool_),
        random=random,
    )


def local_members(rows: RowPenalties, costs: Array) -> Incidence:
    entries = np.flatnonzero(rows.is_local[rows.rows])
    edges = np.repeat(np.arange(len(costs), dtype=np.int32), np.diff(rows.starts))[entries]
    order = np.lexsort((costs[edges], rows.rows[entries]))
    sizes = np.bincount(rows.rows[entries], minlength=len(rows.limits))
    return Incidence(np.concatenate([[0], np.cumsum(sizes)]), edges[order])


@subroutine(_nrt=False, forceinline=True)
def evaluate_swaps(walk: Walk, edge: int) -> tuple[int, int, int]:
    """Trace the edge's cycle, and fill `savings.along`, less the penalties, and `breach`.

    Returns what `trace_cycle` does, and the place of the best edge to leave.
    """
    rows, along, rooted = walk.rows, walk.savings.along, walk.tree.rooted
    near, length = trace_cycle(rooted, walk.graph.ends, edge)
    evaluate_cycle(walk.graph, walk.tree, walk.savings, edge, length)
    local, other = weighted_change(rows, edge, 1.0)
    other += _ROUNDING * (abs(local) + abs(other))
    suppose_edge(rows, edge, 1.0)
    best, best_place = -(2**63) + 1, 0
    for place in range(length):
        local_relief, other_relief = weighted_change(rows, cycle_edge(rooted, place), -1.0)
        walk.breach[place] = breach = local + local_relief
        penalty = breach + (other + other_relief)
        along[place] -= np.int64(min(max(penalty, -_LARGEST_PENALTY), _LARGEST_PENALTY))
        if along[place] > best:
            best, best_place = along[place], place
    suppose_edge(rows, edge, -1.0)
    return near, length, best_place


@subroutine(_nrt=False)
def make_swap(walk: Walk, entering: int, place: int, near: int) -> int:
    """Swap for the edge at `place` in the cycle just traced, and return the edge that left."""
    marginal, shift = walk.tree.marginal, walk.rows.shift
    leaving = np.int64(cycle_edge(walk.tree.rooted, place))
    saving = marginal[leaving] - shift[leaving]
    swap(walk.graph, walk.tree, entering, place, near)
    walk.costs[COST] += marginal[entering] - shift[entering] - saving
    move_rows(walk.rows, entering, leaving)
    return int(leaving)
