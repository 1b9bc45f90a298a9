"""Bounds whose time and memory follow the nonzero pair costs: Gilmore–Lawler, then the stars."""

from collections.abc import Iterator

import numpy as np

from qmst_dist.bounds.lagrangian.conflicts import Lists
from qmst_dist.bounds.lagrangian.master import Tuning
from qmst_dist.bounds.lagrangian.problem import problem_of
from qmst_dist.bounds.lagrangian.relaxation import PIECE_SECONDS, Relaxation
from qmst_dist.bounds.lagrangian.sparse_subproblems import (
    Halves,
    incident_edges,
    new_search,
    solve_sparse_rows,
)
from qmst_dist.bounds.lagrangian.star_steps import LoosePairs, step_stars
from qmst_dist.bounds.lagrangian.stars import Stars, greatest_degrees, share_out, solve_stars
from qmst_dist.instance import Instance
from qmst_dist.model.pair_costs import as_sparse
from qmst_dist.model.rows import Rows
from qmst_dist.support.arrays import Array

#: For Gilmore–Lawler's pass, for each nonzero and each edge.
SECONDS_PER_ROW_ENTRY = 1.5e-7
_STAR_WORK_PER_PIECE = int(PIECE_SECONDS / 4e-9)
#: With more nonzeros and edges than this, each stage of an iteration is a piece of its own.
_LARGE = 1_000_000
_TUNING = Tuning(factor=0.3, patience=5, fresh_share=0.2)


class SparseRelaxation(Relaxation):
    def __init__(self, instance: Instance, with_stars: bool) -> None:
        self._pairs = as_sparse(instance.pairs)
        self._size = len(self._pairs.values) + instance.m
        super().__init__(problem_of(instance, None, self._size), instance.rows, _TUNING)
        self._with_stars, self._rows = with_stars, instance.rows
        self._pieces = self._work_in_pieces()

    def run(self, iterations: int) -> None:
        for _ in range(iterations):
            if self.state["converged"] or not next(self._pieces):
                return

    def warm_up(self) -> None:
        """Call every kernel, even if the first iteration settles this small instance."""
        for _ in range(1 + self._with_stars):
            next(self._pieces)

    def _work_in_pieces(self) -> Iterator[bool]:
        """Yields after each piece whether it ended an iteration."""
        problem, pairs = self.problem, self._pairs
        pause = [False] * (self._size > _LARGE)
        yield from pause
        units = np.multiply(pairs.values, problem.scale / 2, dtype=np.float64)
        halves = Halves(pairs.starts, pairs.partners, np.floor(units, out=units))
        yield from pause
        incident = incident_edges(problem.n, problem.ends)
        values, (stars, loose) = problem.costs.copy(), _new_stars(incident, halves, self._rows)
        yield from pause
        yield from self._solve_rows(halves, incident, values)
        yield from pause
        step_stars(problem, self.master, halves, stars, loose, values, self.work, True)
        self.state["converged"] |= not self._with_stars
        yield True
        loose = self._share_out(halves, stars)
        while True:
            vertex = 0
            while (vertex := solve_stars(stars, vertex, _STAR_WORK_PER_PIECE)) < problem.n:
                yield False
            yield from pause
            step_stars(problem, self.master, halves, stars, loose, values, self.work, False)
            yield True

    def _solve_rows(self, halves: Halves, incident: Lists, values: Array) -> Iterator[bool]:
        m = len(values)
        search = new_search(incident, m)
        count = max(1, int(m * PIECE_SECONDS / (SECONDS_PER_ROW_ENTRY * self._size)))
        for first in range(0, m, count):
            if first:
                yield False
            solve_sparse_rows(self.problem, halves, search, self.work, values, first, first + count)

    def _share_out(self, halves: Halves, stars: Stars) -> LoosePairs:
        listed = np.empty((len(halves.units) // 2, 3), np.int64)
        listed = listed[: share_out(self.problem.ends, halves, stars, listed)]
        costs = 2 * halves.units[listed[:, 2]]
        tilts = np.minimum(costs, 0) / 2
        return LoosePairs(listed[:, :2].astype(np.int32), costs, tilts, np.zeros(len(costs)))


def _new_stars(incident: Lists, halves: Halves, rows: Rows) -> tuple[Stars, LoosePairs]:
    """Both still without costs."""
    n, m = len(incident.starts) - 1, len(halves.starts) - 1
    shares = halves._replace(units=np.zeros(len(halves.units)))
    stack = np.zeros(np.diff(incident.starts).max(), np.int64)
    degrees = greatest_degrees(incident, rows)
    stars = Stars(incident, degrees, shares, np.zeros((4, 2 * m)), np.zeros(n), np.zeros(m), stack)
    return stars, LoosePairs(np.zeros((0, 2), np.int32), *np.zeros((3, 0)))
