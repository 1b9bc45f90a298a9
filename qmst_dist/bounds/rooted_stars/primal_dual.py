"""Steps of the primal-dual hybrid gradient method on a region's linear program.

The steps are reflected and anchored at their start (Halpern's iteration), and each row and column
has a step size of its own. Nothing here needs to be exact, since any multipliers give a bound.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.rooted_stars.blocks import Blocks, holds, state_starts
from qmst_dist.bounds.rooted_stars.graph import Stars
from qmst_dist.bounds.rooted_stars.inequalities import EQUATION
from qmst_dist.bounds.rooted_stars.pricing import HIGHEST_MULTIPLIER
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.bits import lowest_bit

#: How far a value of 0 or 1 is expected to move, where one of ½ moves by 1 more.
_LEAST_MOBILITY = 1.5


class Anchors(NamedTuple):
    """The region's first rows are shared with others, and their multipliers are pulled together."""

    multipliers: Array
    strengths: Array


class _Columns(NamedTuple):
    """The states, then the variables of edges and loose pairs."""

    #: Where each star's states begin.
    star_starts: Array
    starts: Array
    rows: Array
    amounts: Array
    costs: Array
    values: Array


class _Side(NamedTuple):
    """The iterates of the columns, or of the rows."""

    start: Array
    current: Array
    #: After the latest step, before it is reflected.
    stepped: Array
    step_sizes: Array


def expected_changes(rows: Array) -> Array:
    """Of the multipliers. One that has grown large may have far to go yet."""
    return np.maximum(rows["size"], np.abs(rows["multiplier"]))


def iterate(
    stars: Stars, blocks: Blocks, states: Array, rows: Array, anchors: Anchors, iterations: int
) -> None:
    """Moves the states' weights, the terms' values and the rows' multipliers."""
    star_starts = state_starts(states, blocks.owners[: blocks.star_count])
    count = len(states) + len(blocks.owners) - blocks.star_count
    sizes = np.diff(blocks.starts)
    most = sizes[: blocks.star_count] @ np.diff(star_starts) + sizes[blocks.star_count :].sum() + 1
    entries = np.empty(most, np.uint32), np.empty(most, np.float32)
    columns = _Columns(star_starts, np.zeros(count + 1, np.uint64), *entries, *np.empty((2, count)))
    _fill(stars, blocks, states, columns)

    multipliers, values = rows["multiplier"].copy(), columns.values
    primal = _Side(values, values.copy(), values.copy(), np.zeros(count))
    dual = _Side(multipliers, multipliers.copy(), multipliers.copy(), np.zeros(len(rows)))
    mobility = _LEAST_MOBILITY + 2 * np.sqrt(np.abs(values * (1 - values)))
    sizes = expected_changes(rows)
    _size_steps(columns, mobility, sizes, primal.step_sizes, dual.step_sizes)
    primal.step_sizes[:] = mobility / np.maximum(primal.step_sizes, 0.1 * sizes.min())
    dual.step_sizes[:] = sizes / np.maximum(dual.step_sizes, _LEAST_MOBILITY)
    floors = np.where(rows["kind"] == EQUATION, -HIGHEST_MULTIPLIER, 0)
    scratch = np.zeros(len(rows)), np.zeros(blocks.star_count)
    _iterate(columns, primal, dual, rows["limit"].copy(), floors, anchors, *scratch, iterations)
    rows["multiplier"], states["weight"] = dual.stepped, primal.stepped[: len(states)]
    _evaluate_terms(blocks, states, star_starts, primal.stepped)


@kernel(_nrt=False)
def _fill(stars: Stars, blocks: Blocks, states: Array, columns: _Columns) -> None:
    terms, size = blocks.terms, np.uint64(0)
    block = 0
    for column in range(len(columns.costs)):
        parent = children = 0
        if column < len(states):
            state = states[column]
            block += columns.star_starts[block + 1] == column
            parent, children = 1 << state.parent, state.children
            columns.costs[column] = _state_cost(stars, state.vertex, state.parent, children)
            columns.values[column] = state.weight
        else:
            block = blocks.star_count + column - len(states)
            cell = stars.cell_starts[-1] + blocks.owners[block] - len(stars.spreads)
            columns.costs[column] = stars.costs[cell]
            # Terms of new cuts come last, and have no value yet.
            columns.values[column] = terms[blocks.starts[block]].value
        amount, last = np.float32(0), blocks.starts[block + 1] - 1
        for place in range(blocks.starts[block], last + 1):
            term = terms[np.uint64(place)]
            amount += term.amount * np.float32(holds(term.parents, term.slots, parent, children))
            if place == last or terms[np.uint64(place + 1)].row != term.row:
                columns.rows[size], columns.amounts[size] = term.row, amount
                size += np.uint64(amount != 0)
                amount = np.float32(0)
        columns.starts[column + 1] = size


@subroutine(_nrt=False)
def _state_cost(stars: Stars, vertex: int, parent: int, children: int) -> float:
    degree, cell = stars.starts[vertex + 1] - stars.starts[vertex], stars.cell_starts[vertex]
    cost, rest = 0, children
    if parent < degree:
        cost, rest = stars.costs[cell + parent * (degree + 1)], children | (1 << parent)
    while rest:
        row = cell + lowest_bit(rest) * degree
        others = rest = rest & (rest - 1)
        while others:
            cost += stars.costs[row + lowest_bit(others)]
            others &= others - 1
    return float(cost)


@kernel(_nrt=False)
def _size_steps(
    columns: _Columns, mobility: Array, sizes: Array, by_column: Array, by_row: Array
) -> None:
    """The weighted sums of Pock and Chambolle's diagonal preconditioner."""
    for column in range(len(mobility)):
        for entry in range(columns.starts[column], columns.starts[column + 1]):
            row, amount = columns.rows[entry], abs(columns.amounts[entry])
            by_column[column] += amount * sizes[row]
            by_row[row] += amount * mobility[column]


@kernel(_nrt=False, fastmath=True)
def _iterate(
    columns: _Columns,
    primal: _Side,
    dual: _Side,
    limits: Array,
    floors: Array,
    anchors: Anchors,
    activities: Array,
    shifts: Array,
    iterations: int,
) -> None:
    star_starts, starts, rows, amounts, costs, _ = columns
    values, stepped, steps, multipliers = (
        primal.current,
        primal.stepped,
        primal.step_sizes,
        dual.current,
    )
    for iteration in range(iterations):
        share = (iteration + 1) / (iteration + 2)
        for column in range(len(costs)):
            reduced_cost = costs[column]
            for entry in range(starts[column], starts[column + 1]):
                reduced_cost -= amounts[entry] * multipliers[rows[entry]]
            stepped[column] = values[column] - steps[column] * reduced_cost
        for star in range(len(shifts)):
            first, last = np.uint64(star_starts[star]), np.uint64(star_starts[star + 1])
            shifts[star] = _project(stepped, steps, first, last, shifts[star])
        for column in range(len(costs)):
            stepped[column] = min(max(stepped[column], 0.0), 1.0)
            reflected = 2 * stepped[column] - values[column]
            values[column] = share * reflected + (1 - share) * primal.start[column]
            if reflected != 0:
                for entry in range(starts[column], starts[column + 1]):
                    activities[rows[entry]] += amounts[entry] * reflected
        for row in range(len(anchors.strengths)):
            # The activity at which a plain step does what an implicit one towards the anchor would.
            pull, residual = anchors.strengths[row], limits[row] - activities[row]
            residual += pull * (anchors.multipliers[row] - multipliers[row])
            activities[row] = limits[row] - residual / (1 + pull * dual.step_sizes[row])
        for row in range(len(limits)):
            moved = multipliers[row] + dual.step_sizes[row] * (limits[row] - activities[row])
            dual.stepped[row] = moved = min(max(moved, floors[row]), HIGHEST_MULTIPLIER)
            multipliers[row] = (
                share * (2 * moved - multipliers[row]) + (1 - share) * dual.start[row]
            )
            activities[row] = 0


@subroutine(_nrt=False, inline="always")
def _project(values: Array, steps: Array, first: int, last: int, shift: float) -> float:
    """Add the multiple of `steps` at which the positive values sum to 1, by Newton's method."""
    before = -1
    for _ in range(30):
        total, slope, count = 0.0, 0.0, 0
        for column in range(first, last):
            is_positive = values[column] + shift * steps[column] > 0
            total += values[column] * is_positive
            slope += steps[column] * is_positive
            count += is_positive
        if count == before:
            break
        if count:
            shift, before = (1 - total) / slope, count
        else:
            shift = (1 - values[first]) / steps[first]
    for column in range(first, last):
        values[column] += shift * steps[column]
    return shift


@kernel(_nrt=False)
def _evaluate_terms(blocks: Blocks, states: Array, star_starts: Array, values: Array) -> None:
    for block in range(len(blocks.owners)):
        terms = blocks.terms[blocks.starts[block] : blocks.starts[block + 1]]
        is_star = block < blocks.star_count
        for place in range(len(terms)):
            terms[place].value = 0 if is_star else values[len(states) + block - blocks.star_count]
        for column in range(star_starts[block], star_starts[block + 1]) if is_star else range(0):
            weight, parent, children = (
                values[column],
                1 << states[column].parent,
                states[column].children,
            )
            for place in range(len(terms) if weight else 0):
                term = terms[place]
                term.value += weight * holds(term.parents, term.slots, parent, children)
