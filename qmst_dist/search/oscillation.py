"""Strategic oscillation: the tabu searches adapt their row penalties as they move.

A row's weight rises while it is violated and falls while it is kept, so the search keeps
crossing the border. The multipliers settle where each row is violated as often as it is slack.
"""

import numpy as np

from qmst_dist.search.row_penalties import (
    CAP,
    IS_STRICT,
    LOST_FOR,
    UNIT,
    VIOLATED,
    Edge,
    RowPenalties,
    apply_multipliers,
    step_multiplier,
)
from qmst_dist.support.arrays import Array, Cost
from qmst_dist.support.kernels import subroutine

_MOVES_TO_ADAPT, _MOVES_TO_APPLY = 8, 128
#: A weight's factor at each adaptation: when it rises steeply, rises, and falls.
_STEEP_RISE, _RISE, _FALL = 1.15, 1.03, 0.93
#: In units, for a typical amount: the least weight, and the step of a local and another multiplier.
_LEAST_WEIGHT, _LOCAL_STEP, _STEP = 0.05, 0.008, 0.002
#: After this many adaptations without a feasible tree, even the rows that are kept weigh more.
_PATIENCE = 25


def marginal_spread(marginal: Array, n: int) -> Cost:
    """How far apart the marginal costs of the edges are that compete for a place in a tree."""
    ascending = np.sort(marginal)
    rises = ascending[min(2 * n, len(ascending) - 1) :] - ascending[n // 2]
    spread: Cost = rises[(rises > 0).argmax()].item()
    return spread


@subroutine(_nrt=False, forceinline=True)
def violated_signature(penalties: RowPenalties) -> int:
    """Only an edge whose signature shares a bit with this can relieve a row."""
    bits = 0
    for row in range(len(penalties.excess) if penalties.tally[VIOLATED] else 0):
        bits |= int(penalties.excess[row] > 0) << (row & 63)
    return bits


@subroutine(_nrt=False, forceinline=True)
def relief(penalties: RowPenalties, edge: Edge) -> float:
    """The most that the weights refund if this edge leaves, whichever enters."""
    total = 0.0
    for entry in range(penalties.starts[edge], penalties.starts[edge + 1]):
        row = penalties.rows[entry]
        freed = min(penalties.excess[row], penalties.amounts[entry])
        total += penalties.weights[row] * max(freed, 0.0)
    cap: float = penalties.scales[CAP]
    return min(total, cap)


@subroutine(_nrt=False, forceinline=True)
def oscillate(penalties: RowPenalties, marginal: Array, move: int) -> None:
    """To be called after every move."""
    if not penalties.tally[VIOLATED]:
        penalties.tally[LOST_FOR] = 0
    if move % _MOVES_TO_ADAPT == 0:
        _adapt(penalties)
    if move % _MOVES_TO_APPLY == 0:
        apply_multipliers(penalties, marginal)


@subroutine(_nrt=False)
def _adapt(penalties: RowPenalties) -> None:
    unit, cap = penalties.scales[UNIT], penalties.scales[CAP]
    penalties.tally[LOST_FOR] += 1
    is_lost = penalties.tally[LOST_FOR] > _PATIENCE
    is_astray = False
    for row in range(len(penalties.excess) if penalties.tally[IS_STRICT] else 0):
        is_astray |= (penalties.excess[row] > 0) & penalties.is_local[row]
    for row in range(len(penalties.excess)):
        weight, typical = penalties.weights[row], penalties.typical[row]
        is_local = penalties.is_local[row]
        if penalties.excess[row] > 0:
            weight *= _STEEP_RISE if is_local or is_lost else _RISE
        else:
            # Rows that are kept stay well below the cap, so that violated ones can outweigh them.
            rises = is_lost or (is_local and is_astray)
            weight *= _RISE if rises and 8 * weight * typical < cap else _FALL
        penalties.weights[row] = min(max(weight, _LEAST_WEIGHT * unit / typical), cap)
        size = unit + penalties.multipliers[row] * typical
        step_multiplier(penalties, row, size * (_LOCAL_STEP if is_local else _STEP), False)
