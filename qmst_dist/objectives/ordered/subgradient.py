"""One step of the ordered relaxation, compiled whole so that worker threads run side by side."""

import math
from typing import NamedTuple

import numpy as np

from qmst_dist.exact.nodes import IN, OUT
from qmst_dist.model.rows import Rows
from qmst_dist.objectives.ordered.sequences import cheapest_sequence, narrow_limits
from qmst_dist.support.arrays import Array, Tree
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.spanning import greedy_forest

_DEFLECTION = 0.6
_STEP, _SLOWING = 1.5, 0.7
#: Places in `Ascent.state`: the best value so far, and the share of a full step that is taken.
BEST, PACE = range(2)


class Problem(NamedTuple):
    ends: Array
    values: Array
    coefficients: Array
    rows: Rows
    #: The sum of the sizes of each row's amounts and limit.
    row_sizes: Array
    #: No tree's cost is larger in size.
    magnitude: float
    #: A sum is out by less than this share of its terms' sizes.
    precision: float


class Ascent(NamedTuple):
    """One node's subgradient method. Multipliers and directions list the edges, then the rows."""

    multipliers: Array
    best_multipliers: Array
    direction: Array
    state: Array
    #: The multipliers' charge for each edge in the tree, and in the sequence.
    tree_charges: Array
    sequence_charges: Array
    #: The tree charges of the usable edges, with −inf for the fixed ones, for the caller to sort.
    keys: Array
    #: A tree near the sequence, ascending.
    proposal: Array
    #: Scratch: the dynamic program's table, and a 1 for each edge of a tree.
    table: Array
    marks: Array


@kernel
def set_charges(problem: Problem, ascent: Ascent, fixings: Array, usable: Array) -> None:
    m, rows = len(fixings), problem.rows
    for place in range(m):
        multiplier = ascent.multipliers[place]
        ascent.tree_charges[place] = -multiplier
        ascent.sequence_charges[place] = math.inf if fixings[place] == OUT else multiplier
    for row in range(len(rows.limits)):
        multiplier = ascent.multipliers[m + row]
        if multiplier > 0:
            for entry in range(rows.starts[row], rows.starts[row + 1]):
                ascent.tree_charges[rows.edges[entry]] += multiplier * rows.amounts[entry]
    for index, place in enumerate(usable):
        ascent.keys[index] = -math.inf if fixings[place] == IN else ascent.tree_charges[place]


@kernel
def take_step(
    problem: Problem,
    ascent: Ascent,
    low: Array,
    high: Array,
    fixings: Array,
    usable: Array,
    order: Array,
    cutoff: float,
    narrow: bool,
) -> tuple[float, float, bool]:
    """Evaluate the multipliers and move them. `order` has the usable edges by ascending key.

    Returns the bound, inf if there is no tree, and the proposal's cost and whether it is feasible.
    """
    size, rows = len(low), problem.rows
    tree = greedy_forest(size + 1, problem.ends, order)
    if len(tree) < size:
        return math.inf, math.inf, False
    coefficients, values, charges = problem.coefficients, problem.values, ascent.sequence_charges
    least, sequence = cheapest_sequence(coefficients, values, charges, low, high, ascent.table)
    refund = _refund(problem, ascent, tree)
    value = least - refund
    # No tree costs more than the magnitude, so a bound above it shows that there is none.
    if value >= cutoff or value > 1.01 * problem.magnitude:
        return math.inf, math.inf, False
    if narrow:
        narrow_limits(coefficients, values, charges, low, high, ascent.table, cutoff + refund)
    if value > ascent.state[BEST]:
        ascent.state[BEST] = value
        for index in range(len(ascent.multipliers)):
            ascent.best_multipliers[index] = ascent.multipliers[index]
    else:
        ascent.state[PACE] *= _SLOWING
    # With no tree yet, aim above what any tree can cost.
    shortfall = min(cutoff, 2 * problem.magnitude + 1) - value
    _move(rows, ascent, sequence, tree, _STEP * ascent.state[PACE] * shortfall)
    set_charges(problem, ascent, fixings, usable)
    cost, is_feasible = _propose(problem, ascent, fixings, usable, sequence, tree)
    return value, cost, is_feasible


@subroutine
def _refund(problem: Problem, ascent: Ascent, tree: Tree) -> float:
    """What the tree and the rows take off the sequence's cost, with room for rounding errors."""
    m, refund, terms, largest = len(problem.values), 0.0, problem.magnitude, 0.0
    for place in tree:
        refund -= ascent.tree_charges[place]
    for place in range(m):
        largest = max(largest, abs(ascent.multipliers[place]))
    for row in range(len(problem.row_sizes)):
        refund += ascent.multipliers[m + row] * problem.rows.limits[row]
        terms += ascent.multipliers[m + row] * problem.row_sizes[row]
    return refund + problem.precision * (terms + 2 * (len(tree) + 1) * largest)


@subroutine
def _move(rows: Rows, ascent: Ascent, sequence: Array, tree: Tree, rise: float) -> None:
    """A deflected subgradient step that aims at this rise in the bound."""
    multipliers, direction, m = ascent.multipliers, ascent.direction, len(ascent.marks)
    for index in range(len(direction)):
        direction[index] *= _DEFLECTION
    for rank in range(len(tree)):
        direction[sequence[rank]] += 1
        direction[tree[rank]] -= 1
        ascent.marks[tree[rank]] = 1
    for row in range(len(rows.limits)):
        slope = direction[m + row] + _excess(rows, row, ascent.marks)
        direction[m + row] = slope if slope > 0 or multipliers[m + row] > 0 else 0.0
    for place in tree:
        ascent.marks[place] = 0
    length = 0.0
    for slope in direction:
        length += slope * slope
    step = rise / length if length > 0 else 0.0
    for index in range(len(direction)):
        multipliers[index] += step * direction[index]
    for index in range(m, len(direction)):
        multipliers[index] = max(multipliers[index], 0.0)


@subroutine
def _propose(
    problem: Problem, ascent: Ascent, fixings: Array, usable: Array, sequence: Array, tree: Tree
) -> tuple[float, bool]:
    """The greedy tree of the fixed edges, which the tree lists first, the sequence and the tree."""
    size, count = len(tree), 0
    candidates = np.empty(3 * size, np.int32)
    while count < size and fixings[tree[count]] == IN:
        candidates[count] = tree[count]
        count += 1
    for rank in range(size):
        candidates[count + rank], candidates[count + size + rank] = sequence[rank], tree[rank]
    for place in greedy_forest(size + 1, problem.ends, candidates[: count + 2 * size]):
        ascent.marks[place] = 1
    is_feasible = True
    for row in range(len(problem.row_sizes)):
        is_feasible = is_feasible and _excess(problem.rows, row, ascent.marks) <= 0
    rank, cost = 0, 0.0
    for place in usable:
        if ascent.marks[place] > 0:
            ascent.marks[place], ascent.proposal[rank] = 0, place
            cost += problem.coefficients[rank] * problem.values[place]
            rank += 1
    return cost, is_feasible


@subroutine(_nrt=False, forceinline=True)
def _excess(rows: Rows, row: int, marks: Array) -> float:
    total: float = -rows.limits[row]
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        total += rows.amounts[entry] * marks[rows.edges[entry]]
    return total
