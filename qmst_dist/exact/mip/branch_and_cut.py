"""A proof by CBC, which is trusted only as far as its tolerances go.

Every tree is checked and evaluated here. Where CBC cannot tell a tree from a better one, or from
one that keeps a limit, that tree is ruled out by a row of its own and the search is repeated.
"""

import math
from collections.abc import Callable

import numpy as np

from qmst_dist.exact.mip.cbc import Cbc, CbcFailure, Listener
from qmst_dist.exact.mip.forests import components
from qmst_dist.exact.mip.incumbent import MipIncumbent
from qmst_dist.exact.mip.program import Row
from qmst_dist.exact.mip.protocol import Finding, Model
from qmst_dist.exact.mip.quadratic import QuadraticModel
from qmst_dist.exact.mip.scaling import scale_costs
from qmst_dist.exact.mip.side_rows import coarse_rows, cover_rows
from qmst_dist.exact.mip.splitting import Splitting
from qmst_dist.instance import Instance
from qmst_dist.model.constraints import is_feasible
from qmst_dist.support.arrays import Array, Cost

_MOST_ROOT_ROUNDS = 30
#: The root's rounds of cuts stop when one adds less than this share of the bound's whole rise.
_LEAST_RISE = 0.01
_MOST_SEARCHES = 100


def branch_and_cut(
    instance: Instance, model: Model, cost: Cost, report: Callable[[Finding], None]
) -> None:
    """Report trees that cost less than `cost`, and bounds, until the best is proven."""
    if instance.n == 1:
        tree = np.empty(0, np.int32)
        report(Finding(tree if is_feasible(instance, tree) else None, math.inf))
    elif components(instance, np.arange(instance.m)).any():
        report(Finding(bound=math.inf))
    else:
        try:
            _prove(MipIncumbent(instance, model, cost, report))
        except CbcFailure as failure:
            report(Finding(note=f"branch and cut stopped: {failure}"))


def _prove(incumbent: MipIncumbent) -> None:
    """With dense pair costs, the relaxation that is stronger at the root gets the search."""
    model, splitting = incumbent.model, None
    if isinstance(model, QuadraticModel) and model.has_all_pairs(incumbent.instance):
        splitting = Splitting(incumbent)
        splitting.step()
        if incumbent.is_proven:
            return
    by_squares, search = incumbent.bound, _Search(incumbent)
    search.relax()
    if splitting is None or incumbent.bound > by_squares:
        search.run()
        return
    del search
    while not incumbent.is_proven:
        splitting.step()


class _Search:
    """Rounds of cuts at the root, and then CBC's own branching."""

    def __init__(self, incumbent: MipIncumbent) -> None:
        self._incumbent, self._instance = incumbent, incumbent.instance
        program = incumbent.model.build(incumbent.instance)
        self._separators = program.separators
        self._scaled = scale_costs(program, incumbent.grid.step)
        self._cbc = Cbc(program, self._scaled)
        self._cbc.add_rows(coarse_rows(self._instance))
        #: Not counting those that ended with a tree that breaks a limit.
        self._searches = 0
        self._excluded: set[bytes] = set()

    def run(self) -> None:
        self._strengthen_root()
        while not self._incumbent.is_proven:
            if self._searches >= _MOST_SEARCHES:
                raise CbcFailure("too many trees have costs that CBC cannot tell apart")
            self._branch()

    def relax(self) -> tuple[float, Array | None]:
        value, point = self._cbc.relax()
        if point is not None:
            self._incumbent.round(point)
        self._offer_bound(value)
        return value, point

    def _strengthen_root(self) -> None:
        values = []
        for rounds in range(_MOST_ROOT_ROUNDS):
            value, point = self.relax()
            values.append(value)
            stalled = rounds > 2 and value - values[-3] <= _LEAST_RISE * (value - values[0])
            if point is None or stalled or self._incumbent.is_proven:
                return
            rows = [row for separate in self._separators for row in separate(point)]
            if not rows:
                return
            self._cbc.add_rows(rows)

    def _branch(self) -> None:
        incumbent, increment = self._incumbent, self._scaled.increment
        limit, earlier = (
            self._scaled.limit_for(incumbent.grid.cutoff(incumbent.cost)),
            incumbent.nodes,
        )

        def progress(value: float, nodes: int) -> None:
            incumbent.nodes = earlier + nodes
            self._offer_bound(min(value - increment, limit))

        value, point = self._cbc.search(limit, Listener(incumbent.round, progress))
        if point is None:
            self._searches += 1
        else:
            self._rule_out(point)
        self._offer_bound(min(value - increment, limit))

    def _rule_out(self, point: Array) -> None:
        tree = self._incumbent.round(point)
        chosen = np.flatnonzero(point[: self._instance.m] > 0.5)
        if not np.array_equal(np.sort(tree), chosen) or not self._instance.rules.allow(tree):
            raise CbcFailure("CBC called edges optimal that are not an allowed tree")
        if chosen.tobytes() in self._excluded:
            raise CbcFailure("CBC called a tree optimal that a row rules out")
        self._excluded.add(chosen.tobytes())
        covers = list(cover_rows(self._instance, tree))
        self._searches += not covers
        self._cbc.add_rows(covers or [Row.of(tree, np.ones(len(tree)), "<", len(tree) - 1)])

    def _offer_bound(self, value: float) -> None:
        all_alike = not self._scaled.scale.unit and self._incumbent.cost < math.inf
        self._incumbent.offer_bound(math.inf if all_alike else self._scaled.bound_from(value))
