"""A proof by CBC, which is trusted only as far as its tolerances go.

Every tree is checked and priced here. Where CBC cannot tell a tree from a better one, that tree
is ruled out by a row of its own and the search is repeated.
"""

import math
from collections.abc import Callable
from itertools import count

import numpy as np

from qmst_dist.arrays import Array, Cost, Tree
from qmst_dist.exact.mip.cbc import Cbc, CbcFailure, Listener
from qmst_dist.exact.mip.forests import forest_in_order
from qmst_dist.exact.mip.program import Row
from qmst_dist.exact.mip.protocol import Finding, Model
from qmst_dist.exact.mip.scaling import scale_costs
from qmst_dist.exact.mip.subtours import subtour_rows
from qmst_dist.instance import Instance

_MOST_ROOT_ROUNDS = 30
#: The root's rounds of cuts stop when one adds less than this share of all that they gained.
_LEAST_GAIN = 0.01
_MOST_SEARCHES = 100


def branch_and_cut(
    instance: Instance, model: Model, cost: Cost, report: Callable[[Finding], None]
) -> None:
    """Report trees that cost less than `cost`, and bounds, until the best is proven."""
    if instance.n == 1:
        report(Finding(np.empty(0, np.int32), math.inf))
    elif len(_heaviest_forest(instance, np.zeros(instance.m))) < instance.n - 1:
        report(Finding(bound=math.inf))
    else:
        try:
            _Proof(instance, model, cost, report).run()
        except CbcFailure as failure:
            report(Finding(note=f"branch and cut stopped: {failure}"))


class _Proof:
    def __init__(
        self, instance: Instance, model: Model, cost: Cost, report: Callable[[Finding], None]
    ) -> None:
        self._instance, self._model, self._cost, self._report = instance, model, cost, report
        self._grid = model.grid(instance)
        program = model.build(instance)
        self._scale = scale_costs(program, self._grid.step)
        self._cbc = Cbc(program, self._scale)
        self._bound: Cost = -math.inf
        self._nodes = self._earlier_nodes = 0

    def run(self) -> None:
        self._strengthen_root()
        for _ in range(_MOST_SEARCHES):
            if self._is_settled():
                return
            self._search()
        if not self._is_settled():
            raise CbcFailure("too many trees have costs that are closer than CBC can tell apart")

    def _is_settled(self) -> bool:
        return self._bound >= min(self._cost, self._grid.cutoff(self._cost))

    def _strengthen_root(self) -> None:
        values: list[float] = []
        for rounds in count(1):
            value, point = self._cbc.relax()
            rows = [] if point is None else self._separate(point)
            self._offer_bound(value)
            values.append(value)
            stalled = rounds > 2 and value - values[-2] <= _LEAST_GAIN * (value - values[0])
            if not rows or stalled or rounds == _MOST_ROOT_ROUNDS or self._is_settled():
                return
            self._cbc.add_rows(rows)

    def _search(self) -> None:
        limit, increment = self._scale.limit_for(self._grid.cutoff(self._cost)), self._scale.increment
        self._earlier_nodes = self._nodes

        def progress(value: float, nodes: int) -> None:
            self._nodes = self._earlier_nodes + nodes
            self._offer_bound(min(value - increment, limit))

        # CBC takes its increment off a cutoff that it is given, as it does off its own best.
        listener = Listener(self._separate_in_tree, self._round, progress)
        value, point = self._cbc.search(limit + increment, listener)
        if point is not None:
            tree = self._checked_tree(point)
            self._offer_tree(tree)
            self._cbc.add_rows([Row(tree.tolist(), [1.0] * len(tree), "<", len(tree) - 1)])
        self._offer_bound(min(value - increment, limit))

    def _separate(self, point: Array) -> list[Row]:
        return [*self._separate_in_tree(point), *self._model.cuts(self._instance, point)]

    def _separate_in_tree(self, point: Array) -> list[Row]:
        self._round(point)
        return list(subtour_rows(self._instance.n, self._instance.ends, point))

    def _checked_tree(self, point: Array) -> Tree:
        chosen = np.flatnonzero(point[: self._instance.m] > 0.5)
        tree = _heaviest_forest(self._instance, point)
        if not np.array_equal(np.sort(tree), chosen) or not self._instance.rules.allow(tree):
            raise CbcFailure("CBC called edges optimal that are not an allowed tree")
        return tree

    def _round(self, point: Array) -> None:
        tree = _heaviest_forest(self._instance, point)
        if self._instance.rules.allow(tree):
            self._offer_tree(tree)

    def _offer_tree(self, tree: Tree) -> None:
        if (cost := self._model.price(self._instance, tree)) < self._cost:
            self._cost = cost
            self._report(Finding(tree, nodes=self._nodes))

    def _offer_bound(self, value: float) -> None:
        bound = self._grid.round_up(self._scale.bound_from(value))
        if not self._scale.unit and math.isfinite(bound) and math.isfinite(self._cost):
            bound = self._cost
        # The trees that were ruled out cost no less than the best.
        self._bound = max(self._bound, min(bound, self._cost))
        self._report(Finding(bound=self._bound, nodes=self._nodes))


def _heaviest_forest(instance: Instance, point: Array) -> Tree:
    return forest_in_order(instance, np.argsort(-point[: instance.m], kind="stable"))
