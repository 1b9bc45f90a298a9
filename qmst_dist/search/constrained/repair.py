"""Making a tree feasible by the cheapest swaps first, and then using up the rows' slack."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from qmst_dist.search.constrained.swaps import Walk
from qmst_dist.search.constrained.sweeps import Schedule, anneal, descend
from qmst_dist.search.row_penalties import violated_locally
from qmst_dist.support.arrays import Array

#: The first margin around a multiplier, as a share of the multiplier plus one unit an edge.
_FIRST_MARGIN = 0.03
#: The margin grows slowly for this many rounds. After them only a lucky swap is still missing.
_SLOW_ROUNDS, _FAST_GROWTH = 12, 100
#: Violations are pushed at this temperature, in units, and by these steps of the multipliers.
_PUSHING_HEAT, _PUSHING_STEP, _RELATIVE_PUSHING_STEP = 0.1, 18.0, 0.06
PUSHING_SWEEPS, _PUSHING_STRIDE, _SWEEPS_BETWEEN_LOOKS = 300, 64, 10
#: With at most this many slack rows for each violated one, the slack is driven about too.
_SCARCE = 3


def push_violations(walk: Walk, unit: float, hard: float, sweeps: int) -> Iterator[int]:
    """Drive the violations of local rows through the graph, until they meet rows with room.

    A violated row's multiplier soon pays for a swap that hands the violation to a neighbour, and
    stays high, so that it does not come back. In the end those rows have no multipliers.
    """
    rows = walk.rows
    rows.weights[rows.is_local] = hard
    schedule = Schedule(
        _PUSHING_HEAT * unit,
        paces=rows.is_local.astype(np.float64),
        stride=_PUSHING_STRIDE,
        step=_PUSHING_STEP,
        relative_step=_RELATIVE_PUSHING_STEP,
    )
    for _ in range(sweeps // _SWEEPS_BETWEEN_LOOKS):
        if not (violated := violated_locally(rows)):
            break
        pulls = bool(
            np.count_nonzero(rows.is_local & (rows.excess < 0)) <= _SCARCE * (1 + violated)
        )
        yield from anneal(walk, schedule._replace(pulls=pulls), _SWEEPS_BETWEEN_LOOKS)
    rows.multipliers[rows.is_local] = 0


def widen_margins(
    walk: Walk, multipliers: Array, unit: float, hard: float, fresh: bool
) -> Iterator[int]:
    """Descend while a margin widens: excess costs a multiplier plus it, and slack earns less.

    `hard` is a weight that no saving makes up for. Local rows have it from the start, unless the
    tree is `fresh`: then nothing is known yet, and the other rows' multipliers are estimated too.
    """
    rows = walk.rows
    centres = np.where(rows.is_local, 0.0, multipliers)
    margins = _FIRST_MARGIN * (centres + unit / rows.typical)
    if not fresh:
        margins[rows.is_local] = hard
    for rounds in count(1):
        rows.multipliers[:] = np.maximum(centres - margins, 0)
        rows.weights[:] = np.minimum(centres + margins - rows.multipliers, hard)
        yield from descend(walk, 3)
        if fresh:
            is_far = ~rows.is_local & (rows.excess >= rows.typical)
            multipliers[is_far] = 1.4 * rows.weights[is_far]
        # A row is done when it is kept and its slack earns nothing, or when no weight helps.
        if not (((rows.excess > 0) | (rows.multipliers > 0)) & (margins < hard)).any():
            return
        growth = _FAST_GROWTH if rounds > _SLOW_ROUNDS else 2 if fresh else 3
        margins = np.minimum(growth * margins, hard)


def polish(walk: Walk) -> Iterator[int]:
    yield from descend(walk, 8)
    yield from descend(walk, 2, with_chains=True)
