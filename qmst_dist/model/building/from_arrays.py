"""Instances from numpy arrays, lists and scipy matrices."""

from collections.abc import Iterable, Sized
from typing import Any

import numpy as np
import scipy.sparse

from qmst_dist.errors import InputError
from qmst_dist.instance import Instance
from qmst_dist.model import pair_costs
from qmst_dist.model.building.assemble import PairList, add_to_costs, assemble
from qmst_dist.model.building.graph import number_vertices
from qmst_dist.model.building.imprecise_costs import has_imprecise, matrix_entries
from qmst_dist.model.cost_arrays import exact_array, refuse_masked
from qmst_dist.model.imprecise import CostTable


def from_arrays(edges: Any, costs: Any, Q: Any, *, vertices: Any = (), **details: Any) -> Instance:
    if not isinstance(edges, Iterable) or not isinstance(costs, Sized):
        raise InputError("edges must be a list of pairs of vertices, and costs a list of numbers")
    for name, value in ("edges", edges), ("costs", costs), ("Q", Q), ("vertices", vertices):
        refuse_masked(value, name)
    rows = edges.tolist() if isinstance(edges, np.ndarray) else list(edges)
    for index, row in enumerate(rows):
        if not isinstance(row, tuple | list | np.ndarray) or len(row) != 2:
            raise InputError(f"edges[{index}]: an edge is a pair of vertices, not {row!r:.60}")
    vertices = vertices.tolist() if isinstance(vertices, np.ndarray) else vertices
    labels, ends = number_vertices(rows, vertices)
    labels = labels or (0,)
    if Q is None:
        return assemble(labels, ends, costs, **details)

    size = len(ends)
    if not scipy.sparse.issparse(Q) and not isinstance(Q, CostTable):
        Q = np.asarray(Q, dtype=None if hasattr(Q, "__array__") else object)
    if Q.shape != (size, size):
        raise InputError(f"Q has shape {Q.shape}, and {size} edges need ({size}, {size})")
    details["pair_counting"] = details.get("pair_counting") or pair_costs.BOTH_ORDERS_COUNT
    if scipy.sparse.issparse(Q):
        listed = Q.tocoo()
        positions = np.column_stack([listed.row, listed.col])
        pairs = PairList(positions, listed.data, lambda i: f"Q[{listed.row[i]}, {listed.col[i]}]")
        return assemble(labels, ends, costs, pairs, **details)
    if has_imprecise(costs) or has_imprecise(Q):
        return assemble(labels, ends, costs, PairList(*matrix_entries(Q, size)), **details)
    if len(costs) == size:
        diagonal = exact_array(Q.diagonal(), "Q[{0}, {0}]".format)
        place = "costs[{}]".format
        costs = add_to_costs(exact_array(costs, place), np.arange(size), diagonal, place)
    return assemble(labels, ends, costs, pair_costs.from_matrix(Q), **details)
