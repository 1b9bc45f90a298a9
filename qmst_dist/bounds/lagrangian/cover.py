"""Öncan and Punnen's relaxation: if edge q is chosen, each vertex has a chosen p with y_pq = 1."""

import numpy as np

from qmst_dist.bounds.lagrangian.iteration import tree_cost
from qmst_dist.bounds.lagrangian.kruskal import Workspace
from qmst_dist.bounds.lagrangian.master import LATEST, Master, solve_master, take_step
from qmst_dist.bounds.lagrangian.problem import Problem
from qmst_dist.bounds.lagrangian.subproblems import Subproblems, solve_rows
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine


@kernel(_nrt=False)
def iterate_cover(
    problem: Problem,
    master: Master,
    rows: Subproblems,
    work: Workspace,
    slopes: Array,
    iterations: int,
) -> None:
    """Like `iterate`. `slopes` is room for a subgradient, of the shape of `rows.cover`."""
    state, tree, cover = master.progress[0], master.trees[LATEST], rows.cover
    for _ in range(iterations):
        if state.converged:
            return
        solve_rows(problem, rows, work, len(rows.stale))
        length = solve_master(master, rows.values, np.float64(0), work)
        if state.value == np.inf:
            return
        length += _find_slopes(problem.ends, tree, rows, slopes)
        take_step(master, tree_cost(problem, tree, work.weights), length, problem.cap)
        for vertex in range(len(cover)):
            for edge in range(cover.shape[1]):
                moved = cover[vertex, edge] + state.step * slopes[vertex, edge]
                cover[vertex, edge] = min(max(moved, 0.0), problem.cap)
        for row in range(len(rows.stale)):
            rows.stale[row] = True


@subroutine(_nrt=False)
def _find_slopes(ends: Array, tree: Array, rows: Subproblems, slopes: Array) -> float:
    """Fill in x_q − Σ y_pq over the p at each vertex, and return the squared length."""
    for vertex in range(len(slopes)):
        for edge in range(slopes.shape[1]):
            slopes[vertex, edge] = 0
    for edge in tree:
        for vertex in range(len(slopes)):
            # An edge covers its own ends, so their multipliers stay 0.
            slopes[vertex, edge] += vertex != ends[edge, 0] and vertex != ends[edge, 1]
        for other in rows.trees[edge]:
            slopes[ends[edge, 0], other] -= 1
            slopes[ends[edge, 1], other] -= 1
    length = 0
    for vertex in range(len(slopes)):
        for edge in range(slopes.shape[1]):
            slope = np.int64(slopes[vertex, edge])
            length += slope * slope * ((slope > 0) | (rows.cover[vertex, edge] > 0))
    return float(length)
