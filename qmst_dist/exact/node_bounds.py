"""Bounding a node in short steps, and deciding when to branch instead."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from qmst_dist.bounds.lagrangian.node import NodeBound
from qmst_dist.bounds.semidefinite.relaxation import Relaxation, seconds_per_iteration
from qmst_dist.bounds.semidefinite.starts import Start
from qmst_dist.bounds.semidefinite.swaps import WITH
from qmst_dist.bounds.units import Network
from qmst_dist.exact.nodes import Method
from qmst_dist.exact.probing import bounds_with_each_edge, probing_seconds
from qmst_dist.support.arrays import Array, Tree
from qmst_dist.trees.spanning import minimum_tree

#: A step should take no longer than this, unless one iteration does.
_STEP_SECONDS = 0.02
#: Probing cannot pause, so it is left out where it would take longer.
_PROBING_SECONDS = 0.25


class Multipliers(NamedTuple):
    """The Lagrangian bound's warm start, for the pair costs and for the rows."""

    split: Array
    rows: Array

    @property
    def nbytes(self) -> int:
        return self.split.nbytes + self.rows.nbytes


class NodeBounder(Protocol):
    """Costs are in the network's units, and `limit` is the most that a useful tree may cost."""

    method: Method
    bound: float
    #: About what the bound would converge to, or −inf. Not valid.
    estimate: float
    #: It is time to prune or to branch.
    done: bool
    #: A spanning tree that the last step suggests.
    tree: Tree | None

    def step(self, limit: float) -> float:
        """Iterate a little. Returns the seconds that this takes by a model, not by the clock."""

    def edge_bounds(self) -> Array:
        """When done: (2, m) bounds on the trees with each edge, and on those without."""

    def scores(self) -> Array:
        """When done: how good each edge is to branch on."""

    def start(self, known: float) -> Start | Multipliers | None:
        """When done: what the children start from. None if it fell far below the `known` bound."""


class SemidefiniteNode:
    method = Method.SEMIDEFINITE
    #: Iterations before the first review, and between reviews.
    _FIRST, _ROUND = 12, 4
    #: The least iterations at the root, from afar and from a parent, and the most that are added
    #: while pruning seems in reach.
    _AT_ROOT, _COLD, _WARM, _EXTRA = 144, 24, 16, 64
    #: A certificate seldom succeeds with a shift below this, divided by the iterations.
    _LEAST_SHIFT = 0.12
    #: A node whose gap is above this, for each vertex and unit of penalty, heads a large subtree.
    #: It gets up to twice the iterations, since its bound may be the proof's for a long time.
    _HIGH = 0.12
    #: An estimate this far below the parent's bound, in the same measure, shows that the iteration
    #: has diverged. Its whole subtree would inherit that.
    _DIVERGED = 0.15
    #: Rounding is unlikely to find a better tree until x's square is this share of a tree's.
    _SETTLED = 0.35

    def __init__(
        self, network: Network, start: Start | None, is_near: bool = False, is_root: bool = False
    ) -> None:
        self._network, self._relaxation = network, Relaxation(network, start)
        self._least = self._AT_ROOT if is_root else self._WARM if start and is_near else self._COLD
        self.estimate = -math.inf
        self.bound, self.done = 0.0, False
        self.tree: Tree | None = None

    def step(self, limit: float) -> float:
        relaxation = self._relaxation
        seconds = seconds_per_iteration(len(self._network.costs), relaxation.rank)
        stride = self._FIRST if relaxation.iterations < self._FIRST else self._ROUND
        count = _step_length(relaxation.iterations, stride, seconds)
        relaxation.iterate(count)
        if relaxation.iterations % self._ROUND == 0 and relaxation.iterations >= self._FIRST:
            self._review(limit)
        return count * seconds

    def edge_bounds(self) -> Array:
        return self._relaxation.edge_bounds()

    def scores(self) -> Array:
        """Fixing a stiff edge raises the bound most, and only a likely one does so when deleted."""
        shares = self._relaxation.fractions
        return self._relaxation.stiffnesses() ** 3 * shares**2 * (1 - shares)

    def start(self, known: float) -> Start | None:
        loss = self._DIVERGED * self._relaxation.penalty * self._network.n
        # A node that started from afar may only be slow, and its children would be no nearer.
        has_diverged = self._least == self._WARM and not self.estimate > known - loss
        return None if has_diverged else self._relaxation.start()

    def _review(self, limit: float) -> None:
        relaxation, network = self._relaxation, self._network
        previous, self.estimate = self.estimate, relaxation.estimate()
        shift = relaxation.shift_for(limit + 0.01)
        if shift * relaxation.iterations > self._LEAST_SHIFT:
            self.bound = max(self.bound, relaxation.bound_at(shift))
            self.done = self.bound > limit
        in_reach = self.estimate + 2 * abs(self.estimate - previous) > limit
        is_high = self._HIGH * relaxation.penalty * network.n < limit - self.estimate < math.inf
        least = self._least + self._EXTRA * in_reach + min(self._least, self._COLD) * is_high
        if not self.done and relaxation.iterations >= least:
            self.bound, self.done = max(self.bound, relaxation.certify()), True
            shares = relaxation.fractions
            if limit == math.inf or shares @ shares > self._SETTLED * (network.n - 1):
                self.tree = minimum_tree(network.n, network.ends, -shares)


class LagrangianNode:
    method, estimate = Method.LAGRANGIAN, -math.inf
    #: Iterations between reviews, and how many such rounds at the last one's rise must prune.
    _COLD, _WARM = (100, 30), (10, 6)
    #: By then the bound only creeps, and probing and branching close the rest sooner.
    _MOST_ITERATIONS = 1000

    def __init__(self, network: Network, start: Multipliers | None, is_near: bool = False) -> None:
        n, m = network.n, len(network.costs)
        conflicts = network.pairs == math.inf
        self._pairs = pairs = np.where(conflicts, 0.0, network.pairs)
        self._has_pairs = bool(pairs.any())
        split, row_multipliers = start or (None, None)
        self._node = NodeBound(
            n, network.ends, network.costs, pairs, conflicts, split, network.rows, row_multipliers
        )
        nanoseconds = 50 * m + 5 * (int(conflicts.sum()) + len(network.rows.edges))
        nanoseconds += m * (2 * m + 80 * n) * self._has_pairs
        self._seconds = 1e-9 * nanoseconds
        self._network, seconds = network, probing_seconds(network)
        self._probing_seconds = seconds if self._has_pairs and seconds < _PROBING_SECONDS else 0.0
        self._round, self._reach = self._WARM if start and is_near else self._COLD
        self._iterations, self._reviewed = 0, -math.inf
        self.bound, self.done = 0.0, False
        self.tree: Tree | None = None

    def step(self, limit: float) -> float:
        count = _step_length(self._iterations, self._round, self._seconds)
        cutoff = math.nextafter(limit, math.inf)
        report = self._node.advance(count, cutoff, target=limit + 1 + 1e-4 * abs(limit))
        self._iterations += count
        self.bound, self.tree, self._fractions = report.bound, report.tree, report.fractions
        is_spent = report.converged or self._iterations >= self._MOST_ITERATIONS
        self.done = is_spent or self.bound > limit
        if self._iterations % self._round == 0:
            rise, self._reviewed = self.bound - self._reviewed, self.bound
            self.done |= rise < math.inf and self.bound + self._reach * rise <= limit
        return 1e-4 + report.iterations * self._seconds + self.done * self._probing_seconds

    def edge_bounds(self) -> Array:
        bounds = np.array(self._node.edge_bounds())
        if self._probing_seconds:
            deeper = bounds_with_each_edge(self._network, self._node.split())
            bounds[WITH] = np.fmax(bounds[WITH], deeper)
        return bounds

    def scores(self) -> Array:
        """Undecided edges, and of those the expensive ones, which decide the shape of the tree."""
        shares = self._fractions
        fractionality = shares * (1.01 - shares)
        if not self._has_pairs:
            return fractionality
        linearised_costs = self._network.costs + self._pairs @ shares
        excess = linearised_costs - linearised_costs[shares >= 0.05 * shares.max()].min()
        return fractionality * (1 + excess**2)

    def start(self, known: float) -> Multipliers:
        return Multipliers(self._node.split(), self._node.row_multipliers())


class Race:
    """At the root both bounds get equal time, and the higher one bounds every later node."""

    def __init__(self, network: Network) -> None:
        self._semidefinite = SemidefiniteNode(network, None, is_root=True)
        self._lagrangian = LagrangianNode(network, None)
        #: The seconds that the Lagrangian bound has had more than the other.
        self._lead = 0.0
        self.bound, self.done = 0.0, False
        self.tree: Tree | None = None

    def step(self, limit: float) -> float:
        runner = self._semidefinite if self._lagrangian_rests() else self._lagrangian
        seconds = runner.step(limit)
        self._lead += seconds if runner is self._lagrangian else -seconds
        self.bound, self.tree = max(self.bound, runner.bound), runner.tree
        self.done = self._semidefinite.done and self._lagrangian_rests()
        return seconds

    def winner(self) -> NodeBounder:
        lagrangian, semidefinite = self._lagrangian, self._semidefinite
        return lagrangian if lagrangian.bound >= semidefinite.bound else semidefinite

    def _lagrangian_rests(self) -> bool:
        return self._lagrangian.done or self._lead > 0


def _step_length(iterations: int, round_length: int, seconds: float) -> int:
    return min(round_length - iterations % round_length, math.ceil(_STEP_SECONDS / seconds))
