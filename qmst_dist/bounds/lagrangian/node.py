"""The RLT1 bound for a node of a branch and bound."""

import math
from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.lagrangian.conflicts import Lists
from qmst_dist.bounds.lagrangian.constraints import row_divisors
from qmst_dist.bounds.lagrangian.dense import tuning_for
from qmst_dist.bounds.lagrangian.iteration import iterate, new_partners
from qmst_dist.bounds.lagrangian.kruskal import Workspace, workspace
from qmst_dist.bounds.lagrangian.master import (
    AT_BEST,
    BEST_WEIGHTS,
    CHEAPEST,
    MEAN,
    VALUE,
    new_master,
)
from qmst_dist.bounds.lagrangian.problem import scaled_problem
from qmst_dist.bounds.lagrangian.subproblems import new_subproblems
from qmst_dist.model.rows import Rows
from qmst_dist.support.arrays import Array, Tree
from qmst_dist.support.kernels import kernel
from qmst_dist.trees.spanning import join_sets, reset_sets

_NO_ROWS = Rows()


class NodeReport(NamedTuple):
    #: Valid for the arrays as given; inf if no tree keeps the conflicts and rows.
    bound: float
    #: Iterations made in this call.
    iterations: int
    #: More iterations would not raise the bound noticeably.
    converged: bool
    #: The cheapest master tree that keeps them; failing that the tree of the best bound,
    #: which breaks them. None if the graph has no spanning tree.
    tree: Tree | None
    #: For each edge, a running mean of the master trees: an estimate of the relaxation's x.
    fractions: Array


class NodeBound:
    """A resumable bound on a small multigraph, whose arrays it only reads.

    `ends` is (m, 2) int32 on n ≥ 2 vertices. Parallel edges are fine, loops are not, and the graph
    may be disconnected. `costs` is (m,) float64. `pairs` is (m, m) float64, symmetric with a zero
    diagonal, each entry the pair's whole cost. `conflicts` is a symmetric (m, m) mask or None.
    `rows` are side constraints on these edges. With no pair costs only the master tree and the
    side constraints are iterated, which is some fifty times faster.

    `split` is a warm start: the parent's `split()`, cut down to the child's edges with
    `split[np.ix_(kept, kept)]`. Any finite matrix gives a valid bound. So do any finite
    `row_multipliers`, the warm start for the rows.

    >>> ends = np.array([(0, 1), (1, 2), (0, 2)], dtype=np.int32)
    >>> node = NodeBound(3, ends, np.array([1.0, 2.0, 4.0]), 1 - np.eye(3))
    >>> node.advance(10, cutoff=math.inf).bound
    4.0
    >>> with_edge, without_edge = node.edge_bounds()
    >>> with_edge.tolist(), without_edge.tolist()
    ([4.0, 4.0, 6.0], [7.0, 6.0, 4.0])
    """

    def __init__(
        self,
        n: int,
        ends: Array,
        costs: Array,
        pairs: Array,
        conflicts: Array | None = None,
        split: Array | None = None,
        rows: Rows = _NO_ROWS,
        row_multipliers: Array | None = None,
    ) -> None:
        pair_range = float(pairs.min(initial=0)), float(pairs.max(initial=0))
        has_pairs = pair_range != (0, 0)
        clashes = np.empty((0, 2), int) if conflicts is None else np.argwhere(np.triu(conflicts, 1))
        self._pairs = pairs
        self._problem = problem = scaled_problem(
            n,
            ends,
            costs,
            pairs if has_pairs else None,
            pair_range,
            math.comb(n - 1, 2) * has_pairs,
            clashes,
            rows,
        )
        self._rows, self._work = new_subproblems(problem, "rlt1"), workspace(n, problem.ends)
        self._partners = new_partners(problem)
        tuning = tuning_for(problem, "rlt1")
        if split is not None:
            tuning = tuning._replace(factor=0.2, patience=10, levelling=0)
        self._master = master = new_master(problem, rows, tuning)
        self._cliques = len(master.constraints.limits) - rows.size
        self._row_scales = row_divisors(rows) * problem.scale if rows.size else np.ones(0)
        if split is not None:
            self._start_from(split)
        if row_multipliers is not None:
            self._set_multipliers(slice(self._cliques, None), row_multipliers * self._row_scales)

    def advance(self, iterations: int, cutoff: float, target: float | None = None) -> NodeReport:
        """Iterate at most this often, and stop once the bound reaches `cutoff`, which may be inf.

        Steps aim at `target`, best set to the incumbent's cost in the node's terms. By default
        they aim a little above the cutoff, since a bound only creeps up to its aim.
        """
        problem, master = self._problem, self._master
        state = master.progress[0]
        if target is None:
            target = cutoff + 1e-3 * problem.cap / problem.scale
        done = int(state["iterations"])
        state["incumbent"] = target * problem.scale
        stop = min(cutoff * problem.scale, problem.ceiling + 1)
        iterate(problem, master, self._rows, self._work, self._partners, iterations, stop)
        bound = problem.in_costs(float(state["best"]))
        tree = master.trees[CHEAPEST if state["cheapest"] < math.inf else AT_BEST]
        return NodeReport(
            bound,
            int(state["iterations"]) - done,
            bool(state["converged"]) or bound == math.inf,
            tree.copy() if tree[0] >= 0 else None,
            master.edges[MEAN].copy(),
        )

    def edge_bounds(self) -> tuple[Array, Array]:
        """After `advance`: for each edge, a bound on the trees with it, and on those without."""
        master = self._master
        best = float(master.progress[0]["best"])
        bounds = np.full((2, len(self._problem.costs)), best)
        if math.isfinite(best):
            weights, tree = master.edges[BEST_WEIGHTS], master.trees[AT_BEST]
            order = np.argsort(weights)[: np.isfinite(weights).sum()]
            _probe(self._work, self._problem.rivals, weights, order, tree, bounds)
        with_edge, without_edge = bounds / self._problem.scale
        return with_edge, without_edge

    def split(self) -> Array:
        """The multipliers, as a new (m, m) matrix for warm starts.

        Entries [p, q] and [q, p] add up to the pair's cost. Those of a conflict, whose cost does
        not matter, hold the multiplier of the clique that grew from it.
        """
        rows, scale = self._rows, self._problem.scale
        split = self._pairs / 2
        if len(rows.moved):
            split += (rows.moved + rows.levels - rows.levels[:, None]) / scale
        starts, rivals = self._problem.rivals
        if len(rivals):
            split[np.repeat(np.arange(len(split)), np.diff(starts)), rivals] = 0
            first, second = self._seeds()
            multipliers = self._master.multipliers[VALUE, : self._cliques] / scale
            split[first, second] = split[second, first] = multipliers
        return split

    def row_multipliers(self) -> Array:
        """For each row, the cost of a unit of its amounts, for warm starts."""
        return self._master.multipliers[VALUE, self._cliques :] / self._row_scales

    def _start_from(self, split: Array) -> None:
        problem = self._problem
        if len(self._rows.moved):
            moved = np.rint((split - split.T) * (problem.scale / 2))
            self._rows.moved[:] = np.clip(moved, -problem.cap, problem.cap)
        if self._cliques:
            self._set_multipliers(slice(self._cliques), split[self._seeds()] * problem.scale)

    def _set_multipliers(self, which: slice, units: Array) -> None:
        highest = self._master.constraints.highest_multiplier
        self._master.multipliers[VALUE, which] = np.floor(np.clip(units, 0, highest))

    def _seeds(self) -> tuple[Array, Array]:
        constraints = self._master.constraints
        starts = constraints.starts[: self._cliques]
        return constraints.edges[starts], constraints.edges[starts + 1]


def warm_up(conflicts: bool = False) -> None:
    """Load or compile the kernels of `NodeBound`."""
    ends = np.array([(0, 1), (1, 2), (0, 2)], dtype=np.int32)
    mask = np.fliplr(np.diag([conflicts, False, conflicts]))
    node = NodeBound(3, ends, np.ones(3), 1 - np.eye(3), mask)
    node.advance(1, math.inf)
    node.edge_bounds()


@kernel(_nrt=False)
def _probe(
    work: Workspace, rivals: Lists, weights: Array, order: Array, tree: Array, bounds: Array
) -> None:
    """Add to `bounds` the rise in the master tree's weight with each edge forced in, and out.

    `order` lists the edges of finite weight, lightest first.
    """
    ends, leader, barred_in = work.ends, work.leader, work.weights
    total = 0.0
    for edge in tree:
        total += weights[edge]
    for other in range(len(weights)):
        barred_in[other] = -1
    for trial in range(len(weights) + len(tree)):
        reset_sets(leader)
        side = int(trial >= len(weights))
        edge = tree[trial - len(weights)] if side else trial
        barred_in[edge] = trial
        rise, missing = -total, len(tree)
        if not side:
            for entry in range(rivals.starts[edge], rivals.starts[edge + 1]):
                barred_in[rivals.items[entry]] = trial
            missing -= join_sets(leader, ends[edge, 0], ends[edge, 1])
            rise += weights[edge]
        for other in order:
            if missing == 0:
                break
            if barred_in[other] != trial and join_sets(leader, ends[other, 0], ends[other, 1]):
                rise += weights[other]
                missing -= 1
        bounds[side, edge] += np.inf if missing else rise
