"""The constraints that the master dualises: cliques of conflicts, then the instance's rows."""

from typing import NamedTuple

import numpy as np

from qmst_dist.bounds.lagrangian.conflicts import Lists, covering_cliques
from qmst_dist.model.rows import Rows
from qmst_dist.support.arrays import Array


class Constraints(NamedTuple):
    """Like `Rows`, each divided by a power of two so that no amount is larger than 1."""

    starts: Array
    edges: Array
    amounts: Array
    limits: Array
    #: 1 if a product with a multiplier may be rounded, and is then lowered by one unit; else 0.
    margins: Array
    #: The relative length of each one's steps: long rows take short ones.
    step_sizes: Array
    #: With multipliers up to this, all their terms together stay under 2⁵¹.
    highest_multiplier: float


def row_divisors(rows: Rows) -> Array:
    """For each row, the least power of two that none of its amounts exceeds."""
    largest = np.ones(rows.size)
    np.maximum.at(largest, rows.row_of_each_entry, np.abs(rows.amounts))
    return np.ldexp(1.0, np.frexp(largest - 1)[1])


def constraints_of(rivals: Lists, rows: Rows, tree_share: float) -> Constraints:
    """`tree_share` is the share of all edges that a tree has."""
    starts, edges = covering_cliques(rivals)
    amounts, (limits, step_sizes) = np.ones(len(edges)), np.ones((2, len(starts) - 1))
    margins = np.zeros(len(limits))
    if rows.size:
        divisors, sizes = row_divisors(rows), np.diff(rows.starts)
        scaled = rows.amounts / np.repeat(divisors, sizes)
        starts = np.append(starts, rows.starts[1:] + len(edges))
        edges, amounts = np.append(edges, rows.edges), np.append(amounts, scaled)
        limits = np.append(limits, np.clip(rows.limits / divisors, -sizes - 1, sizes))
        margins = np.append(margins, divisors > 1)
        step_sizes = np.append(step_sizes, 1 / np.maximum(rows.totals(scaled**2) * tree_share, 0.5))
    highest = 2.0**51 // (len(edges) + np.abs(limits).sum() + 1)
    return Constraints(starts, edges, amounts, limits, margins, step_sizes, float(highest))
