"""The bound that multipliers prove, worked out in whole numbers.

Whatever multipliers a solver returns, moving the rows into the objective leaves a problem
that splits by variable and by vertex. Its minimum over all columns, made or not, is a valid bound.
With the costs left out, a positive minimum proves that no tree keeps the rows.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.cuts import pricing
from qmst_dist.bounds.cuts.formulation import Formulation
from qmst_dist.bounds.cuts.inequalities import COEFFICIENT
from qmst_dist.bounds.cuts.matrix import ROW, Transposed
from qmst_dist.bounds.cuts.objective import COST_BITS, Objective
from qmst_dist.bounds.star_search import NO_STAR
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel

#: Rises are cut off here, so that a few of them add up without overflow.
_LARGEST_RISE = 1 << 60
#: A column is worth making if its reduced cost is below minus this, in the solvers' units.
_PRICING_TOLERANCE = 1e-8
_STARS_PER_VERTEX = 3


class Problem(NamedTuple):
    """All that a certificate speaks of."""

    formulation: Formulation
    objective: Objective
    by_key: Transposed
    limits: Array
    #: Masks of the edges that must be chosen, and that may be.
    lower: Array
    upper: Array


class Certificate:
    def __init__(self, problem: Problem, duals: Array, is_ray: bool = False) -> None:
        """`duals` belong to the scaled rows."""
        formulation, objective, by_key, limits, lower, upper = self._problem = problem
        graph = formulation.graph
        duals = np.where(np.isfinite(duals), duals, 0.0) * by_key.scales
        duals[formulation.equation_count :].clip(0, out=duals[formulation.equation_count :])
        # The search for a star may count a term once for each of its children.
        load = float(np.abs(duals) @ by_key.norms) * formulation.most_slots
        exponent = objective.rough_exponent + math.frexp(load)[1] - COST_BITS
        if is_ray:
            plain, tables = np.zeros_like(objective.plain), np.zeros_like(objective.tables)
        else:
            exponent = max(exponent, objective.exponent) if load else objective.exponent
            shift = min(exponent - objective.exponent, 63)
            plain, tables = objective.plain >> shift, objective.tables >> shift
        multipliers = np.rint(np.ldexp(duals, objective.rough_exponent - exponent)).astype(np.int64)
        self._tolerance = math.ldexp(
            _PRICING_TOLERANCE, min(objective.rough_exponent - exponent, 99)
        )
        self._reduced = reduced = _reduced_costs(plain, by_key, multipliers)
        must, self._may = formulation.variable_bounds(lower, upper)
        units = int(multipliers @ limits) + int(reduced @ (must | (self._may & (reduced < 0))))
        is_impossible = False
        if formulation.is_directed:
            question = graph, formulation.star_rules, tables, by_key, multipliers, lower, upper
            self._price = partial(pricing.price_stars, *question)
            self._prices = self._price(False)
            least = np.minimum.reduceat(self._prices[:, pricing.AS_PARENT], graph.starts[:-1])
            self._least = np.where(graph.has_stars, least, 0)
            is_impossible = bool((self._least == NO_STAR).any())
            units += int(self._least.sum())
        self._units, self._scale = units, objective.scale(exponent)
        #: No feasible tree within the edges' bounds costs less.
        self.bound = math.inf if is_impossible or (is_ray and units > 0) else -math.inf
        if not is_impossible and not is_ray:
            self.bound = self._scale.cost_below(units)

    def improving_columns(self, most_plain: int) -> Array:
        """Columns with a negative reduced cost. Some may have been made already."""
        graph = self._problem.formulation.graph
        keys = np.flatnonzero(self._may & (self._reduced < -self._tolerance))
        keys = keys[np.argsort(self._reduced[keys], kind="stable")[:most_plain]]
        columns = np.zeros((len(keys), 3), np.int64)
        columns[:, 0] = keys
        if not self._problem.formulation.is_directed:
            return columns
        costs = self._prices[:, pricing.FOUND_COST]
        arcs = np.flatnonzero(costs < -self._tolerance)
        arcs = arcs[np.lexsort((costs[arcs], graph.heads[arcs]))]
        heads = graph.heads[arcs]
        arcs = arcs[np.arange(len(arcs)) - np.searchsorted(heads, heads) < _STARS_PER_VERTEX]
        heads = graph.heads[arcs]
        parents = np.where(heads == graph.root, graph.starts[heads + 1], arcs) - graph.starts[heads]
        stars = graph.vertex_key + heads, parents, self._prices[arcs, pricing.FOUND_CHILDREN]
        return np.concatenate((columns, np.column_stack(stars)))

    def excluded(self, cutoff: float) -> tuple[Array, Array]:
        """Masks of the undecided edges that no tree below the cutoff has, and that none lacks."""
        formulation, *_, lower, upper = self._problem
        graph, reduced = formulation.graph, self._reduced[: len(lower)]
        rise_with, rise_without = np.maximum(reduced, 0), np.maximum(-reduced, 0)
        if formulation.is_directed:
            has_stars = graph.has_stars[graph.heads]
            rises = np.minimum(self._price(True) - self._least[graph.heads, None], _LARGEST_RISE)
            rises[~has_stars] = 0
            plain = np.maximum(self._reduced[graph.arc_key :], 0)
            used = np.where(has_stars, rises[:, pricing.AS_PARENT], plain)
            used += rises[graph.reverse, pricing.AS_CHILD]
            used[graph.heads == graph.root] = 2 * _LARGEST_RISE
            rise_with[graph.edges] += np.minimum(used, used[graph.reverse])
            without = rises[:, pricing.WITHOUT]
            rise_without[graph.edges] += without + without[graph.reverse]
        room = math.ceil(self._scale.units_of(cutoff)) - self._units
        room, undecided = min(max(room, 0), NO_STAR), upper & ~lower
        return undecided & (rise_with >= room), undecided & (rise_without >= room)


@kernel
def _reduced_costs(costs: Array, by_key: Transposed, multipliers: Array) -> Array:
    reduced = np.empty(len(costs), np.int64)
    for key in range(len(costs)):
        reduced[key] = costs[key]
        for at in range(by_key.starts[key], by_key.starts[key + 1]):
            reduced[key] -= multipliers[by_key.terms[at, ROW]] * by_key.terms[at, COEFFICIENT]
    return reduced
