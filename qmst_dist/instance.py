"""A graph and its costs: validated once, then immutable."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.model import pair_costs
from qmst_dist.model.constraints import Limit, Rules, linear_rows
from qmst_dist.model.cost_arrays import exact_sum
from qmst_dist.model.pair_costs import PairCosts, SparsePairs
from qmst_dist.model.rows import Rows
from qmst_dist.model.validation import stored_fields
from qmst_dist.support.arrays import Array, Cost, Tree, frozen

if TYPE_CHECKING:
    from qmst_dist.model.imprecise import ImpreciseCosts


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A quadratic minimum spanning tree problem. Make one with `read` or a `from_` method.

    A tree costs the sum of its edges' costs plus, once for each unordered pair of its edges,
    that pair's cost.
    """

    #: The user's name for each vertex.
    labels: tuple[Hashable, ...]
    #: (m, 2) int32 positions in `labels`. There are no loops; there may be parallel edges.
    ends: Array
    #: (m,) int64 or float64.
    costs: Array
    pairs: PairCosts
    rules: Rules = field(default_factory=Rules)
    name: str = ""
    #: The user's name for each edge, which tells parallel edges apart.
    edge_ids: tuple[Hashable, ...] | None = None
    edge_attributes: tuple[Mapping[str, Any], ...] | None = None
    vertex_attributes: tuple[Mapping[str, Any], ...] | None = None
    #: (n, 2) float64, for pictures.
    coordinates: Array | None = None
    #: How the input's pair costs were counted, in words for the summary.
    pair_counting: str = ""
    #: Fuzzy or uncertain costs. `costs` and `pairs` are then zero until a criterion is chosen.
    imprecise: ImpreciseCosts | None = None
    #: (n,) int32: the most tree edges at each vertex, 2³¹ − 1 where there is no limit.
    max_degree: Array | None = None
    #: (n,) int32: the fewest tree edges at each vertex.
    min_degree: Array | None = None
    #: int32 positions in `labels`. The answer is a forest with one root in each of its trees.
    roots: Array = field(default_factory=lambda: frozen([], np.int32))
    #: Linear limits on the chosen edges, each with its name and an array of amounts.
    limits: tuple[Limit, ...] = ()
    #: `coordinates` and `edge_geometry` are longitudes and latitudes, in degrees.
    is_geographic: bool = False
    #: For each edge that has its own line, the (k, 2) points from its first end to its second.
    edge_geometry: tuple[Array | None, ...] | None = None
    #: The parts of `pairs` that were derived from the map, by kind, such as "turns".
    pair_cost_parts: Mapping[str, PairCosts] = field(default_factory=dict)
    #: How the input was understood, in sentences for the summary.
    notes: tuple[str, ...] = ()
    #: The real paths of the files that it was read from, which no output may replace.
    sources: tuple[str, ...] = ()
    #: Internal: what presolve left of the degrees and the limits.
    presolved_rows: Rows = field(default_factory=Rows)

    def __post_init__(self) -> None:
        self.__dict__.update(stored_fields(self.__dict__))

    @classmethod
    def from_arrays(cls, edges: Any, costs: Any, Q: Any = None, **details: Any) -> Instance:
        """Build from edges (m, 2), their costs (m,) and a dense or scipy.sparse matrix Q.

        Q means xᵀQx: both Q[e, f] and Q[f, e] count, and the diagonal adds to the edge costs.
        Keywords: `vertices`, `name`, `edge_ids`, `coordinates`, and by edge position `required`,
        `forbidden` and `conflicts`.

        >>> Instance.from_arrays([(0, 1), (1, 2), (0, 2)], [1, 2, 4]).cost_of([0, 1])
        3
        """
        from qmst_dist.model.building.from_arrays import from_arrays

        return from_arrays(edges, costs, Q, **details)

    @classmethod
    def from_networkx(
        cls,
        G: Any,
        weight: Hashable | None = "weight",
        pair_costs: Mapping[Any, Any] | Callable[[Any, Any], Any] | None = None,
        *,
        adjacent_only: bool = False,
        both_orders: str | None = None,
        **details: Any,
    ) -> Instance:
        """Build from an undirected Graph or MultiGraph, keeping its labels and attributes.

        An edge is `(u, v)`, either way round, or `(u, v, key)` in a MultiGraph. `pair_costs` maps
        `(e, f)` to that pair's cost, or is a function `cost(e, f)`, called once for each pair; with
        `adjacent_only`, only for edges that share a vertex. If a mapping holds both `(e, f)` and
        `(f, e)`, `both_orders` must say whether they count "once" or as their "sum".
        Keywords: `name`, `coordinates`, and lists of edges `required`, `forbidden` and, in pairs,
        `conflicts`.

        >>> import networkx as nx
        >>> G = nx.Graph([("a", "b", {"weight": 1}), ("b", "c", {"weight": 2})])
        >>> Instance.from_networkx(G, pair_costs={(("a", "b"), ("c", "b")): 4}).cost_of([0, 1])
        7
        """
        from qmst_dist.model.building.from_networkx import from_networkx

        return from_networkx(G, weight, pair_costs, adjacent_only, both_orders, **details)

    @property
    def n(self) -> int:
        return len(self.labels)

    @property
    def m(self) -> int:
        return len(self.ends)

    @property
    def is_integral(self) -> bool:
        return self.costs.dtype.kind == "i" and self.pairs.dtype.kind == "i"

    @property
    def is_sparse(self) -> bool:
        return isinstance(self.pairs, SparsePairs)

    @cached_property
    def pair_range(self) -> tuple[Cost, Cost]:
        """The least and the greatest pair cost, with 0 counted among them."""
        return pair_costs.value_range(self.pairs)

    @cached_property
    def rows(self) -> Rows:
        """Internal: the degrees and the limits as linear rows."""
        return linear_rows(self)

    @property
    def has_pair_costs(self) -> bool:
        return self.pair_range != (0, 0)

    def cost_of(self, tree: Tree | list[int]) -> Cost:
        """The cost of the edges at these positions, in full precision."""
        if self.imprecise is not None:
            raise InputError(
                "a tree with fuzzy or uncertain costs has no single cost; solve with expected=True "
                "or an alpha, and use result.instance.cost_of"
            )
        edges = np.asarray(tree, dtype=np.int32)
        return exact_sum(self.costs[edges], pair_costs.entries_within(self.pairs, edges)[2])

    def edge_labels(self, edge: int) -> tuple[Hashable, Hashable]:
        first, second = self.ends[edge]
        return self.labels[first], self.labels[second]

    def __repr__(self) -> str:
        return f"Instance({self.name!r}, n={self.n}, m={self.m})"

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Small arrays come back writable from another process, and would be compiled for anew.
        pairs = state["pairs"]
        self.__dict__.update(
            state,
            ends=frozen(state["ends"]),
            costs=frozen(state["costs"]),
            pairs=SparsePairs(*map(frozen, pairs)) if isinstance(pairs, tuple) else frozen(pairs),
            rules=Rules(*map(frozen, state["rules"])),
            presolved_rows=Rows(*map(frozen, state.get("presolved_rows", Rows()))),
        )
        self.__dict__.pop("rows", None)
