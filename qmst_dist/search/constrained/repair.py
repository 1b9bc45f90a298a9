"""Making a tree feasible by the cheapest swaps first, and then using up the rows' slack."""

from collections.abc import Iterator

import numpy as np

from qmst_dist.search.constrained.swaps import Walk
from qmst_dist.search.constrained.sweeps import descend
from qmst_dist.search.row_penalties import VIOLATED
from qmst_dist.support.arrays import Array

#: The first margin around a multiplier, as a share of the multiplier plus one unit an edge.
_FIRST_MARGIN = 0.03
#: The margin grows slowly for this many rounds. After them only a lucky swap is still missing.
_SLOW_ROUNDS, _FAST_GROWTH = 12, 100


def repair(walk: Walk, multipliers: Array, unit: float, hard: float, fresh: bool) -> Iterator[int]:
    """Descend while a margin widens: excess costs a multiplier plus it, and slack earns less.

    `hard` is a weight that no saving makes up for. Local rows have it from the start, unless the
    tree is `fresh`: then nothing is known yet, and the other rows' multipliers are estimated too.
    In the end the marginal costs hold no multipliers.
    """
    rows = walk.rows
    centres = np.where(rows.is_local, 0.0, multipliers)
    margins = _FIRST_MARGIN * (centres + unit / rows.typical)
    if not fresh:
        margins[rows.is_local] = hard
    rounds = 0
    while (margins < hard).any() and (rows.tally[VIOLATED] or rows.multipliers.any() or not rounds):
        rows.multipliers[:] = np.maximum(centres - margins, 0)
        rows.weights[:] = np.minimum(centres + margins - rows.multipliers, hard)
        yield from descend(walk, 3)
        if fresh:
            is_far = ~rows.is_local & (rows.excess >= rows.typical)
            multipliers[is_far] = 1.4 * rows.weights[is_far]
        rounds += 1
        growth = _FAST_GROWTH if rounds > _SLOW_ROUNDS else 2 if fresh else 3
        margins = np.minimum(growth * margins, hard)
    rows.multipliers[:], rows.weights[:] = 0, hard
    yield from descend(walk, 10)
    yield from descend(walk, 2, with_chains=True)
