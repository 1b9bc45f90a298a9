"""What a run found."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.breakdown import cost_parts, limit_use
from qmst_dist.model.roots import orient
from qmst_dist.support.arrays import Cost, Tree
from qmst_dist.version import __version__

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes

RESULT_FORMAT = "qmst-result/1"
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


def relative_gap(cost: Cost | None, bound: Cost | None) -> float | None:
    """(cost − bound) / |cost|, or None where that does not exist."""
    if cost is None or bound is None:
        return None
    if cost == bound:
        return 0.0
    return (cost - bound) / abs(cost) if cost else None


class Progress(NamedTuple):
    """A run at one moment. It unpacks into the first five of these.

    Attributes:
        seconds: The time since the search began.
        cost: The best tree's cost, or None before the first tree.
        lower_bound: No tree costs less than this.
        moves: The moves that the searches have made.
        nodes: The nodes of branch and bound that have been processed.
    """

    seconds: float
    cost: Cost | None
    lower_bound: Cost | None
    moves: int = 0
    nodes: int = 0

    @property
    def gap(self) -> float | None:
        """(cost − lower bound) / |cost|."""
        return relative_gap(self.cost, self.lower_bound)

    @property
    def open_nodes(self) -> int | None:
        """The nodes that wait to be processed, or None if no proof is under way."""
        return None

    @property
    def estimated_seconds_left(self) -> float | None:
        """A rough estimate of the time until the proof ends, or None if there is none."""
        return None


class _ProofProgress(Progress):
    """Carries two more figures beside the tuple, whose length programs rely on."""

    open_nodes: int | None = None
    estimated_seconds_left: float | None = None


def during_proof(
    progress: Progress, open_nodes: int | None, estimated_seconds_left: float | None
) -> Progress:
    """The same moment, with the state of the proof."""
    extended = _ProofProgress(*progress)
    extended.open_nodes, extended.estimated_seconds_left = open_nodes, estimated_seconds_left
    return extended


@dataclass(frozen=True, eq=False)
class Result:
    """The best tree, how good it is, and how the run went. What does not exist is None.

    Attributes:
        instance: The instance that was solved; for fuzzy and uncertain costs, its crisp form.
        status: "optimal" and "infeasible" are proven. "feasible" is a tree with no proof, and
            "unknown" is neither a tree nor a proof that there is none.
        stop_reason: Why the run ended, such as "optimal" or "time_limit".
        cost: The tree's cost, recomputed in full precision.
        lower_bound: No tree costs less than this.
        edge_indices: The tree's edges, by their positions in the instance.
        bound_method: The method that gave the lower bound.
        seconds: The time that the run took, without start-up.
        startup_seconds: The time before that, for reading, starting the workers and compiling.
        seconds_to_best: When the best tree was found.
        moves: The moves that the searches made.
        nodes: The nodes of branch and bound that were processed.
        seed: The seed of the random numbers.
        workers: The number of workers.
        backend: "threads" or "ray".
        objective: The options that chose the objective, such as `{"alpha": 0.9}`.
        credibility: With a budget, the credibility that the tree keeps to it.
        credibility_bound: With a budget, the most credibility that any tree can have.
        notes: Remarks on the run. `instance.notes` has those on the input.
        history: The start, each better tree, the bound's rise at most every 50 ms, and the end.
            It is thinned by half whenever it reaches 1,000 rows, so it may not hold every change.
        open_nodes: If the run ended during a proof, the nodes that still waited.
        estimated_seconds_left: A rough estimate of how much longer that proof would have taken.

    Examples:
        >>> import qmst_dist as qmst
        >>> edges = [("a", "b"), ("b", "c"), ("a", "c")]
        >>> result = qmst.solve(qmst.Instance.from_arrays(edges, [1, 2, 4]))
        >>> result.status, result.cost, result.edges
        ('optimal', 3, [('a', 'b'), ('b', 'c')])
    """

    instance: Instance = field(repr=False)
    status: Status
    stop_reason: str
    cost: Cost | None = None
    lower_bound: Cost | None = None
    edge_indices: tuple[int, ...] | None = field(default=None, repr=False)
    bound_method: str | None = None
    seconds: float = 0.0
    startup_seconds: float = 0.0
    seconds_to_best: float | None = None
    moves: int = 0
    nodes: int = 0
    seed: int = 0
    workers: int = 1
    backend: str = "threads"
    objective: dict[str, Any] | None = None
    credibility: float | None = None
    credibility_bound: float | None = None
    notes: tuple[str, ...] = field(default=(), repr=False)
    history: tuple[Progress, ...] = field(default=(), repr=False)
    open_nodes: int | None = None
    estimated_seconds_left: float | None = None

    @property
    def gap(self) -> float | None:
        """(cost − lower bound) / |cost|."""
        return relative_gap(self.cost, self.lower_bound)

    @property
    def edges(self) -> list[tuple[Hashable, Hashable]] | None:
        """The tree's edges, in the input's own labels. With roots, each runs away from its root."""
        if self.edge_indices is None:
            return None
        if not len(self.instance.roots):
            return [self.instance.edge_labels(edge) for edge in self.edge_indices]
        _, near, far = orient(self.instance, self._tree)
        labels = self.instance.labels
        return [(labels[u], labels[v]) for u, v in zip(near.tolist(), far.tolist(), strict=True)]

    @property
    def edge_roots(self) -> list[Hashable] | None:
        """The root that feeds each of `edges`, where the instance has roots."""
        if self.edge_indices is None or not len(self.instance.roots):
            return None
        return [self.instance.labels[root] for root in orient(self.instance, self._tree)[0]]

    @property
    def edge_ids(self) -> list[Hashable] | None:
        """The ids of the tree's edges, where the input gave ids."""
        ids = self.instance.edge_ids
        if ids is None or self.edge_indices is None:
            return None
        return [ids[edge] for edge in self.edge_indices]

    @property
    def cost_parts(self) -> dict[str, Cost] | None:
        """The cost split into "edges", each kind of pair cost from the map, and other "pairs".

        None for the fuzzy, uncertain and ordered objectives.
        """
        if self.edge_indices is None or self.objective or self.instance.imprecise is not None:
            return None
        return cost_parts(self.instance, self._tree)

    @property
    def limit_use(self) -> list[dict[str, Any]] | None:
        """For each of the instance's limits: its `name`, `used`, `at_least` and `at_most`."""
        return None if self.edge_indices is None else limit_use(self.instance, self._tree)

    @property
    def _tree(self) -> Tree:
        return np.array(self.edge_indices or (), np.int32)

    def to_networkx(self) -> nx.Graph:
        """The tree, with the input's labels and attributes.

        Each edge gets its `cost`, and its `share` of the total: that cost plus half of its pair
        costs. With roots it also gets its `root`, and its ends `from` and `to` as seen from there.

        Raises:
            InputError: The result holds no tree.
        """
        from qmst_dist.formats.tree_export import tree_graph

        return tree_graph(self)

    def plot_tree(self, ax: Axes | None = None) -> Axes:
        """Draw the tree on its graph, at the input's coordinates where it has them.

        Args:
            ax: The matplotlib axes to draw on. By default, those of a new figure.
        """
        from qmst_dist.display.plots import plot_tree

        return plot_tree(self, ax)

    def plot_history(self, ax: Axes | None = None) -> Axes:
        """Draw the cost and the bound against time.

        Args:
            ax: The matplotlib axes to draw on. By default, those of a new figure.
        """
        from qmst_dist.display.plots import plot_history

        return plot_history(self, ax)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints and `-o` writes."""
        edges = self.edges
        fields: dict[str, Any] = {
            "format": RESULT_FORMAT,
            "name": self.instance.name,
            "status": self.status,
            "stop_reason": self.stop_reason,
            "cost": self.cost,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "bound_method": self.bound_method,
            "edges": None if edges is None else [list(edge) for edge in edges],
            "edge_ids": self.edge_ids,
            "objective": self.objective,
            "seconds": self.seconds,
            "startup_seconds": self.startup_seconds,
            "seconds_to_best": self.seconds_to_best,
            "moves": self.moves,
            "nodes": self.nodes,
            "open_nodes": self.open_nodes,
            "estimated_seconds_left": self.estimated_seconds_left,
            "seed": self.seed,
            "workers": self.workers,
            "backend": self.backend,
            "version": __version__,
            "notes": list(self.notes),
            "history": [[row.seconds, row.cost, row.lower_bound] for row in self.history],
        }
        if self.instance.has_pair_costs and (parts := self.cost_parts):
            fields["cost_parts"] = parts
        if len(self.instance.roots):
            fields["edge_roots"] = self.edge_roots
        if self.instance.limits:
            fields["limit_use"] = self.limit_use
        if self.instance.notes:
            fields["input_notes"] = list(self.instance.notes)
        if self.objective and "budget" in self.objective:
            fields.update(credibility=self.credibility, credibility_bound=self.credibility_bound)
        return fields
