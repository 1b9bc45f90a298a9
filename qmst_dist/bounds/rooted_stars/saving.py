"""The relaxation's rows, multipliers and states, as the plain arrays that a checkpoint holds."""

import numpy as np

from qmst_dist.bounds.rooted_stars.blocks import STATE
from qmst_dist.bounds.rooted_stars.graph import StarGraph
from qmst_dist.bounds.rooted_stars.inequalities import CUT, EQUATION, ROW, TERM, Inequalities
from qmst_dist.bounds.rooted_stars.pricing import HIGHEST_MULTIPLIER
from qmst_dist.support.arrays import Array

#: Stored terms name slots and owners, so this changes whenever their numbering or meaning does.
_VERSION = 1
_TABLES = {"rows": ROW, "terms": TERM, "states": STATE}


def saved(pool: Inequalities, states: Array, passes: int) -> dict[str, Array]:
    """Leaves out the cuts and the states that are not in use."""
    pool = pool.selected((pool.rows["kind"] != CUT) | (pool.rows["multiplier"] != 0))
    tables = dict(zip(_TABLES, (*pool, states.compress(states["weight"] > 0)), strict=True))
    return {"progress": np.array([_VERSION, passes])} | {
        f"{name}_{field}": table[field].copy()
        for name, table in tables.items()
        for field in table.dtype.names or ()
    }


def restored(state: dict[str, Array], graph: StarGraph) -> tuple[Inequalities, Array, int] | None:
    """None if the state is of another version or does not fit the graph. The bound starts anew."""
    try:
        version, passes = map(int, state["progress"])
        rows, terms, states = (_table(state, *table) for table in _TABLES.items())
    except (KeyError, TypeError, ValueError):
        return None
    if version != _VERSION or passes < 0 or not _fits(graph, rows, terms, states):
        return None
    return Inequalities(rows, terms), states, passes


def _table(state: dict[str, Array], name: str, dtype: np.dtype) -> Array:
    fields = dtype.names or ()
    table = np.zeros(len(state[f"{name}_{fields[0]}"]), dtype)
    for field in fields:
        table[field] = state[f"{name}_{field}"]
    return table


def _fits(graph: StarGraph, rows: Array, terms: Array, states: Array) -> bool:
    """The kernels check no index, so a state that would lead them astray is caught here."""

    def within(values: Array, end: Array | float) -> bool:
        return bool(((values >= 0) & (values < end)).all())

    degrees = np.pad(np.diff(graph.stars.starts), (0, len(graph.homes) - graph.n))
    vertices, multipliers = states["vertex"], rows["multiplier"]
    return (
        within(terms["owner"], len(degrees))
        and within(terms["row"], len(rows))
        and within(terms["slots"] >> degrees[terms["owner"]], 1)
        and within(terms["parents"] >> degrees[terms["owner"]], 2)
        and within(np.abs(multipliers), 2 * HIGHEST_MULTIPLIER)
        and within(multipliers[rows["kind"] != EQUATION], np.inf)
        and within(vertices, graph.n)
        and within(np.diff(vertices), graph.n)
        and within(states["parent"], degrees[vertices] + (vertices == graph.stars.root))
        and within(states["children"] >> degrees[vertices], 1)
    )
