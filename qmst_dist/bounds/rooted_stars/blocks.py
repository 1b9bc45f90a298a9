"""A region's terms grouped by owner, and the states of its stars."""

from typing import NamedTuple

import numpy as np

from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine

#: One way for a vertex to be in the tree, with its share in the fractional solution.
STATE = np.dtype(
    [("children", np.int64), ("weight", np.float64), ("vertex", np.int32), ("parent", np.int32)],
    align=True,
)


class Blocks(NamedTuple):
    """Block b has `terms[starts[b]:starts[b + 1]]`. The region's stars come first."""

    star_count: int
    owners: Array
    starts: Array
    terms: Array


def grouped(terms: Array, vertices: Array, places: Array) -> Blocks:
    """`places` is −1 for every owner, before and after."""
    owners = np.empty(len(vertices) + min(len(terms), len(places)), np.int64)
    owners[: len(vertices)], places[vertices] = vertices, np.arange(len(vertices))
    starts, ordered = np.zeros(len(owners) + 2, np.int64), np.empty_like(terms)
    count = _group(terms, places, Blocks(len(vertices), owners, starts, ordered))
    places[owners[:count]] = -1
    return Blocks(len(vertices), owners[:count], starts[: count + 1], ordered)


def state_starts(states: Array, vertices: Array) -> Array:
    """Both are in ascending order of vertices."""
    return np.append(np.searchsorted(states["vertex"], vertices), len(states))


@kernel(_nrt=False)
def _group(terms: Array, places: Array, blocks: Blocks) -> int:
    count, owners, starts, ordered = blocks
    for place in range(len(terms)):
        owner = terms[place].owner
        if places[owner] < 0:
            places[owner], owners[count] = count, owner
            count += 1
        starts[places[owner] + 2] += 1
    for block in range(count):
        starts[block + 2] += starts[block + 1]
    for place in range(len(terms)):
        block = places[terms[place].owner] + 1
        ordered[starts[block]] = terms[place]
        starts[block] += 1
    return count


@subroutine(inline="always")
def holds(parents: int, slots: int, parent: int, children: int) -> bool:
    """Whether a term is 1 in a state. `parent` is a mask."""
    all_chosen = (parents == 0) & (slots & ~(parent | children) == 0)
    return all_chosen | ((parents & parent != 0) & ((slots == 0) | (slots & children != 0)))
