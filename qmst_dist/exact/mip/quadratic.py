"""Two linearisations of the pair costs, in which y stands for the product of two edges' x."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.exact.mip.program import Program, Row
from qmst_dist.exact.mip.sparse import (
    costly_pairs,
    do_meet,
    junction_pairs,
    sparse_program,
    yu_program,
)
from qmst_dist.exact.mip.subtours import LEAST_VIOLATION, crowded_sets
from qmst_dist.exact.mip.tree_rows import tree_nonzeros, tree_program
from qmst_dist.instance import Instance
from qmst_dist.model import pair_costs
from qmst_dist.model.grid import CostGrid, cost_grid
from qmst_dist.support.arrays import Array, Cost, Tree

FORMULATIONS = ("rlt1", "yu")
#: RLT1 has a variable for every pair, at no cost too. With many edges and few pair costs that
#: is slower than it is strong, and only the pairs that have a cost or meet get one.
_ALWAYS_ALL_PAIRS_EDGES = 60
_LEAST_SHARE_FOR_ALL_PAIRS = 0.1


@dataclass(frozen=True)
class QuadraticModel:
    formulation: str = "rlt1"

    def __post_init__(self) -> None:
        if self.formulation not in FORMULATIONS:
            raise InputError(
                f"the formulation {self.formulation!r} is not one for pair costs; "
                f"choose {' or '.join(FORMULATIONS)}"
            )

    def nonzeros(self, instance: Instance) -> int:
        pairs = _count_pair_costs(instance)
        if self.formulation == "yu":
            return tree_nonzeros(instance) + 4 * pairs
        if self.has_all_pairs(instance):
            return tree_nonzeros(instance) + 12 * math.comb(instance.m, 2)
        return tree_nonzeros(instance) + 12 * pairs + 30 * junction_pairs(instance)

    def build(self, instance: Instance) -> Program:
        if self.formulation == "yu":
            return yu_program(instance)
        return _rlt1_program(instance) if self.has_all_pairs(instance) else sparse_program(instance)

    def cost_of(self, instance: Instance, tree: Tree) -> Cost:
        return instance.cost_of(tree)

    def grid(self, instance: Instance) -> CostGrid:
        return cost_grid(instance)

    def has_all_pairs(self, instance: Instance) -> bool:
        if self.formulation != "rlt1" or not instance.has_pair_costs:
            return False
        if instance.m <= _ALWAYS_ALL_PAIRS_EDGES:
            return True
        pairs, degrees = _count_pair_costs(instance), np.bincount(instance.ends.ravel())
        if pairs < _LEAST_SHARE_FOR_ALL_PAIRS * math.comb(instance.m, 2):
            return False
        # Costs between edges that meet are sparse in kind, whatever their share.
        return (
            pairs > int(degrees @ degrees)
            or not do_meet(instance, *costly_pairs(instance)[:2]).all()
        )


def _count_pair_costs(instance: Instance) -> int:
    pairs = instance.pairs
    values = pairs.values if isinstance(pairs, pair_costs.SparsePairs) else pairs
    return int(np.count_nonzero(values)) // 2


def lean_program(instance: Instance) -> Program:
    """RLT1's y, as the last columns, with just the rows that make them the products in a tree."""
    n, m = instance.n, instance.m
    program = tree_program(instance, instance.costs, "flow")
    edges = np.arange(m)
    first, second = np.triu_indices(m, 1)
    costs = pair_costs.as_dense(instance.pairs)[first, second]
    products = program.add_columns("y", len(costs), costs, total=math.comb(n - 1, 2))
    terms = [(first, products, 1), (second, products, 1), (edges, edges, 2 - n)]
    program.add_sums(m, terms, "=", 0)
    clashes = product_columns(m, program.width)[tuple(instance.rules.conflicts.T)]
    program.add_each([(clashes, 1)], "=", 0)
    return program


def _rlt1_program(instance: Instance) -> Program:
    """Also x ≤ 1, and that every vertex has an edge, multiplied by each x."""
    n, m = instance.n, instance.m
    program = lean_program(instance)
    columns, edges = product_columns(m, program.width), np.arange(m)
    first, second = np.nonzero(edges[:, None] != edges)
    program.add_each([(columns[first, second], 1), (first, -1)], "<", 0)
    terms = [((n * edges[:, None] + end).ravel(), columns.ravel(), 1) for end in instance.ends.T]
    program.add_sums(m * n, [*terms, (np.arange(m * n), np.repeat(edges, n), -1)], ">", 0)
    program.separators.append(partial(_multiplied_subtour_rows, instance))
    return program


def product_columns(m: int, width: int) -> Array:
    """The column of x[e] × x[f], at [e, f]. On the diagonal that is x[e] itself."""
    columns = np.zeros((m, m), dtype=np.int64)
    columns[np.triu_indices(m, 1)] = np.arange(width - math.comb(m, 2), width)
    return columns + columns.T + np.diag(np.arange(m))


def _multiplied_subtour_rows(instance: Instance, point: Array) -> Iterator[Row]:
    """Row e of the products, divided by x[e], must itself be a mixture of spanning trees."""
    columns = product_columns(instance.m, len(point))
    for edge in np.flatnonzero(point[: instance.m] > LEAST_VIOLATION).tolist():
        shares = point[columns[edge]] / point[edge]
        for inside, most in crowded_sets(instance.n, instance.ends, shares):
            others = columns[edge, inside[inside != edge]].tolist()
            room = most - (len(inside) - len(others))
            yield Row([*others, edge], [1.0] * len(others) + [-room], "<", 0)
