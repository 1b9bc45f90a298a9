"""Gao and Lu's fuzzy simulation of a tree's expected cost, pessimistic cost and credibility.

They draw each cost on its own, which with many costs almost never gives a sample of high
membership or of extreme total. Here a sample draws a membership level, and takes all costs at the
lower, or all at the upper, end of their level sets. No other sample could change their estimates.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.instance import Instance
from qmst_dist.model.curves import Membership
from qmst_dist.model.imprecise import CostTable, Kind
from qmst_dist.support.arrays import Array, frozen
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.support.resources import require_memory

DEFAULT_LEVELS = 1000
#: The papers' ε: costs less possible than this are never drawn.
_LOWEST_LEVEL = 1e-6
_POINTS_A_LEVEL = 4
#: The columns that hold a trapezoid's four corners, for each kind.
_CORNERS = {Kind.TRAPEZOID: [0, 1, 2, 3], Kind.TRIANGLE: [0, 1, 1, 2]}
#: The columns of the estimates.
EXPECTED, PESSIMISTIC, CREDIBILITY = range(3)


class Samples(NamedTuple):
    """Arrays only, so that no function of the user's has to reach a worker."""

    #: Edge e's terms are `starts[e]:starts[e + 1]`. A term counts if its partner is chosen too.
    starts: Array
    partners: Array
    #: (k, 4): each term's weights on the first four shapes.
    outlines: Array
    #: The further shape that each term has, and its weight on it.
    curves: Array
    scales: Array
    #: A row a shape, a column a sample, ordered so that every tree's total rises.
    shapes: Array
    #: The paper's L: the credibility of costing no more than in each sample.
    confidences: Array


def draw_samples(instance: Instance, seed: int, count: int = DEFAULT_LEVELS) -> Samples:
    costs, rng = instance.imprecise, np.random.default_rng(seed)
    if costs is None or not costs.is_fuzzy:
        raise InputError("fuzzy simulation is for instances with fuzzy costs")
    levels = np.concatenate([[_LOWEST_LEVEL], _stratified(_LOWEST_LEVEL, 1, count, rng), [1]])
    ones, zeros = np.ones_like(levels), np.zeros_like(levels)
    sides = [(ones, zeros), (levels, zeros), (zeros, ones), (zeros, -levels)]
    rows: dict[Membership, int] = {}
    terms = [_terms(table, rows, len(sides)) for table in (costs.edges, costs.pairs)]
    require_memory(48 * len(levels) * (len(sides) + len(rows)), "fuzzy simulation")
    sides += [_level_sets(curve, levels, rng) for curve in rows]

    owners, partners = np.vstack(
        [np.arange(instance.m).repeat(2).reshape(-1, 2), costs.pair_edges]
    ).T
    order = np.argsort(owners, kind="stable")
    outlines, curves, scales = (np.concatenate(parts)[order] for parts in zip(*terms, strict=True))
    return Samples(
        frozen(np.searchsorted(owners[order], np.arange(instance.m + 1))),
        frozen(partners[order], np.int32),
        frozen(outlines),
        frozen(curves),
        frozen(scales),
        frozen([np.concatenate([lower, upper[::-1]]) for lower, upper in sides]),
        frozen(np.concatenate([levels / 2, 1 - levels[-2::-1] / 2, [1]])),
    )


@kernel
def estimate(samples: Samples, trees: Array, alpha: float, budget: float) -> Array:
    """For each row of `trees`: EXPECTED, PESSIMISTIC at alpha, and CREDIBILITY of the budget."""
    estimates = np.zeros((len(trees), 3))
    chosen = np.zeros(len(samples.starts) - 1, np.bool_)
    for row in range(len(trees)):
        totals = _sample_totals(samples, trees[row], chosen)
        reached = 0.0
        for sample in range(len(totals)):
            confidence = samples.confidences[sample]
            estimates[row, EXPECTED] += totals[sample] * (confidence - reached)
            if reached < alpha:
                estimates[row, PESSIMISTIC] = totals[sample]
            if totals[sample] <= budget:
                estimates[row, CREDIBILITY] = confidence
            reached = confidence
    return estimates


@subroutine
def _sample_totals(samples: Samples, tree: Array, chosen: Array) -> Array:
    weights = np.zeros(len(samples.shapes))
    for edge in tree:
        chosen[edge] = True
    for edge in tree:
        for term in range(samples.starts[edge], samples.starts[edge + 1]):
            if chosen[samples.partners[term]]:
                for shape in range(4):
                    weights[shape] += samples.outlines[term, shape]
                weights[samples.curves[term]] += samples.scales[term]
    for edge in tree:
        chosen[edge] = False
    totals = np.zeros(len(samples.confidences))
    for shape in range(len(weights)):
        if weights[shape]:
            for sample in range(len(totals)):
                totals[sample] += weights[shape] * samples.shapes[shape, sample]
    return totals


def _terms(table: CostTable, rows: dict[Membership, int], first: int) -> tuple[Array, Array, Array]:
    """Outlines, curves and scales. Curves that are new to `rows` get the next rows of shapes."""
    corners = table.parameters[:, [0, 0, 0, 0]]
    for kind, columns in _CORNERS.items():
        corners[table.kinds == kind] = table.parameters[table.kinds == kind][:, columns]
    a, b, c, d = corners.T
    own = table.kinds == Kind.MEMBERSHIP
    memberships = [curve for curve in table.curves if isinstance(curve, Membership)]
    numbers = np.array([rows.setdefault(curve, first + len(rows)) for curve in memberships], int)
    curves = np.zeros(len(table), np.int32)
    curves[own] = numbers[table.parameters[own, 2].astype(np.int64)]
    return np.column_stack([a, b - a, d, d - c]), curves, table.parameters[:, 1] * own


def _level_sets(curve: Membership, levels: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """For each level, the least and the greatest of many random points that reach it."""
    ends = []
    # The ends of the support are known, so a wide range wastes no points.
    for outer in curve.value_at(_LOWEST_LEVEL / 2)[0], curve.value_at(1 - _LOWEST_LEVEL / 2)[0]:
        points = _stratified(outer, curve.peak, _POINTS_A_LEVEL * len(levels) // 2, rng)
        points = np.concatenate([[outer], points, [curve.peak]])
        ends.append(points[np.searchsorted(np.maximum.accumulate(curve.grades(points)), levels)])
    return ends[0], ends[1]


def _stratified(start: float, end: float, count: int, rng: np.random.Generator) -> Array:
    """A random point in each of `count` equal steps, in order."""
    return start + (end - start) * (np.arange(count) + rng.random(count)) / count
