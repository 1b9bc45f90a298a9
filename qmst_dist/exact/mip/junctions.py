"""Products of edges that meet, stated along the arcs that lead away from the root.

The variable t of a turn says that the tree enters a vertex by one arc and leaves it by another.
Two chosen edges that meet form a turn in one direction, or else both leave the vertex.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import scipy.sparse

from qmst_dist.exact.mip.program import Program, Row
from qmst_dist.exact.mip.subtours import LEAST_VIOLATION, source_side
from qmst_dist.exact.mip.tree_rows import arc_ends
from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Array

#: scipy's flows are whole numbers, and this many stand for one unit.
_UNIT_FLOW = 100_000
_CREEP = 50
#: A turn cut is long, so it must be violated by more than other rows.
_LEAST_SHORTFALL = 0.02


def meeting_arcs(instance: Instance) -> tuple[Array, Array]:
    """Each pair of arcs into one vertex, once. Parallel ones are left out: no tree has both."""
    tails, heads = arc_ends(instance)
    arcs = np.arange(len(heads))
    incidence = scipy.sparse.csr_array((np.ones(len(arcs)), (arcs, heads)), (len(arcs), instance.n))
    pairs = scipy.sparse.triu(incidence @ incidence.T, 1, format="coo")
    apart = tails[pairs.row] != tails[pairs.col]
    return pairs.row[apart].astype(np.int64), pairs.col[apart].astype(np.int64)


class Junctions:
    """Adds the turns to a program, and finds the cuts that they allow."""

    def __init__(
        self, program: Program, instance: Instance, first: Array, second: Array, products: Array
    ) -> None:
        """`products` are the columns of y for the pairs of `meeting_arcs`."""
        m, count = instance.m, len(first)
        self._n, self._products = instance.n, products
        self._tails, self._heads = arc_ends(instance)
        arcs = self._arcs = program.columns("z")
        # Turn k comes in along first[k] and leaves against second[k], and turn count + k goes back.
        before = self._before = np.concatenate([first, second])
        after = self._after = (np.concatenate([second, first]) + m) % (2 * m)
        turns = self._turns = program.add_columns("t", 2 * count)

        # An arc that does not leave the root follows exactly one other.
        inner = np.flatnonzero(self._tails != 0)
        program.add_sums(2 * m, [(after, turns, 1), (inner, arcs[inner], -1)], "=", 0)
        program.add_each([(turns, 1), (arcs[before], -1)], "<", 0)
        program.add_each([(turns[:count], 1), (turns[count:], 1), (products, -1)], "<", 0)
        leaving = arcs[(before + m) % (2 * m)]
        program.add_each([(np.tile(products, 2), 1), (turns, -1), (leaving, -1)], "<", 0)
        program.add_each([(first % m, 1), (second % m, 1), (products, -1)], "<", 1)
        program.separators += [self._sibling_rows, self._turn_cuts]

    def _sibling_rows(self, point: Array) -> Iterator[Row]:
        """Two arcs that both leave a vertex follow the same arc into it, whichever that is."""
        turns, count = self._turns, len(self._products)
        #: For each arc, the column of the turn into it from each arc before.
        turn_from: list[dict[int, int]] = [{} for _ in self._arcs]
        for before, after, turn in np.column_stack([self._before, self._after, turns]).tolist():
            turn_from[after][before] = turn
        taken, last_arcs = point[self._arcs], self._after.reshape(2, count)
        is_open = (taken[last_arcs] > LEAST_VIOLATION).all(axis=0) & (
            self._tails[last_arcs[0]] != 0
        )
        for pair in np.flatnonzero(is_open).tolist():
            one, other = (turn_from[arc] for arc in last_arcs[:, pair])
            both = [self._products[pair], turns[pair], turns[count + pair]]
            ways = [(one[arc], other[arc], self._arcs[arc]) for arc in one if arc in other]
            forced = [c for way in ways if point[list(way)] @ (1, 1, -1) > 1e-6 for c in way]
            lesser = [min(way[:2], key=point.item) for way in ways]
            for columns, factors in (
                (both + forced, [-1, 1, 1] + [1, 1, -1] * (len(forced) // 3)),
                (both + lesser, [1, -1, -1] + [-1] * len(lesser)),
            ):
                if point[columns] @ factors > LEAST_VIOLATION:
                    yield Row.of(np.array(columns), np.array(factors, float), "<", 0)

    def _turn_cuts(self, point: Array) -> Iterator[Row]:
        """The way from the root to a vertex enters every set of arcs that holds all into it.

        The flow runs backward: from a vertex to its arcs, along the turns, and on to the root.
        """
        count, first_arcs = len(self._arcs), np.flatnonzero(self._tails == 0)
        later = np.concatenate([self._after, first_arcs])
        earlier = np.concatenate([self._before, np.full(len(first_arcs), count)])
        columns = np.concatenate([self._turns, self._arcs[first_arcs]])
        shares = np.concatenate([point[columns].clip(0), np.full(count, 2)])
        links = np.append(later, count + self._heads), np.append(earlier, np.arange(count))
        # A little capacity on unused turns favours short cuts, which raise the bound sooner.
        capacities = np.rint(_UNIT_FLOW * shares).astype(np.int32) + _CREEP
        network = scipy.sparse.csr_array((capacities, links), (count + self._n,) * 2)
        for vertex in range(1, self._n):
            inside = source_side(network, count + vertex, count)
            cut = columns[inside[later] & ~inside[earlier]]
            holds_all = inside[:count][self._heads == vertex].all()
            if holds_all and point[cut].sum() < 1 - _LEAST_SHORTFALL:
                yield Row.of(cut, np.ones(len(cut)), ">", 1)


def add_triangle_rows(
    program: Program, instance: Instance, products: dict[tuple[int, int], int]
) -> None:
    """A tree has at most two edges of a triangle. Multiply that by each x, and by each 1 − x."""
    between: dict[tuple[int, int], list[int]] = {}
    for edge, (first, second) in enumerate(np.sort(instance.ends).tolist()):
        between.setdefault((first, second), []).append(edge)
    higher: list[list[int]] = [[] for _ in range(instance.n)]
    for first, second in sorted(between):
        higher[first].append(second)
    triangles = [
        (e, f, g, *(products[min(pair), max(pair)] for pair in ((f, g), (e, g), (e, f))))
        for u in range(instance.n)
        for v, w in combinations(higher[u], 2)
        for g in between.get((v, w), ())
        for e in between[u, v]
        for f in between[u, w]
    ]
    x, y = np.array(triangles, np.int64).reshape(-1, 2, 3).transpose(1, 2, 0)
    for side in range(3):
        program.add_each([(y[side - 1], 1), (y[side - 2], 1), (x[side], -1)], "<", 0)
    program.add_each([*((edge, 1) for edge in x), *((product, -1) for product in y)], "<", 1)
