"""The part of a program that makes the chosen edges a spanning tree that keeps the rules."""

from functools import partial
from typing import Any, Literal

import numpy as np

from qmst_dist.exact.mip.program import Program
from qmst_dist.exact.mip.subtours import subtour_rows
from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Array

Connectivity = Literal["flow", "mtz"]


def tree_nonzeros(instance: Instance) -> int:
    return 20 * instance.m + 2 * len(instance.rules.conflicts) + len(instance.rows.edges)


def arc_ends(instance: Instance) -> tuple[Array, Array]:
    """The tails and the heads. Arc e runs along edge e, and arc m + e against it."""
    return instance.ends.T.ravel(), instance.ends[:, ::-1].T.ravel()


def tree_program(instance: Instance, costs: Any, connectivity: Connectivity) -> Program:
    """Edges x, each directed away from vertex 0 by the arcs z, with no cycle."""
    n, m, rules = instance.n, instance.m, instance.rules
    program = Program()
    edges = program.add_columns("x", m, costs, integer=True, total=n - 1)
    program.add_sums(1, [(0, edges, 1)], "=", n - 1)
    program.add_each([(rules.required, 1)], "=", 1)
    program.add_each([(rules.forbidden, 1)], "=", 0)
    program.add_each([(rules.conflicts[:, 0], 1), (rules.conflicts[:, 1], 1)], "<", 1)
    program.separators.append(partial(subtour_rows, n, instance.ends))

    tails, heads = arc_ends(instance)
    arcs = program.add_columns("z", 2 * m, integer=connectivity == "mtz")
    program.add_each([(arcs[:m], 1), (arcs[m:], 1), (edges, -1)], "=", 0)
    program.add_sums(n, [(heads, arcs, 1)], "=", np.minimum(np.arange(n), 1))
    connect = _add_flow if connectivity == "flow" else _add_depths
    connect(program, n, arcs, tails, heads)
    return program


def _add_flow(program: Program, n: int, arcs: Array, tails: Array, heads: Array) -> None:
    """Vertex 0 sends one unit to each other vertex, over chosen arcs only."""
    flows = program.add_columns("f", len(arcs), upper=n - 1)
    demands = np.where(np.arange(n) == 0, 1 - n, 1)
    program.add_sums(n, [(heads, flows, 1), (tails, flows, -1)], "=", demands)
    program.add_each([(flows, 1), (arcs, -np.where(tails == 0, n - 1, n - 2))], "<", 0)


def _add_depths(program: Program, n: int, arcs: Array, tails: Array, heads: Array) -> None:
    """Miller, Tucker and Zemlin's rows, lifted: along a chosen arc the depth rises by just 1."""
    below_root = np.minimum(np.arange(n), 1)
    depths = program.add_columns("d", n, lower=below_root, upper=(n - 1) * below_root)
    inner = (tails != 0) & (heads != 0)
    opposite = np.roll(arcs, len(arcs) // 2)
    terms = [(depths[tails], 1), (depths[heads], -1), (arcs, n - 1), (opposite, n - 3)]
    program.add_each([(columns[inner], factor) for columns, factor in terms], "<", n - 2)
