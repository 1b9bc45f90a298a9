"""Instances from numpy arrays, lists and scipy matrices."""

from typing import Any

import numpy as np
import scipy.sparse

from qmst_dist import pair_costs
from qmst_dist.building.assemble import PairList, add_to_costs, assemble
from qmst_dist.building.graph import number_vertices
from qmst_dist.cost_arrays import exact_array
from qmst_dist.errors import InputError
from qmst_dist.instance import Instance


def from_arrays(edges: Any, costs: Any, Q: Any, *, vertices: Any = (), **details: Any) -> Instance:
    rows = edges.tolist() if isinstance(edges, np.ndarray) else list(edges)
    for index, row in enumerate(rows):
        if not isinstance(row, tuple | list | np.ndarray) or len(row) != 2:
            raise InputError(f"edges[{index}]: an edge is a pair of vertices, not {row!r:.60}")
    labels, ends = number_vertices(rows, vertices)
    labels = labels or (0,)
    if Q is None:
        return assemble(labels, ends, costs, **details)

    size = len(ends)
    if not scipy.sparse.issparse(Q):
        Q = np.asarray(Q, dtype=None if isinstance(Q, np.ndarray) else object)
    if Q.shape != (size, size):
        raise InputError(f"Q has shape {Q.shape}, and {size} edges need ({size}, {size})")
    details["pair_counting"] = "Q[e, f] and Q[f, e] both count"
    if scipy.sparse.issparse(Q):
        listed = Q.tocoo()
        positions = np.column_stack([listed.row, listed.col])
        pairs = PairList(positions, listed.data, lambda i: f"Q[{listed.row[i]}, {listed.col[i]}]")
        return assemble(labels, ends, costs, pairs, **details)
    if len(costs) == size:
        diagonal = exact_array(Q.diagonal(), "Q[{0}, {0}]".format)
        place = "costs[{}]".format
        costs = add_to_costs(exact_array(costs, place), np.arange(size), diagonal, place)
    return assemble(labels, ends, costs, pair_costs.from_matrix(Q), **details)
