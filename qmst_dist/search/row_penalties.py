"""Degrees and limits as penalties, so that a search may pass through trees that violate them.

A row whose amounts exceed its limit by s adds multiplier × s + weight × max(0, s) to a tree's
cost. The first term is linear, so it is kept inside the edges' marginal costs. The second is
worked out for each swap that is tried.

Kernels that also serve instances without rows take None for these penalties. numba then compiles
them without the branches `if rows is not None`.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Array, Tree
from qmst_dist.support.kernels import kernel, subroutine

#: Kernels pass an edge's position unsigned where they can, which spares a test for negative ones.
Edge: TypeAlias = int | np.integer[Any]

#: Places in `tally`: the rows violated now, the adaptations since the last feasible tree, and
#: whether the search should return to feasible trees every few moves.
VIOLATED, LOST_FOR, IS_STRICT = range(3)
#: Places in `scales`: a typical difference between marginal costs, and the most that the
#: multipliers or the weights may add to one.
UNIT, CAP = range(2)
#: The cap is this many times the most that an edge can add to a tree's cost.
HEADROOM = 256
#: A tree is tight if it has this many full local rows for each vertex.
_TIGHT = 0.55


class RowPenalties(NamedTuple):
    #: Edge e has `amounts[starts[e]:starts[e + 1]]` in the `rows` at those places, ascending.
    starts: Array
    rows: Array
    amounts: Array
    #: By edge: bit r mod 64 is set for each of its rows r, and perhaps for others.
    signature: Array
    #: By row: its limit, the tree's total less that limit, and the size of a typical amount.
    limits: Array
    excess: Array
    typical: Array
    #: Whether all of the row's edges meet at one vertex, as a degree's do.
    is_local: Array
    multipliers: Array
    weights: Array
    #: By edge: what the multipliers have added to its marginal cost, in the type of those.
    shift: Array
    tally: Array
    scales: Array


def row_penalties(instance: Instance, dtype: Any = np.float64, cap: float = np.inf) -> RowPenalties:
    """With no multipliers and no weights yet, for marginal costs of this type."""
    rows, m = instance.rows, instance.m
    amounts, limits = rows.amounts.copy(), rows.limits.copy()
    is_local = _local_rows(instance)
    # All trees have as many edges, so an amount that all edges share says nothing about a swap.
    for row in np.flatnonzero((np.diff(rows.starts) == m) & ~is_local):
        entries = amounts[rows.starts[row] : rows.starts[row + 1]]
        middle = np.floor(np.median(entries))
        entries -= middle
        limits[row] -= middle * (instance.n - 1)
    by_edge = rows._replace(amounts=amounts).to_scipy(m).tocsc()
    signature = np.zeros(m, np.int64)
    np.bitwise_or.at(signature, rows.edges, 1 << (rows.row_of_each_entry & 63))
    return RowPenalties(
        by_edge.indptr.astype(np.int64),
        by_edge.indices.astype(np.uint32),
        by_edge.data,
        signature,
        limits,
        excess=-limits,
        typical=_typical_amounts(instance, np.abs(amounts)),
        is_local=is_local,
        multipliers=np.zeros(rows.size),
        weights=np.zeros(rows.size),
        shift=np.zeros(m, dtype),
        tally=np.zeros(3, np.int64),
        scales=np.array([1.0, cap]),
    )


def _local_rows(instance: Instance) -> Array:
    rows = instance.rows
    ends, sizes = instance.ends[rows.edges], np.diff(rows.starts)
    first_ends = ends[rows.starts[rows.row_of_each_entry]]
    meeting = [rows.totals((ends == first_ends[:, [side]]).any(axis=1)) for side in range(2)]
    return np.asarray(np.maximum(*meeting) == sizes)


def _typical_amounts(instance: Instance, sizes: Array) -> Array:
    """The mean nonzero size in each row, among the cheap edges if it has any."""
    rows, rank = instance.rows, min(3 * instance.n, instance.m - 1)
    is_cheap = instance.costs <= np.partition(instance.costs, rank)[rank]
    counts = (sizes > 0) * np.where(is_cheap[rows.edges], 1.0, 1e-9)
    return np.maximum(rows.totals(sizes * counts) / np.maximum(rows.totals(counts), 1e-9), 1.0)


def copy_of(penalties: RowPenalties) -> RowPenalties:
    """It shares only what never changes."""
    changing = "excess", "multipliers", "weights", "shift", "tally"
    return penalties._replace(**{name: getattr(penalties, name).copy() for name in changing})


def restricted(penalties: RowPenalties, edges: Array) -> tuple[RowPenalties, Array]:
    """A copy for these edges, in their order, and the numbers of the rows that it keeps."""
    sizes = penalties.starts[edges + 1] - penalties.starts[edges]
    starts = np.concatenate([[0], np.cumsum(sizes)])
    entries = np.repeat(penalties.starts[edges] - starts[:-1], sizes) + np.arange(starts[-1])
    kept, rows = np.unique(penalties.rows[entries], return_inverse=True)
    return RowPenalties(
        starts,
        rows.astype(np.uint32),
        penalties.amounts[entries],
        np.full(len(edges), -1, np.int64),
        penalties.limits[kept],
        penalties.excess[kept],
        penalties.typical[kept],
        penalties.is_local[kept],
        penalties.multipliers[kept],
        penalties.weights[kept],
        penalties.shift[edges],
        penalties.tally.copy(),
        penalties.scales,
    ), kept


def load_rows(penalties: RowPenalties, tree: Tree) -> None:
    """Start from this tree, whose marginal costs hold no multipliers yet."""
    penalties.excess[:], penalties.shift[:] = -penalties.limits, 0
    penalties.tally[VIOLATED] = np.count_nonzero(penalties.excess > 0)
    count_edges(penalties, tree, 1.0)


def violated_locally(penalties: RowPenalties) -> int:
    return int(np.count_nonzero(penalties.is_local & (penalties.excess > 0)))


def is_tight(penalties: RowPenalties, n: int) -> bool:
    """Whether most vertices are full, so that few single swaps are feasible."""
    return bool(np.count_nonzero(penalties.is_local & (penalties.excess >= 0)) > _TIGHT * n)


def violated_rows(penalties: RowPenalties, tree: Tree) -> int:
    """How many rows any tree violates. The penalties stay as they are."""
    excess = -penalties.limits
    count_edges(penalties._replace(excess=excess, tally=penalties.tally.copy()), tree, 1.0)
    return int(np.count_nonzero(excess > 0))


@kernel(_nrt=False)
def count_edges(penalties: RowPenalties, edges: Tree, sign: float) -> None:
    """Edges have entered the tree or, with sign −1, left it."""
    for edge in edges:
        count_edge(penalties, edge, sign)


@subroutine(_nrt=False, forceinline=True)
def count_edge(penalties: RowPenalties, edge: Edge, sign: float) -> None:
    for entry in range(penalties.starts[edge], penalties.starts[edge + 1]):
        row = penalties.rows[entry]
        before = penalties.excess[row]
        penalties.excess[row] = after = before + sign * penalties.amounts[entry]
        penalties.tally[VIOLATED] += int(after > 0) - int(before > 0)


@subroutine(_nrt=False, forceinline=True)
def suppose_edge(penalties: RowPenalties, edge: Edge, sign: float) -> None:
    """Like `count_edge` without the tally, for a trial that is taken back at once."""
    for entry in range(np.uint64(penalties.starts[edge]), np.uint64(penalties.starts[edge + 1])):
        penalties.excess[penalties.rows[entry]] += sign * penalties.amounts[entry]


@subroutine(_nrt=False, forceinline=True)
def move_rows(penalties: RowPenalties, entering: Edge, leaving: Edge) -> None:
    count_edge(penalties, entering, 1.0)
    count_edge(penalties, leaving, -1.0)


@subroutine(_nrt=False, forceinline=True)
def weighted_change(penalties: RowPenalties, edge: Edge, sign: float) -> tuple[float, float]:
    """What the weights charge if the edge enters or leaves: for local rows, and for the others."""
    local = other = 0.0
    for entry in range(np.uint64(penalties.starts[edge]), np.uint64(penalties.starts[edge + 1])):
        row = penalties.rows[entry]
        before = penalties.excess[row]
        rise = max(before + sign * penalties.amounts[entry], 0.0) - max(before, 0.0)
        if penalties.is_local[row]:
            local += penalties.weights[row] * rise
        else:
            other += penalties.weights[row] * rise
    return local, other


@subroutine(_nrt=False, forceinline=True)
def penalty_change(penalties: RowPenalties, entering: Edge, leaving: Edge) -> float:
    """What the weights charge for a swap, within the cap."""
    local, other = weighted_change(penalties, entering, 1.0)
    share_a_row = penalties.signature[entering] & penalties.signature[leaving] != 0
    if share_a_row:
        suppose_edge(penalties, entering, 1.0)
    local_relief, other_relief = weighted_change(penalties, leaving, -1.0)
    if share_a_row:
        suppose_edge(penalties, entering, -1.0)
    cap: float = penalties.scales[CAP]
    return min(max((local + local_relief) + (other + other_relief), -cap), cap)


@kernel(_nrt=False)
def apply_multipliers(penalties: RowPenalties, marginal: Array) -> None:
    """Bring `shift`, and with it the marginal costs, up to date with the multipliers."""
    cap, entry = penalties.scales[CAP], np.uint64(0)
    for edge in range(len(penalties.shift)):
        total, stop = 0.0, np.uint64(penalties.starts[edge + 1])
        while entry < stop:
            total += penalties.multipliers[penalties.rows[entry]] * penalties.amounts[entry]
            entry += np.uint64(1)
        before = penalties.shift[edge]
        penalties.shift[edge] = min(max(total, -cap), cap)
        marginal[edge] += penalties.shift[edge] - before


@subroutine(_nrt=False, forceinline=True)
def step_multiplier(penalties: RowPenalties, row: int, step: float, signed: bool) -> None:
    """Raise a violated row's multiplier, or lower a slack one's, by about `step` an edge."""
    excess, typical = penalties.excess[row], penalties.typical[row]
    multiplier = penalties.multipliers[row] + step / typical * (int(excess > 0) - int(excess < 0))
    most = penalties.scales[CAP] / typical
    penalties.multipliers[row] = min(max(multiplier, -most if signed else 0.0), most)
