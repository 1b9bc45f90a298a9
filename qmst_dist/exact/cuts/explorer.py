"""Expanding nodes with the linear relaxation and its cuts."""

import copy
import math
from collections import OrderedDict
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.cuts.program import Program
from qmst_dist.bounds.cuts.relaxation import Patience, Relaxation
from qmst_dist.bounds.cuts.solver import Result, Steps
from qmst_dist.exact.cuts.branching import Child, branch
from qmst_dist.exact.cuts.pseudocosts import WITH, Pseudocosts
from qmst_dist.exact.explorer import Expansion, Explorer
from qmst_dist.exact.nodes import IN, OUT, Method, Node, packed, unpacked
from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Array, Cost

#: The warm starts of one worker take at most this much.
WARM_START_BYTES = 192 << 20
#: For the first-order method, and then for the simplex method.
_APPROACH_ROOT = Patience(window=30, share=0.02, most_rounds=5000, iterations=100)
_APPROACH_NODE = Patience(window=3, share=0.3, most_rounds=60)
_SETTLE_ROOT = Patience(window=5, share=0.02, most_rounds=1000)
_SETTLE_NODE = Patience(window=1, share=0.1, most_rounds=50)
#: The simplex method is quick with so few rows, or with so many at a nearly whole solution.
_FEW_ROWS, _SOME_ROWS, _NEARLY_WHOLE = 600, 2000, 0.05
_NODE_SECONDS = 2e-4


class Lessons(NamedTuple):
    """What the first node taught, so that no other worker has to solve it again."""

    program: Program
    totals: Array
    counts: Array


class _WarmStart(NamedTuple):
    """The parent's optimum, and how the node came from it."""

    program: Program
    value: float
    edge: int
    side: int
    fraction: float
    suits_simplex: bool


class CutsExplorer(Explorer):
    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self._relaxation = Relaxation(instance)
        self._pseudocosts = Pseudocosts(instance.m)
        self._warm_starts: OrderedDict[bytes, _WarmStart] = OrderedDict()
        self._warm_bytes = 0
        #: Where a node starts whose parent is not known here.
        self._root_program: Program | None = None

    def _expand(self, node: Node) -> Expansion:
        relaxation, fixings = self._relaxation, unpacked(node.fixings, self._instance.m)
        start, is_first = self._take_warm_start(node.fixings), self._root_program is None
        relaxation.restart(
            fixings == IN, fixings != OUT, start.program if start else self._root_program
        )
        relaxation.bound = max(relaxation.bound, node.bound)
        yield _NODE_SECONDS, node.bound
        yield from self._follow(self._bound(is_first, start))
        if start is not None and math.isfinite(start.value) and relaxation.bound > -math.inf:
            reached = relaxation.objective.rough(min(relaxation.bound, self._cutoff))
            if reached < math.inf:
                self._pseudocosts.record(
                    start.edge, start.side, start.fraction, reached - start.value
                )
        if not relaxation.is_open:
            if relaxation.bound < self._cutoff:
                self._offer_tree(np.flatnonzero(relaxation.lower).astype(np.int32))
            return []
        children = yield from self._follow(branch(relaxation, self._pseudocosts))
        program = relaxation.program.without_old_cuts(1)
        if is_first:
            self._root_program, costs = relaxation.program, self._pseudocosts
            self._to_share = Lessons(relaxation.program, costs.totals.copy(), costs.counts.copy())
        # The last child comes first in a dive.
        children.sort(key=lambda child: child.side == WITH)
        return [self._node(child, program) for child in children if child.bound < self._cutoff]

    def _bound(self, is_first: bool, start: _WarmStart | None) -> Steps[None]:
        relaxation = self._relaxation
        if start is not None and start.suits_simplex:
            yield from relaxation.settle(_SETTLE_NODE)
            return
        yield from relaxation.approach(_APPROACH_ROOT if is_first else _APPROACH_NODE)
        if relaxation.is_open and self._suits_simplex():
            yield from relaxation.settle(_SETTLE_ROOT if is_first else _SETTLE_NODE)

    def _suits_simplex(self) -> bool:
        """Whether the simplex method would be quick, or nothing else can close the gap."""
        relaxation = self._relaxation
        fractional = int((np.abs(relaxation.fractions - 0.5) < 0.5 - _NEARLY_WHOLE).sum())
        rows = len(relaxation.program.row_states)
        is_quick = rows <= _FEW_ROWS if fractional else rows <= _SOME_ROWS
        return (is_quick and fractional <= self._instance.n) or relaxation.needs_precision

    def _follow(self, steps: Steps[Result]) -> Generator[tuple[float, float], None, Result]:
        """Pass the relaxation's steps on, with its bound, and take the trees that it suggests."""
        relaxation = self._relaxation
        while True:
            try:
                seconds = next(steps)
            except StopIteration as end:
                return end.value
            if relaxation.tree is not None:
                self._offer_tree(relaxation.tree)
                relaxation.tree = None
            yield seconds, min(relaxation.bound, self._cutoff)

    def _node(self, child: Child, program: Program) -> Node:
        relaxation, fixings = self._relaxation, packed(IN * child.lower + OUT * ~child.upper)
        self._take_warm_start(fixings)
        self._warm_starts[fixings] = _WarmStart(
            program,
            relaxation.value,
            child.edge,
            child.side,
            relaxation.fractions[child.edge],
            self._suits_simplex(),
        )
        self._warm_bytes += program.nbytes
        # Two children share a program.
        while self._warm_bytes > 1.5 * WARM_START_BYTES:
            self._take_warm_start(next(iter(self._warm_starts)))
        return Node(child.bound, fixings, int(Method.CUTS))

    def _take_warm_start(self, fixings: bytes) -> _WarmStart | None:
        start = self._warm_starts.pop(fixings, None)
        self._warm_bytes -= start.program.nbytes if start else 0
        return start

    def _adopt(self, shared: Lessons) -> None:
        if self._root_program is None:
            # Arrays from another process may be read-only, and would be compiled for anew.
            self._root_program = copy.deepcopy(shared.program)
            self._pseudocosts.totals += shared.totals
            self._pseudocosts.counts += shared.counts

    def _cutoff_for(self, cost: Cost) -> Cost:
        return self._relaxation.grid.cutoff(cost)

    def _set_incumbent(self, cost: Cost) -> None:
        super()._set_incumbent(cost)
        self._relaxation.cutoff = self._cutoff
