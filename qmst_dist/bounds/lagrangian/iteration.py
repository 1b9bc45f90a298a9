"""Iterations of levelling and of RLT1 on dense pair costs, or on none."""

import numpy as np

from qmst_dist.bounds.lagrangian.kruskal import Workspace
from qmst_dist.bounds.lagrangian.master import CHOSEN, LATEST, Master, solve_master, take_step
from qmst_dist.bounds.lagrangian.pair_rows import read_halves
from qmst_dist.bounds.lagrangian.problem import Problem
from qmst_dist.bounds.lagrangian.subproblems import Subproblems, move_costs, solve_rows
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine


def new_partners(problem: Problem) -> Array:
    """Room for a subgradient: row i lists the q with y_pq > y_qp for tree edge i, or −1."""
    size = problem.n - 1 if len(problem.pair_bytes) else 0
    return np.full((size, max(size - 1, 0)), -1, np.int32)


@kernel(_nrt=False)
def iterate(
    problem: Problem,
    master: Master,
    rows: Subproblems,
    work: Workspace,
    partners: Array,
    iterations: int,
    cutoff: float,
) -> None:
    """Iterate until the bound reaches `cutoff` units.

    A coordinator's `rows` hold only answers. It makes one iteration, and sends the shards either
    the levels or `partners` and the step.
    """
    state, tree = master.progress[0], master.trees[LATEST]
    for _ in range(iterations):
        if state.converged or state.best >= cutoff:
            return
        solve_rows(problem, rows, work, len(rows.stale))
        previous = state.best
        length = solve_master(master, rows.values, np.float64(0), work)
        if state.value == np.inf:
            return
        length += _find_partners(tree, master.edges[CHOSEN], rows.trees, partners)
        cost = tree_cost(problem, tree, work.weights)
        if state.value - previous <= state.least_progress * (cost - state.value):
            state.levelling = 0
        take_step(master, cost, length, problem.cap)
        if state.levelling:
            state.levelling -= 1
            _level(problem.n, problem.cap, state.value, rows)
        elif not state.takes_steps:
            state.converged = True
        elif len(rows.moved):
            move_costs(rows, tree, partners, state.step, problem.cap)


@subroutine(_nrt=False)
def tree_cost(problem: Problem, tree: Array, halves: Array) -> float:
    """The tree's cost in units, rounded down."""
    cost = 0.0
    for edge in tree:
        cost += problem.costs[edge]
        if len(problem.pair_bytes):
            read_halves(problem.pair_bytes[edge], problem.pair_type, problem.scale, halves)
            for other in tree:
                cost += halves[other]
    return cost


@subroutine(_nrt=False)
def _find_partners(tree: Array, chosen: Array, trees: Array, partners: Array) -> float:
    count = 0.0
    for place in range(len(partners)):
        edge = tree[place]
        for slot in range(partners.shape[1]):
            other = trees[edge, slot]
            mutual = False
            if chosen[other]:
                for back in range(partners.shape[1]):
                    mutual |= trees[other, back] == edge
            partners[place, slot] = -1 if mutual else other
            count += not mutual
    return count


@subroutine(_nrt=False)
def _level(n: int, cap: float, bound: float, rows: Subproblems) -> None:
    """Assad and Xu's step, less a constant that changes nothing and keeps the levels small."""
    values, levels = rows.values, rows.levels
    for edge in range(len(levels)):
        if values[edge] < np.inf:
            level = levels[edge] + np.floor((values[edge] - bound / (n - 1)) / (n - 1))
            levels[edge] = min(max(level, -cap), cap)
    for row in range(len(rows.stale)):
        rows.stale[row] = True
