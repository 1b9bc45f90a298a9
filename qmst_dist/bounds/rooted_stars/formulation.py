"""The rows that the relaxation starts with."""

from typing import Any

import numpy as np

from qmst_dist.bounds.lagrangian.conflicts import covering_cliques, rivals_of
from qmst_dist.bounds.lagrangian.constraints import row_divisors
from qmst_dist.bounds.rooted_stars.graph import StarGraph
from qmst_dist.bounds.rooted_stars.inequalities import (
    CUT,
    EQUATION,
    PERMANENT,
    ROW,
    TERM,
    Inequalities,
    completed,
    concatenated,
    joined,
)
from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Array


def first_rows(graph: StarGraph, instance: Instance) -> Inequalities:
    parts = [
        _agreements(graph),
        _edge_variables(graph),
        _loose_savings(graph),
        _conflict_cliques(graph),
        _hub_joints(graph, instance.m),
        _side_constraints(graph, instance),
    ]
    return completed(joined(parts), graph.stars.spreads[graph.homes])


def terms_of(rows: Array, owners: Array, amounts: Any, parents: Any = 0, slots: Any = 0) -> Array:
    terms = np.zeros(len(rows), TERM)
    terms["row"], terms["owner"], terms["amount"] = rows, owners, amounts
    terms["parents"], terms["slots"] = parents, slots
    return terms


def rows_of(kind: int, limits: Array, *terms: Array) -> Inequalities:
    rows = np.zeros(len(limits), ROW)
    rows["kind"], rows["limit"] = kind, limits
    return Inequalities(rows, concatenated(list(terms)))


def _edge_terms(graph: StarGraph, rows: Array, edges: Array, amounts: Any) -> Array:
    return terms_of(rows, graph.ends[edges, 0], amounts, slots=1 << graph.numbers[edges, 0])


def _agreements(graph: StarGraph) -> Inequalities:
    """A vertex has a neighbour as its parent exactly if that one has it as a child."""
    stars = graph.stars
    slots = np.flatnonzero(graph.vertices != stars.root)
    rows, children, parents = np.arange(len(slots)), graph.vertices[slots], stars.neighbours[slots]
    any_parent = ((1 << np.diff(stars.starts)[parents]) - 1) * 2 + 1
    return rows_of(
        EQUATION,
        np.zeros(len(rows)),
        terms_of(rows, children, 1, parents=1 << (slots - stars.starts[children])),
        terms_of(rows, parents, -1, any_parent, 1 << stars.mates[slots]),
    )


def _edge_variables(graph: StarGraph) -> Inequalities:
    edges = np.flatnonzero(np.bincount(np.concatenate([*graph.loose, *graph.loose_conflicts])))
    rows = np.arange(len(edges))
    own = terms_of(rows, graph.n + edges, -1)
    return rows_of(EQUATION, np.zeros(len(rows)), _edge_terms(graph, rows, edges, 1), own)


def _loose_savings(graph: StarGraph) -> Inequalities:
    """A loose pair with a negative cost needs both its edges."""
    costs = graph.stars.costs[graph.stars.cell_starts[-1] + graph.m :]
    pairs = np.flatnonzero(costs < 0)
    edges = np.concatenate([graph.loose.first[pairs], graph.loose.second[pairs]])
    rows, pairs = np.arange(len(edges)), np.tile(pairs, 2)
    terms = terms_of(rows, graph.n + edges, 1), terms_of(rows, graph.n + graph.m + pairs, -1)
    savings = rows_of(PERMANENT, np.zeros(len(rows)), *terms)
    savings.rows["multiplier"] = -costs[pairs] / 2
    return savings


def _conflict_cliques(graph: StarGraph) -> Inequalities:
    starts, edges = covering_cliques(rivals_of(graph.m, np.column_stack(graph.loose_conflicts)))
    rows = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    return rows_of(CUT, np.full(len(starts) - 1, -1), terms_of(rows, graph.n + edges, -1))


def _hub_joints(graph: StarGraph, first: int) -> Inequalities:
    rows = np.arange(graph.m - first)
    return rows_of(PERMANENT, np.ones(len(rows)), _edge_terms(graph, rows, first + rows, 1))


def _side_constraints(graph: StarGraph, instance: Instance) -> Inequalities:
    """All but the greatest degrees, which the stars keep by themselves."""
    rows, owners = instance.rows, instance.rows.row_of_each_entry
    divisors, sizes = row_divisors(rows), np.diff(rows.starts)
    exact = -rows.amounts / divisors[owners]
    amounts = exact.astype(np.float32)
    amounts = np.where(amounts < exact, np.nextafter(amounts, np.float32(2)), amounts)
    terms = _edge_terms(graph, owners, rows.edges, amounts)
    is_degree = np.zeros(rows.size, np.bool_)
    for vertex in graph.ends[rows.edges[rows.starts[owners]]].T:
        counts = (graph.ends[rows.edges] == vertex[:, None]).any(axis=1) & (rows.amounts == 1)
        counts &= np.diff(graph.stars.starts)[vertex] == sizes[owners]
        is_degree |= (rows.totals(counts) == sizes) & (rows.limits > 0)
    return rows_of(PERMANENT, -rows.limits / divisors, terms).selected(~is_degree)
