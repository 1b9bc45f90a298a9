"""The checks that every instance passes, however it was made. The kernels rely on them all."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.sparse

from qmst_dist.errors import InputError
from qmst_dist.model import pair_costs
from qmst_dist.model.building.details import check_counts, checked_coordinates
from qmst_dist.model.building.graph import check_edge_ids, check_ends, check_labels, make_rules
from qmst_dist.model.building.side_constraints import (
    check_degree_order,
    checked_limits,
    degree_array,
)
from qmst_dist.model.building.stored_pairs import checked_dense, checked_sparse
from qmst_dist.model.cost_arrays import exact_array, refuse_masked
from qmst_dist.model.imprecise import ImpreciseCosts
from qmst_dist.support.arrays import Array, frozen

_EDGE = "edges[{}]".format


def stored_fields(given: dict[str, Any]) -> dict[str, Any]:
    """An instance's fields in their stored forms. Raises InputError for the first that is wrong."""
    for name, value in given.items():
        refuse_masked(value, name)
    if not isinstance(given["labels"], Iterable):
        raise InputError(f"labels must be a name for each vertex, not {given['labels']!r:.60}")
    if not isinstance(given["rules"], tuple | list) or len(given["rules"]) != 3:
        raise InputError("rules must hold the required edges, the forbidden ones and the conflicts")
    labels = tuple(given["labels"])
    check_labels(labels)
    ends = _positions(given["ends"], "ends", len(labels))
    if ends.size and ends.shape[1:] != (2,):
        raise InputError(f"ends must have the shape (m, 2), not {ends.shape}")
    ends = frozen(_unshared(ends).reshape(-1, 2))
    check_ends(labels, ends, _EDGE)
    m = len(ends)
    check_counts(given, len(labels), m)
    if given["edge_ids"] is not None:
        check_edge_ids(given["edge_ids"], _EDGE)
    stored = {
        "labels": labels,
        "ends": ends,
        "costs": _costs(given["costs"], m),
        "pairs": _pairs(given["pairs"], m),
        "rules": make_rules(m, *given["rules"]),
        "roots": frozen(list(dict.fromkeys(_roots(given["roots"], len(labels)))), np.int32),
        "limits": checked_limits(given["limits"], m, given["edge_attributes"], _EDGE),
        "min_degree": degree_array(given["min_degree"], "min_degree", labels),
        "max_degree": degree_array(given["max_degree"], "max_degree", labels),
    }
    check_degree_order(stored["min_degree"], stored["max_degree"], labels)  # type: ignore[arg-type]
    if given["imprecise"] is not None:
        _check_imprecise(given["imprecise"], stored["costs"])  # type: ignore[arg-type]
    if given["coordinates"] is not None:
        stored["coordinates"] = checked_coordinates(given["coordinates"], labels)
    return stored


def _unshared(array: Array) -> Array:
    """A copy, if its giver could still change it after the checks."""
    return array.copy() if array.flags.writeable else array


def _positions(given: Any, name: str, n: int) -> Array:
    values = np.asarray(given, dtype=None if isinstance(given, np.ndarray) else object)
    if values.dtype.kind not in "iu" and not all(
        isinstance(value, int | np.integer) and not isinstance(value, bool) for value in values.flat
    ):
        raise InputError(f"{name} must hold positions in labels, as whole numbers")
    if (outside := np.argwhere((values < 0) | (values >= n))).size:
        raise InputError(
            f"{name}[{outside[0][0]}]: there is no vertex {values[tuple(outside[0])]}; "
            f"the {n} vertices have positions from 0"
        )
    return values.astype(np.int32, copy=False)


def _roots(given: Any, n: int) -> list[int]:
    return _positions(() if given is None else given, "roots", n).ravel().tolist()


def _costs(given: Any, m: int) -> Array:
    costs = exact_array(given, "costs[{}]".format)
    if np.shape(given) != (m,):
        raise InputError(f"there are {m} edges but {len(costs)} edge costs, in a flat list")
    # Whole numbers that were given as float64 stay so: the type decides how costs are reported.
    return frozen(_unshared(given if getattr(given, "dtype", None) == np.float64 else costs))


def _pairs(given: Any, m: int) -> pair_costs.PairCosts:
    if isinstance(given, pair_costs.SparsePairs):
        return checked_sparse(pair_costs.SparsePairs(*(_unshared(np.asarray(a)) for a in given)), m)
    if scipy.sparse.issparse(given):
        return checked_sparse(pair_costs.as_sparse(given.copy()), m)
    if not isinstance(given, np.ndarray) or given.dtype not in pair_costs.STORED_TYPES:
        given = exact_array(given, "pairs: entry {}".format).reshape(np.shape(given))
    return checked_dense(_unshared(given), m)


def _check_imprecise(imprecise: Any, costs: Array) -> None:
    if not isinstance(imprecise, ImpreciseCosts):
        raise InputError("imprecise must come from an instance with fuzzy or uncertain costs")
    if len(imprecise.edges) != len(costs):
        raise InputError(
            f"there are {len(costs)} edges but {len(imprecise.edges)} fuzzy or uncertain edge costs"
        )
    if costs.any():
        raise InputError(
            "costs would be ignored, since the instance has fuzzy or uncertain costs; "
            "pass imprecise=None to replace those"
        )
