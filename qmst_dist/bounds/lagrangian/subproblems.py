"""The subproblems for dense pair costs: one for each row of the matrix."""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.lagrangian.kruskal import Workspace, cheapest_tree
from qmst_dist.bounds.lagrangian.pair_rows import read_halves
from qmst_dist.bounds.lagrangian.problem import Problem
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine


class Subproblems(NamedTuple):
    """The rows `first`, `first + stride`, … with their multipliers and their answers."""

    first: int
    stride: int
    #: What the row's edge costs with the cheapest tree around it; inf if there is none.
    values: Array
    #: That tree's other n − 2 edges.
    trees: Array
    #: The row has changed since it was solved.
    stale: Array
    #: Assad and Xu's multipliers, for all m edges.
    levels: Array
    #: Öncan and Punnen's, for all vertices and edges; without rows for other methods.
    cover: Array
    #: RLT1's: cost moved into entry [p, q] from [q, p]; without rows for other methods. Rounding
    #: to float32 keeps them whole and keeps the two opposite.
    moved: Array


def new_subproblems(problem: Problem, method: str, first: int = 0, stride: int = 1) -> Subproblems:
    n, m = problem.n, len(problem.costs)
    has_pairs = len(problem.pair_bytes) > 0
    values = problem.costs[first::stride].copy()
    count = len(values) * has_pairs
    return Subproblems(
        first,
        stride,
        values,
        np.full((count, max(n - 2, 0)), -1, np.int32),
        np.ones(count, np.bool_),
        np.zeros(m),
        np.zeros((n * (has_pairs and method == "oncan-punnen"), m)),
        np.zeros((count * (method == "rlt1"), m), np.float32),
    )


@kernel(_nrt=False)
def solve_rows(problem: Problem, rows: Subproblems, work: Workspace, most: int) -> bool:
    """Solve up to `most` stale rows. True if none is left."""
    for row in range(len(rows.stale)):
        if not rows.stale[row]:
            continue
        if most == 0:
            return False
        most -= 1
        solve_row(problem, rows, work, row)
    return True


@subroutine(inline="always")
def solve_row(problem: Problem, rows: Subproblems, work: Workspace, row: int) -> None:
    """Leaves the row's weights in the workspace."""
    weights, levels, (starts, rivals) = work.weights, rows.levels, problem.rivals
    edge = rows.first + row * rows.stride
    read_halves(problem.pair_bytes[edge], problem.pair_type, problem.scale, weights)
    own = problem.costs[edge] - (problem.n - 2) * levels[edge]
    for other in range(len(weights)):
        weights[other] += levels[other]
    if len(rows.moved):
        moved = rows.moved[row]
        for other in range(len(weights)):
            weights[other] += moved[other]
    if len(rows.cover):
        near, far = rows.cover[problem.ends[edge, 0]], rows.cover[problem.ends[edge, 1]]
        for other in range(len(weights)):
            weights[other] -= near[other] + far[other]
        for vertex in range(problem.n):
            own += rows.cover[vertex, edge]
    for entry in range(starts[edge], starts[edge + 1]):
        weights[rivals[entry]] = np.inf
    rows.values[row] = own + cheapest_tree(work, edge, rows.trees[row])
    rows.stale[row] = False


@kernel(_nrt=False)
def move_costs(rows: Subproblems, tree: Array, partners: Array, step: float, cap: float) -> None:
    """Move `step` into the entry of each tree edge with each of its partners, from the mirror."""
    for place in range(len(partners)):
        edge = tree[place]
        own_row, owner = divmod(edge, rows.stride)
        for other in partners[place]:
            if other < 0:
                continue
            if owner == rows.first:
                rows.moved[own_row, other] = min(rows.moved[own_row, other] + step, cap)
                rows.stale[own_row] = True
            if other % rows.stride == rows.first:
                row = other // rows.stride
                rows.moved[row, edge] = max(rows.moved[row, edge] - step, -cap)
                rows.stale[row] = True
