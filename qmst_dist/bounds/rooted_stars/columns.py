"""A region's linear program as a matrix: a column for each state, edge and loose pair."""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.rooted_stars.blocks import Blocks, holds, state_starts
from qmst_dist.bounds.rooted_stars.graph import Stars
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.bits import lowest_bit


class Columns(NamedTuple):
    """The states, then the variables of edges and loose pairs."""

    #: Where each star's states begin.
    star_starts: Array
    starts: Array
    rows: Array
    amounts: Array
    costs: Array
    values: Array


def columns_of(stars: Stars, blocks: Blocks, states: Array) -> Columns:
    star_starts = state_starts(states, blocks.owners[: blocks.star_count])
    count = len(states) + len(blocks.owners) - blocks.star_count
    sizes = np.diff(blocks.starts)
    most = sizes[: blocks.star_count] @ np.diff(star_starts) + sizes[blocks.star_count :].sum() + 1
    entries = np.empty(most, np.uint32), np.empty(most, np.float32)
    columns = Columns(star_starts, np.zeros(count + 1, np.uint64), *entries, *np.empty((2, count)))
    _fill(stars, blocks, states, columns)
    return columns


@kernel(_nrt=False)
def _fill(stars: Stars, blocks: Blocks, states: Array, columns: Columns) -> None:
    terms, size = blocks.terms, np.uint64(0)
    block = 0
    for column in range(len(columns.costs)):
        parent = children = 0
        if column < len(states):
            state = states[column]
            block += columns.star_starts[block + 1] == column
            parent, children = 1 << state.parent, state.children
            columns.costs[column] = _state_cost(stars, state.vertex, state.parent, children)
            columns.values[column] = state.weight
        else:
            block = blocks.star_count + column - len(states)
            cell = stars.cell_starts[-1] + blocks.owners[block] - len(stars.spreads)
            columns.costs[column] = stars.costs[cell]
            # Terms of new cuts come last, and have no value yet.
            columns.values[column] = terms[blocks.starts[block]].value
        amount, last = np.float32(0), blocks.starts[block + 1] - 1
        for place in range(blocks.starts[block], last + 1):
            term = terms[np.uint64(place)]
            amount += term.amount * np.float32(holds(term.parents, term.slots, parent, children))
            if place == last or terms[np.uint64(place + 1)].row != term.row:
                columns.rows[size], columns.amounts[size] = term.row, amount
                size += np.uint64(amount != 0)
                amount = np.float32(0)
        columns.starts[column + 1] = size


@subroutine(_nrt=False)
def _state_cost(stars: Stars, vertex: int, parent: int, children: int) -> float:
    degree, cell = stars.starts[vertex + 1] - stars.starts[vertex], stars.cell_starts[vertex]
    cost, rest = 0, children
    if parent < degree:
        cost, rest = stars.costs[cell + parent * (degree + 1)], children | (1 << parent)
    while rest:
        row = cell + lowest_bit(rest) * degree
        others = rest = rest & (rest - 1)
        while others:
            cost += stars.costs[row + lowest_bit(others)]
            others &= others - 1
    return float(cost)


@kernel(_nrt=False)
def evaluate_terms(blocks: Blocks, states: Array, star_starts: Array, values: Array) -> None:
    """Set each term's value from those of the columns."""
    for block in range(len(blocks.owners)):
        terms = blocks.terms[blocks.starts[block] : blocks.starts[block + 1]]
        is_star = block < blocks.star_count
        for place in range(len(terms)):
            terms[place].value = 0 if is_star else values[len(states) + block - blocks.star_count]
        for column in range(star_starts[block], star_starts[block + 1]) if is_star else range(0):
            weight, parent, children = (
                values[column],
                1 << states[column].parent,
                states[column].children,
            )
            for place in range(len(terms) if weight else 0):
                term = terms[place]
                term.value += weight * holds(term.parents, term.slots, parent, children)
