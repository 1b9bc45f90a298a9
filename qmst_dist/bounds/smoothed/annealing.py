"""Smoothed message passing on a core of the edges, at a falling temperature.

With soft minima in place of minima the dual is smooth, so averaging does not stall at its kinks.
"""

import numpy as np

from qmst_dist.bounds.slices import CALL_SECONDS, Phase, Work
from qmst_dist.bounds.smoothed.averaging import Dual, mirror_excess
from qmst_dist.bounds.smoothed.marginals import minimum_degree_elimination, soft_trees
from qmst_dist.support.arrays import Array, row_blocks

#: The steps' temperatures, as multiples of the final one.
_SCHEDULE = np.geomspace(1.5, 1, 12)
#: A step moves this share of two reduced costs' difference, and adds this share of the last step.
_STEP, _MOMENTUM = 0.6, 0.75
#: In temperatures. Over larger differences the soft minima are far from quadratic.
_LARGEST_DIFFERENCE = 4.0
#: The master's temperature over the rows', for each edge of a row's tree. Less makes it oscillate.
_MASTER_HEAT = 0.5
_ROWS_A_CALL = 48
#: One core's time for an entry of the matrix, and for an operation of a row's elimination.
_ENTRY_SECONDS, _OPERATION_SECONDS = 1.6e-8, 5e-10
_NONE_FORCED = np.empty(0, np.intp)


def seconds(n: int, size: int) -> float:
    """For a core of this size, if the elimination fills in as much as is usual."""
    return len(_SCHEDULE) * size * (size * _ENTRY_SECONDS + n**3 / 16 * _OPERATION_SECONDS)


def anneal(dual: Dual, core: Array, last_temperature: float) -> Work[None]:
    """Move cost between the entries of a connected core, as if there were no other edges."""
    problem, size = dual.problem, len(core)
    graph = minimum_degree_elimination(problem.n, problem.ends[core])
    halves = dual.pairs_among(core) * (problem.scale / 2)
    # Column e holds row e's weights. What all share is taken out, to leave float32 its digits.
    weights = (halves - halves[0, 1] - dual.moved_among(core)).astype(np.float32)
    np.fill_diagonal(weights, np.inf)
    values, reduced, steps = np.empty(size), np.empty_like(weights), np.zeros_like(weights)

    def solve(block: slice) -> None:
        forced = np.arange(size)[block]
        values[block], reduced[:, block] = soft_trees(graph, weights[:, block], temperature, forced)

    def move(block: slice) -> None:
        most = _STEP * _LARGEST_DIFFERENCE * temperature
        steps[block] *= _MOMENTUM
        # This matrix is transposed, which turns the sign of the master's part.
        steps[block] += mirror_excess(reduced, -in_master, block, _STEP).clip(-most, most)
        weights[block] += steps[block]

    blocks, heat = row_blocks(size, 1, _ROWS_A_CALL), _MASTER_HEAT * (problem.n - 2)
    passing = min(_ROWS_A_CALL, size) * size * _ENTRY_SECONDS
    eliminating = min(_ROWS_A_CALL, size) * graph.operations * _OPERATION_SECONDS
    for temperature in (last_temperature * _SCHEDULE).tolist():
        yield Phase(solve, blocks, CALL_SECONDS + 0.75 * passing + eliminating)
        totals = (problem.costs[core] + values)[:, None]
        _, in_master = soft_trees(graph, totals, heat * temperature, _NONE_FORCED)
        in_master = (in_master[:, 0] / heat).astype(np.float32)
        yield Phase(move, blocks, CALL_SECONDS + 0.25 * passing)
    np.fill_diagonal(weights, 0)
    dual.set_moved(core, (weights.T - weights) / 2)
