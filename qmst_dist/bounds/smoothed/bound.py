"""The smoothed RLT1 bound of a whole instance, in slices.

A pass over all edges is what makes the bound valid, but it is slow. So most passes are made on the
near edges, those with the least reduced costs, and the annealing on a core among those.
"""

import itertools
import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from qmst_dist.bounds.lagrangian.problem import problem_of
from qmst_dist.bounds.protocol import BoundReport, Needs
from qmst_dist.bounds.slices import ITERATION_SECONDS, Slices, Work
from qmst_dist.bounds.smoothed import annealing
from qmst_dist.bounds.smoothed.averaging import Dual, seconds_per_pass
from qmst_dist.instance import Instance
from qmst_dist.model.constraints import Rules
from qmst_dist.model.pair_costs import as_dense
from qmst_dist.support.arrays import Tree
from qmst_dist.trees.spanning import minimum_tree

#: Edges for each vertex.
_NEAR, _CORE = 16, 7
#: Annealings in a round, and passes after each annealing.
_ANNEALINGS, _PASSES = 3, 3
#: Passes over all edges up to the end of the first round, with the usual levelling.
_FIRST_PASSES = 4
#: Levelling goes on while each step leaves less than this share of the gap.
_LEVELLING_GAIN = 0.6
#: The first temperature, as a share of the first gap for each ordered pair of a tree's edges.
#: Later ones fall as 1 / (1 + _COOLING × their number): faster, and the multipliers freeze.
_WARMTH, _COOLING = 0.2, 0.7
#: The bound has converged when this many rounds in a row close less than this share of the gap.
_PATIENCE, _LEAST_RISE = 3, 1e-3
_LINEARISATIONS = 6


class SmoothedBound:
    """Valid whenever it is stopped. It rises once a round, and ignores side constraints."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._pairs = instance, as_dense(instance.pairs)
        pairs_in_tree = math.comb(instance.n - 1, 2)
        self._dual = Dual(problem_of(replace(instance, rules=Rules()), self._pairs, pairs_in_tree))
        #: The cheapest tree that it has come across, in units, and that tree until it is reported.
        self._cost = math.inf
        self._trees: tuple[Tree, ...] = ()
        self._slices = Slices(self._run())

    def advance(self, iterations: int, incumbent_cost: float, cores: int = 1) -> BoundReport:
        done = self._slices.iterate(iterations, cores)
        trees, self._trees = self._trees, ()
        bound = self._dual.problem.in_costs(self._dual.bound)
        return BoundReport(bound, done, self._slices.is_done, trees)

    def _run(self) -> Work[None]:
        dual, stalled = self._dual, 0
        yield from self._level()
        yield from dual.make_pass()
        pairs = (dual.problem.n - 1) * (dual.problem.n - 2)
        first = _WARMTH * (self._cost - dual.bound) / max(pairs, 1)
        temperatures = (first / (1 + _COOLING * number) for number in itertools.count())
        while (gap := self._cost - dual.bound) > 0 and pairs and stalled < _PATIENCE:
            yield from self._round(itertools.islice(temperatures, _ANNEALINGS))
            self._descend_from(dual.tree)
            stalled = stalled + 1 if self._cost - dual.bound > (1 - _LEAST_RISE) * gap else 0

    def _level(self) -> Work[None]:
        """Some costs, such as products of the edges' weights, need hardly more than this."""
        dual, gap = self._dual, math.inf
        while True:
            yield from dual.level()
            self._descend_from(dual.tree)
            last, gap = gap, self._cost - dual.bound
            if not 0 < gap < _LEVELLING_GAIN * last:
                return

    def _round(self, temperatures: Iterable[float]) -> Work[None]:
        dual, n = self._dual, self._instance.n
        near = dual.likeliest(_NEAR * n)
        part, core = dual.restricted(near), np.arange(min(_CORE * n, len(near)))
        for temperature in temperatures:
            yield from annealing.anneal(part, core, temperature)
            for _ in range(_PASSES):
                yield from part.make_pass()
            core = part.likeliest(_CORE * n)
        dual.set_moved(near, part.moved)
        yield from dual.make_pass()

    def _descend_from(self, tree: Tree) -> None:
        """Take the cheapest tree under the linearised costs, while that helps."""
        instance, last = self._instance, math.inf
        for _ in range(_LINEARISATIONS):
            if (cost := instance.cost_of(tree) * self._dual.problem.scale) >= last:
                return
            if cost < self._cost:
                self._cost, self._trees = cost, (tree.copy(),)
            linearised = instance.costs + self._pairs[tree].sum(axis=0, dtype=np.float64)
            tree, last = minimum_tree(instance.n, instance.ends, linearised), cost


def needs(instance: Instance) -> Needs:
    """The least iterations are those up to the end of the first round."""
    n, m = instance.n, instance.m
    near, core = min(_NEAR * n, m), min(_CORE * n, m)
    seconds = _FIRST_PASSES * seconds_per_pass(n, m)
    seconds += _ANNEALINGS * (_PASSES * seconds_per_pass(n, near) + annealing.seconds(n, core))
    memory = (16 if instance.is_sparse else 8) * m * m + 24 * near**2 + 20 * core**2 + 400 * n * n
    return Needs(memory + 4 * m * n, ITERATION_SECONDS, math.ceil(seconds / ITERATION_SECONDS))


def warm_up(instance: Instance) -> None:
    triangle = Instance.from_arrays([(0, 1), (1, 2), (0, 2)], [1, 2, 4], 1 - np.eye(3))
    dual = Dual(problem_of(triangle, as_dense(triangle.pairs), 1))
    for work in dual.make_pass(), annealing.anneal(dual, np.arange(3), dual.problem.scale):
        Slices(work).iterate(1, cores=1)
    minimum_tree(3, triangle.ends, triangle.costs)
