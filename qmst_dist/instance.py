"""A graph and its costs: validated once, then immutable."""

from __future__ import annotations

import sys
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.model import constraints, imprecise, pair_costs
from qmst_dist.model.constraints import Limit, Rules, linear_rows
from qmst_dist.model.cost_arrays import exact_sum
from qmst_dist.model.pair_costs import PairCosts, SparsePairs
from qmst_dist.model.rows import Rows
from qmst_dist.model.validation import stored_fields
from qmst_dist.support.arrays import Array, Cost, Tree, frozen

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from qmst_dist.model.imprecise import ImpreciseCosts

# Instances that release 1 pickled, as in a cache, name these modules by their paths of that time.
for _name, _module in ("rules", constraints), ("pair_costs", pair_costs), ("imprecise", imprecise):
    sys.modules.setdefault(f"qmst_dist.{_name}", _module)

#: One number for all vertices, a mapping by label, or a number for each vertex in order.
Degrees: TypeAlias = int | Mapping[Any, int] | Sequence[int] | Array


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A quadratic minimum spanning tree problem. Make one with `read` or a `from_` method.

    A tree costs the sum of its edges' costs plus, once for each unordered pair of its edges,
    that pair's cost. An instance is checked when it is made and cannot be changed;
    `dataclasses.replace` gives a checked copy with other fields.

    Attributes:
        labels: The user's name for each of the n vertices.
        ends: The m edges, as an (m, 2) array of positions in `labels`. There are no loops; there
            may be parallel edges.
        costs: The m edge costs, as int64 or float64.
        pairs: The symmetric m × m matrix of pair costs, dense or in compressed rows. Entry [e, f]
            is the whole cost of that pair.
        rules: The `required` and `forbidden` edges and the `conflicts`, by position.
        name: What summaries and pictures call the instance.
        edge_ids: The user's name for each edge, which tells parallel edges apart.
        edge_attributes: What else the input says about each edge.
        vertex_attributes: What else the input says about each vertex.
        coordinates: An (n, 2) array of points.
        pair_counting: How the input's pair costs were counted, in words for the summary.
        imprecise: Fuzzy or uncertain costs. `costs` and `pairs` are then zero.
        max_degree: The most tree edges at each vertex, 2³¹ − 1 where there is no limit.
        min_degree: The fewest tree edges at each vertex.
        roots: Positions in `labels`. The answer is a forest with one root in each of its trees.
        limits: Linear limits on the chosen edges, each with its name and an array of amounts.
        is_geographic: Whether `coordinates` and `edge_geometry` are longitudes and latitudes.
        crs: The name of the coordinates' reference system, if the input gave one.
        edge_geometry: For each edge that has its own line, the points from its first end to its
            second.
        pair_cost_parts: The parts of `pairs` that follow from the map, by kind: "turns",
            "changeovers", "crossings" and "proximity".
        notes: How the input was understood, in sentences for the summary.
        sources: The real paths of the files that were read, which no output may replace.
    """

    labels: tuple[Hashable, ...]
    ends: Array
    costs: Array
    pairs: PairCosts
    rules: Rules = field(default_factory=Rules)
    name: str = ""
    edge_ids: tuple[Hashable, ...] | None = None
    edge_attributes: tuple[Mapping[str, Any], ...] | None = None
    vertex_attributes: tuple[Mapping[str, Any], ...] | None = None
    coordinates: Array | None = None
    pair_counting: str = ""
    imprecise: ImpreciseCosts | None = None
    max_degree: Array | None = None
    min_degree: Array | None = None
    roots: Array = field(default_factory=lambda: frozen([], np.int32))
    limits: tuple[Limit, ...] = ()
    is_geographic: bool = False
    crs: str = ""
    edge_geometry: tuple[Array | None, ...] | None = None
    pair_cost_parts: Mapping[str, PairCosts] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()
    #: Internal: what presolve left of the degrees and the limits.
    presolved_rows: Rows = field(default_factory=Rows)

    def __post_init__(self) -> None:
        self.__dict__.update(stored_fields(self.__dict__))

    @classmethod
    def from_arrays(
        cls,
        edges: Any,
        costs: Any,
        Q: Any = None,
        *,
        vertices: Iterable[Hashable] = (),
        name: str | None = None,
        edge_ids: Iterable[Hashable] | None = None,
        edge_attributes: Sequence[Mapping[str, Any]] | None = None,
        vertex_attributes: Sequence[Mapping[str, Any]] | None = None,
        coordinates: ArrayLike | Mapping[Any, Any] | None = None,
        geographic: bool = False,
        pair_counting: str | None = None,
        required: Iterable[int] = (),
        forbidden: Iterable[int] = (),
        conflicts: Iterable[Iterable[int]] = (),
        max_degree: Degrees | None = None,
        min_degree: Degrees | None = None,
        roots: Iterable[Hashable] | None = None,
        limits: Iterable[Limit] | None = None,
        turn_cost: float | None = None,
        changeover: Hashable | None = None,
        changeover_cost: float | Mapping[Any, Any] | None = None,
        crossing_cost: float | Literal["forbid"] | None = None,
        proximity_cost: float | None = None,
        proximity_range: float | None = None,
    ) -> Instance:
        """Build an instance from lists, numpy arrays or scipy matrices.

        Args:
            edges: m pairs of vertices. A vertex is any hashable label.
            costs: The m edges' costs: numbers, or fuzzy or uncertain costs from `qmst_dist.costs`.
            Q: An m × m matrix, dense or scipy.sparse, that adds xᵀQx. Both Q[e, f] and Q[f, e]
                count, and the diagonal adds to the edge costs.
            vertices: Labels that come first, in this order. The others follow as they appear.
            name: What summaries and pictures call the instance.
            edge_ids: A name for each edge. Parallel edges need them.
            edge_attributes: A mapping for each edge. Outputs keep them, and `limits` and
                `changeover` can name them.
            vertex_attributes: A mapping for each vertex. Outputs keep them.
            coordinates: A point (x, y) for each vertex: rows in the vertices' order, or a mapping
                by label. Pictures, turns, crossings and proximity use them.
            geographic: Whether the coordinates are (longitude, latitude) in degrees.
            pair_counting: Words for the summary on how the pair costs were counted.
            required: The positions of edges that the tree must hold.
            forbidden: The positions of edges that it must not hold.
            conflicts: Pairs of positions of edges that may not both be chosen.
            max_degree: The most tree edges at a vertex: one number, or a mapping by label.
            min_degree: The fewest tree edges at a vertex, in the same forms.
            roots: Vertices that feed the network. The answer is then a forest in which each
                tree holds exactly one of them.
            limits: Linear limits on the chosen edges; see `Limit`.
            turn_cost: Two edges that meet cost this × their deviation from straight on / 180°.
            changeover: An edge attribute. Two edges that meet and differ in it pay a changeover.
            changeover_cost: Its cost: a number, or a mapping from pairs of values to costs.
            crossing_cost: What two edges cost if they cross without sharing a vertex, or
                "forbid".
            proximity_cost: Two edges that share no vertex and come within a distance
                d < `proximity_range` cost this × (1 − d / `proximity_range`).
            proximity_range: In the coordinates' unit; in metres for longitudes and latitudes.

        Raises:
            InputError: An argument cannot be used. The message names the cause and the place.

        Examples:
            >>> edges, Q = [(0, 1), (1, 2), (0, 2)], [[0, 5, 0], [5, 0, 0], [0, 0, 0]]
            >>> Instance.from_arrays(edges, [1, 2, 4], Q).cost_of([0, 1])
            13
        """
        from qmst_dist.model.building.from_arrays import from_arrays
        from qmst_dist.model.geometry.map_costs import add_map_costs

        instance = from_arrays(
            edges,
            costs,
            Q,
            vertices=vertices,
            name=name,
            edge_ids=edge_ids,
            edge_attributes=edge_attributes,
            vertex_attributes=vertex_attributes,
            coordinates=coordinates,
            is_geographic=geographic,
            pair_counting=pair_counting,
            required=required,
            forbidden=forbidden,
            conflicts=conflicts,
            max_degree=max_degree,
            min_degree=min_degree,
            roots=roots,
            limits=limits,
        )
        return add_map_costs(
            instance,
            turn_cost=turn_cost,
            changeover=changeover,
            changeover_cost=changeover_cost,
            crossing_cost=crossing_cost,
            proximity_cost=proximity_cost,
            proximity_range=proximity_range,
        )

    @classmethod
    def from_networkx(
        cls,
        G: Any,
        weight: Hashable | None = "weight",
        pair_costs: Mapping[Any, Any] | Callable[[Any, Any], Any] | None = None,
        *,
        adjacent_only: bool = False,
        both_orders: Literal["sum", "once"] | None = None,
        name: str | None = None,
        edge_ids: Iterable[Hashable] | None = None,
        edge_attributes: Sequence[Mapping[str, Any]] | None = None,
        vertex_attributes: Sequence[Mapping[str, Any]] | None = None,
        coordinates: ArrayLike | Mapping[Any, Any] | None = None,
        geographic: bool | None = None,
        pair_counting: str | None = None,
        required: Iterable[Any] = (),
        forbidden: Iterable[Any] = (),
        conflicts: Iterable[Any] = (),
        max_degree: Degrees | None = None,
        min_degree: Degrees | None = None,
        roots: Iterable[Hashable] | None = None,
        limits: Iterable[Limit] | None = None,
        turn_cost: float | None = None,
        changeover: Hashable | None = None,
        changeover_cost: float | Mapping[Any, Any] | None = None,
        crossing_cost: float | Literal["forbid"] | None = None,
        proximity_cost: float | None = None,
        proximity_range: float | None = None,
    ) -> Instance:
        """Build an instance from a networkx graph, keeping its labels and attributes.

        An edge is named `(u, v)`, either way round, or `(u, v, key)` in a multigraph.

        Args:
            G: Any networkx graph, such as OSMnx gives. Directions are dropped, an edge that runs
                both ways counts once, and loops are left out. `notes` says what was done.
            weight: The edge attribute that holds the cost. If no edge has a "weight", as in OSMnx,
                the default is "length". With None, every edge costs 1.
            pair_costs: A mapping from `(e, f)` to that pair's cost, or a function `cost(e, f)`,
                which is called once for each pair of edges.
            adjacent_only: Only edges that share a vertex have pair costs, so the function is
                called only for those.
            both_orders: If a mapping holds both `(e, f)` and `(f, e)`: whether they count "once"
                or as their "sum".
            name: What summaries and pictures call the instance. By default, the graph's name.
            edge_ids: A name for each edge, in the order of `ends`. By default, a multigraph's keys.
            edge_attributes: A mapping for each edge, to keep in place of the graph's own.
            vertex_attributes: Likewise for each vertex.
            coordinates: A mapping from each vertex to its point (x, y). By default, the vertex
                attributes `pos`, `x` and `y`, or `lon` and `lat`.
            geographic: Whether the coordinates are (longitude, latitude) in degrees. By default,
                the attributes' names and the graph's `crs` decide.
            pair_counting: Words for the summary on how the pair costs were counted.
            required: Edges that the tree must hold.
            forbidden: Edges that it must not hold.
            conflicts: Pairs of edges that may not both be chosen.
            max_degree: The most tree edges at a vertex: one number, or a mapping by label.
            min_degree: The fewest tree edges at a vertex, in the same forms.
            roots: Vertices that feed the network. The answer is then a forest in which each
                tree holds exactly one of them.
            limits: Linear limits on the chosen edges; see `Limit`.
            turn_cost: Two edges that meet cost this × their deviation from straight on / 180°.
            changeover: An edge attribute. Two edges that meet and differ in it pay a changeover.
            changeover_cost: Its cost: a number, or a mapping from pairs of values to costs.
            crossing_cost: What two edges cost if they cross without sharing a vertex, or
                "forbid".
            proximity_cost: Two edges that share no vertex and come within a distance
                d < `proximity_range` cost this × (1 − d / `proximity_range`).
            proximity_range: In the coordinates' unit; in metres for longitudes and latitudes.

        Raises:
            InputError: An argument cannot be used. The message names the cause and the place.

        Examples:
            >>> import networkx as nx
            >>> G = nx.Graph([("a", "b", {"weight": 1}), ("b", "c", {"weight": 2})])
            >>> Instance.from_networkx(G, pair_costs={(("a", "b"), ("c", "b")): 4}).cost_of([0, 1])
            7
        """
        from qmst_dist.model.building.from_networkx import from_networkx
        from qmst_dist.model.geometry.map_costs import add_map_costs

        instance = from_networkx(
            G,
            weight,
            pair_costs,
            adjacent_only,
            both_orders,
            name=name,
            edge_ids=edge_ids,
            edge_attributes=edge_attributes,
            vertex_attributes=vertex_attributes,
            coordinates=coordinates,
            is_geographic=geographic,
            pair_counting=pair_counting,
            required=required,
            forbidden=forbidden,
            conflicts=conflicts,
            max_degree=max_degree,
            min_degree=min_degree,
            roots=roots,
            limits=limits,
        )
        return add_map_costs(
            instance,
            turn_cost=turn_cost,
            changeover=changeover,
            changeover_cost=changeover_cost,
            crossing_cost=crossing_cost,
            proximity_cost=proximity_cost,
            proximity_range=proximity_range,
        )

    @classmethod
    def from_points(
        cls,
        points: Any,
        labels: Iterable[Hashable] | str | None = None,
        *,
        neighbours: int | Literal["all"] = 0,
        geographic: bool | None = None,
        coordinate_columns: Sequence[Hashable] | None = None,
        name: str | None = None,
        max_degree: Degrees | None = None,
        min_degree: Degrees | None = None,
        roots: Iterable[Hashable] | None = None,
        limits: Iterable[Limit] | None = None,
        turn_cost: float | None = None,
        crossing_cost: float | Literal["forbid"] | None = None,
        proximity_cost: float | None = None,
        proximity_range: float | None = None,
    ) -> Instance:
        """Build an instance that joins points, with edges that cost their lengths.

        Args:
            points: Rows (x, y), shapely points, a mapping from labels to either, or a pandas
                table with the columns x and y, lon and lat, or geometry. A table's other columns
                become vertex attributes.
            labels: A name for each point, or the table's column that holds the names. By default,
                a table's column id, name or label, or its index; else positions from 0.
            neighbours: The candidate edges are a Delaunay triangulation and the edges to this
                many nearest points, or "all" pairs. "Optimal" means best among those edges.
            geographic: Whether the points are (longitude, latitude) in degrees, so that lengths
                are in metres. By default, a table's headings or its `crs` decide.
            coordinate_columns: The table's two columns that hold the coordinates.
            name: What summaries and pictures call the instance.
            max_degree: The most tree edges at a vertex: one number, or a mapping by label.
            min_degree: The fewest tree edges at a vertex, in the same forms.
            roots: Vertices that feed the network. The answer is then a forest in which each
                tree holds exactly one of them.
            limits: Linear limits, with an amount for each edge in the order of `ends`. The same
                points and `neighbours` always give the same edges.
            turn_cost: Two edges that meet cost this × their deviation from straight on / 180°.
            crossing_cost: What two edges cost if they cross without sharing a vertex, or
                "forbid".
            proximity_cost: Two edges that share no vertex and come within a distance
                d < `proximity_range` cost this × (1 − d / `proximity_range`).
            proximity_range: In the coordinates' unit; in metres for longitudes and latitudes.

        Raises:
            InputError: An argument cannot be used, or the edges would not fit in memory.

        Examples:
            >>> corner = Instance.from_points({"P": (0, 0), "Q": (3, 0), "R": (3, 4)}, turn_cost=50)
            >>> [corner.edge_labels(edge) for edge in range(corner.m)]
            [('P', 'Q'), ('P', 'R'), ('Q', 'R')]
            >>> corner.cost_of([0, 2])  # 3 + 4, and a turn of 90°
            32.0
        """
        from qmst_dist.model.geometry.map_costs import add_map_costs
        from qmst_dist.model.geometry.point_tables import unpacked
        from qmst_dist.model.geometry.points import from_points

        given = unpacked(points, labels, coordinate_columns)
        instance = from_points(
            given.rows,
            given.labels,
            neighbours=neighbours,
            is_geographic=given.is_geographic if geographic is None else geographic,
            vertex_attributes=given.attributes,
            notes=given.notes,
            name=name,
            max_degree=max_degree,
            min_degree=min_degree,
            roots=roots,
            limits=limits,
        )
        return add_map_costs(
            instance,
            turn_cost=turn_cost,
            crossing_cost=crossing_cost,
            proximity_cost=proximity_cost,
            proximity_range=proximity_range,
        )

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.labels)

    @property
    def m(self) -> int:
        """The number of edges."""
        return len(self.ends)

    @property
    def is_integral(self) -> bool:
        """Whether all costs are whole numbers."""
        return self.costs.dtype.kind == "i" and self.pairs.dtype.kind == "i"

    @property
    def is_sparse(self) -> bool:
        """Whether `pairs` is stored in compressed rows."""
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
        """Whether any pair of edges has a cost."""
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
        """The labels of the two ends of the edge at this position."""
        first, second = self.ends[edge]
        return self.labels[first], self.labels[second]

    def __repr__(self) -> str:
        return f"Instance({self.name!r}, n={self.n}, m={self.m})"

    def __setstate__(self, state: dict[str, Any]) -> None:
        factories = {item.name: item.default_factory for item in fields(self)}
        state = {name: make() for name, make in factories.items() if callable(make)} | state
        # Small arrays come back writable from another process, and would be compiled for anew.
        pairs = state["pairs"]
        self.__dict__.update(
            state,
            ends=frozen(state["ends"]),
            costs=frozen(state["costs"]),
            pairs=SparsePairs(*map(frozen, pairs)) if isinstance(pairs, tuple) else frozen(pairs),
            rules=Rules(*map(frozen, state["rules"])),
            presolved_rows=Rows(*map(frozen, state["presolved_rows"])),
        )
        self.__dict__.pop("rows", None)
