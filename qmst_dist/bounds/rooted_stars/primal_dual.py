"""Steps of the primal-dual hybrid gradient method on a region's linear program.

The steps are reflected and anchored at their start (Halpern's iteration), and each row and column
has a step size of its own. Nothing here needs to be exact, since any multipliers give a bound.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.rooted_stars.blocks import Blocks
from qmst_dist.bounds.rooted_stars.columns import Columns, columns_of, evaluate_terms
from qmst_dist.bounds.rooted_stars.graph import Stars
from qmst_dist.bounds.rooted_stars.inequalities import EQUATION
from qmst_dist.bounds.rooted_stars.pricing import HIGHEST_MULTIPLIER
from qmst_dist.support.arrays import Array, Whole
from qmst_dist.support.kernels import kernel, subroutine

#: How far a value of 0 or 1 is expected to move, where one of ½ moves by 1 more.
_LEAST_MOBILITY = 1.5


class Anchors(NamedTuple):
    """The region's first rows are shared with others, and their multipliers are pulled together."""

    multipliers: Array
    strengths: Array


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
    columns = columns_of(stars, blocks, states)
    multipliers, values = rows["multiplier"].copy(), columns.values
    primal = _Side(values, values.copy(), values.copy(), np.zeros(len(values)))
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
    evaluate_terms(blocks, states, columns.star_starts, primal.stepped)


@kernel(_nrt=False)
def _size_steps(
    columns: Columns, mobility: Array, sizes: Array, by_column: Array, by_row: Array
) -> None:
    """The weighted sums of Pock and Chambolle's diagonal preconditioner."""
    for column in range(len(mobility)):
        for entry in range(columns.starts[column], columns.starts[column + 1]):
            row, amount = columns.rows[entry], abs(columns.amounts[entry])
            by_column[column] += amount * sizes[row]
            by_row[row] += amount * mobility[column]


@kernel(_nrt=False, fastmath=True)
def _iterate(
    columns: Columns,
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
def _project(values: Array, steps: Array, first: Whole, last: Whole, shift: float) -> float:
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
