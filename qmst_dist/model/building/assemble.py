"""The one way from users' data to an instance."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.instance import Instance
from qmst_dist.model import pair_costs
from qmst_dist.model.building.details import checked_details
from qmst_dist.model.building.graph import check_graph, edge_positions, make_rules
from qmst_dist.model.building.imprecise_costs import has_imprecise, imprecise_costs
from qmst_dist.model.building.side_constraints import checked_limits, vertex_positions
from qmst_dist.model.building.stored_pairs import vouched_for
from qmst_dist.model.cost_arrays import Place, exact_array
from qmst_dist.model.pair_costs import PairCosts
from qmst_dist.support.arrays import Array, frozen


class PairList(NamedTuple):
    """Listed pair costs. Each row counts once; an edge paired with itself adds to its cost."""

    #: (p, 2) edge positions.
    edges: Any
    costs: Any
    place: Place = "pairs[{}]".format


def assemble(
    labels: Iterable[Hashable],
    ends: Any,
    costs: Any,
    pairs: PairList | PairCosts | None = None,
    *,
    place: Place = "edges[{}]".format,
    required: Any = (),
    forbidden: Any = (),
    conflicts: Any = (),
    max_degree: Any = None,
    min_degree: Any = None,
    roots: Any = None,
    limits: Any = None,
    **details: Any,
) -> Instance:
    """Validate and build. `ends` holds positions in `labels`; `details` are Instance's fields.

    `place` names where an edge came from. `roots` holds labels. A dense matrix of pairs that
    is given in stored form is trusted.
    """
    labels = tuple(labels)
    ends = frozen(np.reshape(ends, (-1, 2)), np.int32)
    details = checked_details(details, labels, len(ends))
    check_graph(labels, ends, details.get("edge_ids"), place)
    if len(costs) != len(ends):
        raise InputError(f"there are {len(ends)} edges but {len(costs)} edge costs")
    rules = make_rules(len(ends), required, forbidden, conflicts)
    if pairs is None:
        pairs = PairList((), ())
    if has_imprecise(costs) or (isinstance(pairs, PairList) and has_imprecise(pairs.costs)):
        details["imprecise"] = imprecise_costs(costs, place, *_as_list(pairs, len(ends)))
        costs, pairs = np.zeros(len(ends), np.int64), PairList((), ())
    costs = exact_array(costs, place)
    if len(costs) != len(ends):
        raise InputError("the edge costs must be a flat list, with one number for each edge")
    if isinstance(pairs, PairList):
        costs, pairs = _store_pairs(costs, pairs, place)
    return Instance(
        labels,
        ends,
        frozen(costs.copy()),
        vouched_for(pairs),
        rules,
        max_degree=max_degree,
        min_degree=min_degree,
        roots=vertex_positions(() if roots is None else roots, "roots", labels),
        limits=checked_limits(limits, len(ends), details.get("edge_attributes"), place),
        **details,
    )


def add_to_costs(costs: Array, edges: Array, extra: Array, place: Place) -> Array:
    """Edge costs with a matrix's diagonal added, without overflow."""
    if not extra.any():
        return costs
    total = costs.astype(object)
    np.add.at(total, edges, extra.astype(object))
    return exact_array(total, place)


def _as_list(pairs: PairList | PairCosts, edge_count: int) -> PairList:
    if isinstance(pairs, PairList):
        return pairs
    first, second, values = pair_costs.entries_within(pairs, np.arange(edge_count, dtype=np.int32))
    return PairList(np.column_stack([first, second]), values)


def _store_pairs(costs: Array, listed: PairList, place: Place) -> tuple[Array, PairCosts]:
    first, second = edge_positions(listed.edges, 2, len(costs), listed.place).T
    values = exact_array(listed.costs, listed.place)
    if len(values) != len(first):
        raise InputError(f"there are {len(first)} pairs but {len(values)} pair costs")
    if (diagonal := first == second).any():
        costs = add_to_costs(costs, first[diagonal], values[diagonal], place)
        first, second, values = first[~diagonal], second[~diagonal], values[~diagonal]
    return costs, pair_costs.from_entries(len(costs), first, second, values)
