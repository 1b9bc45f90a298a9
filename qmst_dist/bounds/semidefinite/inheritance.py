"""A child node's starting point, from its parent's solution.

It is one kernel, since many small numpy calls would make worker threads queue for the GIL.
"""

import numpy as np

from qmst_dist.bounds.semidefinite.cuts import Cuts
from qmst_dist.bounds.semidefinite.starts import Start, cold_start
from qmst_dist.bounds.semidefinite.state import BORDER
from qmst_dist.bounds.units import Network
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine

#: How far the factor moves towards its conditional distribution. The whole way overshoots.
_LEANING = 0.4
_LEAST_VARIANCE = 0.01


def inherited(parent: Start, child: Network, kept: Array, joined: Array, merged: Array) -> Start:
    """For the child that keeps these edges, contracts `joined` and deletes the rest.

    `merged` gives each vertex's new number.
    """
    m, old, lost = len(kept), parent.cuts, len(merged) - child.n
    count = len(old.limits) - lost
    factor = np.empty((m + 1, parent.factor.shape[1]), np.float32)
    dual, probe = np.empty((m + 1, m + 1), np.float32), np.empty(m + 1, np.float32)
    amounts, limits = np.zeros((count, m)), np.empty(count)
    multipliers = np.zeros((count, m + 1), np.float32)
    count, lasting = _inherit(
        (parent.factor, parent.dual, parent.probe, *old[:3]),
        (factor, dual, probe, amounts, limits, multipliers),
        child.ends, kept, joined, merged, child.n, old.lasting,
    )  # fmt: skip
    cuts = Cuts(amounts[:count], limits[:count], multipliers[:count], lasting)
    return Start(factor, dual, cuts, probe, *parent[4:])


def warm_up(network: Network) -> None:
    edges = np.arange(len(network.costs))
    inherited(cold_start(network), network, edges, edges[:0], np.arange(network.n))


@kernel(_nrt=False)
def _inherit(
    old: tuple[Array, ...],
    new: tuple[Array, ...],
    ends: Array,
    kept: Array,
    joined: Array,
    merged: Array,
    n: int,
    lasting: int,
) -> tuple[int, int]:
    """Returns the number of cuts that can still bind, and of the lasting ones among them."""
    old_factor, old_dual, old_probe, old_amounts, old_limits, old_multipliers = old
    factor, dual, probe, amounts, limits, multipliers = new
    m, border = len(kept), len(old_dual) - 1
    for row in range(m + 1):
        origin = kept[row] if row < m else border
        probe[row] = old_probe[origin]
        _take(old_dual[origin], kept, dual[row])
        for column in range(factor.shape[1]):
            factor[row, column] = old_factor[origin, column]
    # A contracted edge's x is 1, so its row of the dual matrix joins the border.
    for edge in joined:
        for row in range(m + 1):
            share = old_dual[edge, kept[row] if row < m else border] / BORDER
            dual[m, row] += share
            dual[row, m] += share
        for other in joined:
            dual[m, m] += old_dual[edge, other] / (BORDER * BORDER)
    _lean(old_factor, kept, joined, factor)

    for edge in range(m):
        amounts[ends[edge, 0], edge] = amounts[ends[edge, 1], edge] = -1
    # Only a vertex that was not merged keeps its multipliers. `limits` first counts the members.
    for vertex in range(n):
        limits[vertex] = 0
    for vertex in merged:
        limits[vertex] -= 1
    for cut in range(len(merged)):
        if limits[merged[cut]] == -1:
            _take(old_multipliers[cut], kept, multipliers[merged[cut]])
    for vertex in range(n):
        limits[vertex] = -1
    count = new_lasting = n
    for cut in range(len(merged), len(old_limits)):
        room, most = old_limits[cut], 0.0
        for edge in joined:
            room -= old_amounts[cut, edge]
        for edge in range(m):
            amounts[count, edge] = amount = old_amounts[cut, kept[edge]]
            most += amount if amount > 0 else 0.0
        if most > room:
            limits[count] = room
            _take(old_multipliers[cut], kept, multipliers[count])
            count += 1
            new_lasting += cut < lasting
    return count, new_lasting


@subroutine(_nrt=False)
def _take(row: Array, kept: Array, out: Array) -> None:
    """The kept edges' entries, and the border's."""
    for place in range(len(kept)):
        out[place] = row[np.uint64(kept[place])]
    out[-1] = row[-1]


@subroutine(_nrt=False, fastmath={"reassoc", "contract"})
def _product(first: Array, second: Array) -> float:
    total = np.float32(0)
    for place in range(len(first)):
        total += first[place] * second[place]
    return np.float64(total)


@subroutine(_nrt=False)
def _lean(old: Array, kept: Array, joined: Array, factor: Array) -> None:
    """Condition, as if x were normal, on the value of the fixed edge that varied most."""
    mean, place, fixed, most = old[-1], 0, -1, _LEAST_VARIANCE
    for edge in range(len(old) - 1):
        if place < len(kept) and kept[place] == edge:
            place += 1
            continue
        variance = _product(old[edge], old[edge]) - (_product(old[edge], mean) / BORDER) ** 2
        if variance > most:
            fixed = edge
        most = max(most, variance)
    if fixed < 0:
        return
    share = _product(old[fixed], mean) / (BORDER * BORDER)
    value = 0.0
    for edge in joined:
        value += (edge == fixed) / BORDER
    for row in range(len(kept)):
        covariance = _product(factor[row], old[fixed]) - share * _product(factor[row], mean)
        step = _LEANING * covariance / (most + _LEAST_VARIANCE)
        for column in range(len(mean)):
            factor[row, column] += step * (value * mean[column] - old[fixed, column])
