"""The program for sparse pair costs, in which only some pairs of edges have a product y."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy.sparse

from qmst_dist.exact.mip.junctions import Junctions, add_triangle_rows, meeting_arcs
from qmst_dist.exact.mip.program import Program, Row
from qmst_dist.exact.mip.subtours import LEAST_VIOLATION
from qmst_dist.exact.mip.tree_rows import tree_program
from qmst_dist.instance import Instance
from qmst_dist.model import pair_costs
from qmst_dist.support.arrays import Array

#: All pairs of edges that meet get a product if at least this share of them have a cost.
_LEAST_SHARE_FOR_JUNCTIONS = 0.2
_CUTS_AN_EDGE = 4


def costly_pairs(instance: Instance) -> tuple[Array, Array, Array]:
    return pair_costs.entries_within(instance.pairs, np.arange(instance.m, dtype=np.int32))


def do_meet(instance: Instance, first: Array, second: Array) -> Array:
    return (instance.ends[first, :, None] == instance.ends[second, None, :]).any(axis=(1, 2))


def junction_pairs(instance: Instance) -> int:
    """How many pairs of edges meet, if their costs are worth the turns; else 0."""
    degrees = np.bincount(instance.ends.ravel())
    meeting = int(degrees @ (degrees - 1)) // 2
    costly = do_meet(instance, *costly_pairs(instance)[:2]).sum()
    return meeting if costly >= _LEAST_SHARE_FOR_JUNCTIONS * meeting else 0


def yu_program(instance: Instance) -> Program:
    program = tree_program(instance, instance.costs, "flow")
    if instance.has_pair_costs:
        _add_products(program, *costly_pairs(instance))
    return program


def sparse_program(instance: Instance) -> Program:
    """Yu, Shi and Sheu's program, with what RLT1 says about the pairs that have a product."""
    program = tree_program(instance, instance.costs, "flow")
    if not instance.has_pair_costs:
        return program
    m, edges = instance.m, np.arange(instance.m)
    first, second, costs = costly_pairs(instance)
    if junction_pairs(instance):
        apart = ~do_meet(instance, first, second)
        arcs = meeting_arcs(instance)
        lower, upper = np.sort(np.array(arcs) % m, axis=0)
        stored = pair_costs.as_sparse(instance.pairs).to_scipy()
        own_costs = stored[lower, upper] if len(lower) else 0
        products = program.add_columns("w", len(lower), own_costs)
        Junctions(program, instance, *arcs, products)
        pairs = zip(lower.tolist(), upper.tolist(), strict=True)
        add_triangle_rows(program, instance, dict(zip(pairs, products.tolist(), strict=True)))
        products = np.append(
            products, _add_products(program, first[apart], second[apart], costs[apart])
        )
        first, second = np.append(lower, first[apart]), np.append(upper, second[apart])
    else:
        products = _add_products(program, first, second, costs)
    terms = [(first, products, 1), (second, products, 1), (edges, edges, 2 - instance.n)]
    program.add_sums(m, terms, "<", 0)
    columns = scipy.sparse.csr_array((products, (first, second)), (m, m))
    columns += columns.T
    if len(conflicts := instance.rules.conflicts):
        clashes = columns[conflicts[:, 0], conflicts[:, 1]]
        program.add_each([(clashes[clashes > 0], 1)], "=", 0)
    program.separators.append(partial(_triple_rows, columns))
    return program


def _add_products(program: Program, first: Array, second: Array, costs: Array) -> Array:
    """Yu, Shi and Sheu's rows hold y up, which is enough only where it costs something."""
    products = program.add_columns("y", len(costs), costs)
    positive = costs > 0
    terms = [(first[positive], 1), (second[positive], 1), (products[positive], -1)]
    program.add_each(terms, "<", 1)
    for edge in (first, second):
        program.add_each([(products[~positive], 1), (edge[~positive], -1)], "<", 0)
    return products


def _triple_rows(columns: scipy.sparse.csr_array, point: Array) -> Iterator[Row]:
    """Padberg's inequalities for any three edges with all their products, the worst for each edge.

    `columns` holds the column of each product.
    """
    shares = point[: columns.shape[0]]
    used = np.flatnonzero(shares > LEAST_VIOLATION)
    among_used = columns[used][:, used]
    for place, e in enumerate(used.tolist()):
        span = slice(among_used.indptr[place], among_used.indptr[place + 1])
        near = among_used.indices[span]
        opposite = scipy.sparse.triu(among_used[near][:, near], 1, format="coo")
        f, g, fg = used[near[opposite.row]], used[near[opposite.col]], opposite.data
        ef, eg = among_used.data[span][opposite.row], among_used.data[span][opposite.col]
        own = np.full(len(f), e)
        for terms, factors, limit in (
            (np.array([ef, eg, fg, own]), np.array([1.0, 1, -1, -1]), 0),
            (
                np.array([own, f, g, ef, eg, fg])[:, np.minimum(f, g) > e],
                np.repeat([1.0, -1], 3),
                1,
            ),
        ):
            excess = factors @ point[terms] - limit
            for worst in np.argsort(-excess, kind="stable")[:_CUTS_AN_EDGE].tolist():
                if excess[worst] > LEAST_VIOLATION:
                    yield Row.of(terms[:, worst], factors, "<", limit)
