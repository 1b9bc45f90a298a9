"""Cuts for edges that do not meet.

For a whole number s, (s − a)(s − a − 1) ≥ 0. With s a signed count of some chosen edges this is
linear in the edges and their pairs. It includes the clique cuts, and those that tie a pair to its
two edges. With signs from an eigenvector it stands in for a semidefinite constraint on a patch.
A conflict is a pair that is never chosen.
"""

import numpy as np

from qmst_dist.bounds.rooted_stars.inequalities import Buffer, add_term, end_row
from qmst_dist.bounds.rooted_stars.patches import (
    CONFLICT,
    UNUSED,
    Partners,
    Patch,
    gather,
    new_patch,
)
from qmst_dist.support.arrays import Array, Whole
from qmst_dist.support.kernels import kernel, subroutine

#: Small patches come first, since their pairs are the expensive ones.
_SMALLEST_PATCH, _LARGEST_PATCH = 10, 40
#: Of a cut that is grown greedily.
_MOST_EDGES = 8
#: One patch in so many is cut along an eigenvector, found by this many steps of the power method.
_EIGENVECTOR_PERIOD, _POWER_STEPS = 3, 20
#: Added to the eigenvalues, so that the method does not find the most negative one.
_SHIFT = 0.6


def separate_cliques(
    partners: Partners,
    values: Array,
    is_inside: Array,
    seeds: Array,
    passes: int,
    least_violation: float,
    buffer: Buffer,
) -> None:
    """`values` is by cell, and `is_inside` by edge. Patches grow with the `passes` made so far."""
    patch, position = (
        new_patch(min(_SMALLEST_PATCH + passes, _LARGEST_PATCH)),
        np.full(len(is_inside), -1),
    )
    _separate_pairs(partners, values, is_inside, least_violation / 4, buffer)
    _separate_patches(partners, values, is_inside, seeds, least_violation, position, patch, buffer)


@kernel(_nrt=False)
def _separate_pairs(
    partners: Partners, values: Array, is_inside: Array, least_violation: float, buffer: Buffer
) -> None:
    """A pair is chosen only if each of its edges is, and always if both are."""
    owner, cell = partners.first_owner, partners.first_cell
    for edge in range(len(is_inside)):
        for place in range(partners.starts[edge], partners.starts[edge + 1] * is_inside[edge]):
            pair = partners.pairs[place]
            if not is_inside[pair.edge] or 0 <= pair.owner < owner:
                continue
            own, both = values[cell + edge], values[pair.cell] * (pair.owner != CONFLICT)
            if both - own > least_violation:
                add_term(buffer, owner + edge, 0, 0, 1)
                add_term(buffer, pair.owner, 0, 0, -1)
                end_row(buffer, np.float64(0))
            if edge < pair.edge and own + values[cell + pair.edge] - both > 1 + least_violation:
                add_term(buffer, owner + edge, 0, 0, -1)
                add_term(buffer, owner + pair.edge, 0, 0, -1)
                if pair.owner != CONFLICT:
                    add_term(buffer, pair.owner, 0, 0, 1)
                end_row(buffer, np.float64(-1))


@kernel(_nrt=False)
def _separate_patches(
    partners: Partners,
    values: Array,
    is_inside: Array,
    seeds: Array,
    least_violation: float,
    position: Array,
    patch: Patch,
    buffer: Buffer,
) -> None:
    for turn, seed in enumerate(seeds):
        if not UNUSED < values[partners.first_cell + seed] < 1 - UNUSED:
            continue
        most = _SMALLEST_PATCH + turn // _EIGENVECTOR_PERIOD % (
            len(patch.edges) - _SMALLEST_PATCH + 1
        )
        size = gather(partners, values, is_inside, seed, most, position, patch)
        if turn % _EIGENVECTOR_PERIOD == 0:
            level, violation = _follow_eigenvector(patch, size)
            if violation > least_violation:
                _add_cut(partners, patch, size, level, buffer)
            continue
        best, best_start = least_violation, -1
        for start in range(5):
            violation = _grow(patch, size, start)
            if violation > best:
                best, best_start = violation, start
        if best_start >= 0:
            _grow(patch, size, np.int64(best_start))
            _add_cut(partners, patch, size, _level(best_start), buffer)


@subroutine(_nrt=False)
def _follow_eigenvector(patch: Patch, size: int) -> tuple[int, float]:
    """Take the signs of a direction of negative variance. Returns a and the violation."""
    values, signs, vector, product = patch.values, patch.signs, patch.sums[0], patch.sums[1]
    for row in range(size):
        vector[row] = 1.0
    for _ in range(_POWER_STEPS):
        mean, largest = 0.0, 1e-9
        for row in range(size):
            mean += values[row] * vector[row]
        for row in range(size):
            total = values[row] * mean + _SHIFT * vector[row]
            for column in range(size):
                total -= patch.bounds[0, row, column] * vector[column]
            product[row], largest = total, max(largest, abs(total))
        for row in range(size):
            vector[row] = product[row] / largest
    mean = square = 0.0
    for row in range(size):
        signs[row] = np.rint(1.4 * vector[row])
        mean += signs[row] * values[row]
        square += abs(signs[row]) * values[row]
        for column in range(row):
            both = signs[row] * signs[column]
            square += 2 * both * patch.bounds[np.int64(both < 0), row, column]
    level = int(np.floor(mean))
    return level, ((2 * level + 1) * mean - square - level * (level + 1)) / 2


@subroutine(inline="always")
def _level(start: Whole) -> Whole:
    """The a of each start. In the first three the seed counts as 1, and in the others as −1."""
    return (start + 1) % 4


@subroutine(_nrt=False)
def _grow(patch: Patch, size: int, start: Whole) -> float:
    """Add edges greedily, and keep the best set. Returns its violation, discounted for size."""
    values, signs, sums, level = patch.values, patch.signs, patch.sums, _level(start)
    for place in range(size):
        signs[place] = sums[0, place] = sums[1, place] = 0
    entering, side = 0, np.int64(start >= 3)
    violation, best, best_count = -level * (level + 1) / 2, 0.0, 0
    for count in range(1, min(size, _MOST_EDGES) + 1):
        violation += (level - side * (2 * level + 1)) * values[entering] - sums[side, entering]
        signs[entering] = count * (1 - 2 * side)
        if count > 2 and violation / np.sqrt(count / 3) > best:
            best, best_count = violation / np.sqrt(count / 3), count
        for place in range(size):
            sums[side, place] += patch.bounds[0, entering, place]
            sums[1 - side, place] -= patch.bounds[1, entering, place]
        highest = -np.inf
        for place in range(size):
            plus = level * values[place] - sums[0, place]
            minus = -(level + 1) * values[place] - sums[1, place]
            if max(plus, minus) > highest and not signs[place]:
                highest, entering, side = max(plus, minus), place, np.int64(minus > plus)
        if highest <= 0 and count > 2:
            break
    for place in range(size):
        signs[place] = np.sign(signs[place]) * (abs(signs[place]) <= best_count)
    return best


@subroutine(_nrt=False)
def _add_cut(partners: Partners, patch: Patch, size: int, level: Whole, buffer: Buffer) -> None:
    """A pair without a variable is replaced by its rarer edge, or by 0, whichever is safe."""
    signs, edges = patch.signs, patch.edges
    for row in range(size):
        if not signs[row]:
            continue
        amount = -level if signs[row] > 0 else level + 1
        for column in range(size):
            product, place = signs[row] * signs[column], patch.places[row, column]
            if product == 0 or row == column:
                continue
            if place < 0:
                amount += product > 0 and _is_rarer(patch, row, column)
            elif row < column and partners.pairs[place].owner != CONFLICT:
                add_term(
                    buffer, partners.pairs[place].owner, 0, partners.pairs[place].slots, product
                )
        if amount:
            add_term(buffer, partners.first_owner + edges[row], 0, 0, amount)
    end_row(buffer, -level * (level + 1) / 2)


@subroutine(inline="always")
def _is_rarer(patch: Patch, row: int, column: int) -> bool:
    first, second = patch.values[row], patch.values[column]
    return (first < second) | ((first == second) & (row < column))
