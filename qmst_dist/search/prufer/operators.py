"""Prüfer sequences and their genetic operators. A population is an int32 array, a row a sequence.

Nothing here knows the objective: `select` takes whatever scores the caller gives the trees.
"""

from typing import NamedTuple

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Array, Tree
from qmst_dist.support.kernels import kernel, subroutine
from qmst_dist.trees.randomness import random_below, random_fraction
from qmst_dist.trees.spanning import join_sets, reset_sets

#: The best of a generation is drawn with weight 1, the next with 1 − this, and so on.
RANK_DECAY = 0.05


class Codebook(NamedTuple):
    """Finds the edges between two vertices: those of v are `starts[v]:starts[v + 1]`."""

    ends: Array
    starts: Array
    #: Ascending for each vertex.
    neighbours: Array
    edges: Array
    #: All the edges, the cheapest first.
    by_cost: Array


def codebook(instance: Instance) -> Codebook:
    ends = instance.ends
    tails, heads = ends.T.ravel(), ends[:, ::-1].T.ravel()
    order = np.argsort(tails.astype(np.int64) * instance.n + heads, kind="stable")
    starts = np.searchsorted(tails[order], np.arange(instance.n + 1))
    by_cost = np.argsort(instance.costs, kind="stable").astype(np.int32)
    return Codebook(ends, starts, heads[order], (order % instance.m).astype(np.int32), by_cost)


@kernel
def decode(book: Codebook, sequences: Array, random: Array) -> Array:
    """A spanning tree for each sequence, as rows of edge positions.

    Links that the graph lacks are dropped, and the cheapest edges that join the pieces take their
    place. Of parallel edges, a random one is taken.
    """
    n = sequences.shape[1] + 2
    trees = np.empty((len(sequences), n - 1), np.int32)
    links, scratch = np.empty((n - 1, 2), np.int32), np.empty(n, np.int32)
    for row in range(len(sequences)):
        _decode_links(sequences[row], links, scratch)
        reset_sets(scratch)
        size = 0
        for link in range(n - 1):
            edge = _edge_between(book, links[link, 0], links[link, 1], random)
            if edge >= 0:
                join_sets(scratch, links[link, 0], links[link, 1])
                trees[row, size] = edge
                size += 1
        for edge in book.by_cost:
            if size == n - 1:
                break
            if join_sets(scratch, book.ends[edge, 0], book.ends[edge, 1]):
                trees[row, size] = edge
                size += 1
    return trees


@kernel
def encode(ends: Array, tree: Tree) -> Array:
    """The Prüfer sequence of a spanning tree."""
    n = len(tree) + 1
    degree, others = np.zeros(n, np.int32), np.zeros(n, np.int32)
    for edge in tree:
        for side in range(2):
            degree[ends[edge, side]] += 1
            others[ends[edge, side]] ^= ends[edge, 1 - side]
    sequence = np.empty(n - 2, np.int32)
    cursor, last = -1, n
    for place in range(n - 2):
        leaf, cursor = _least_leaf(degree, cursor, last)
        last = sequence[place] = others[leaf]
        others[last] ^= leaf
        degree[last] -= 1
    return sequence


@kernel
def cross(sequences: Array, rate: float, random: Array) -> None:
    """Uniform crossover in place: with this probability, two neighbouring rows trade digits."""
    for row in range(0, len(sequences) - 1, 2):
        if random_fraction(random) < rate:
            mother, father = sequences[row], sequences[row + 1]
            for place in range(len(mother)):
                if random_below(random, 2):
                    mother[place], father[place] = father[place], mother[place]


@kernel
def mutate(sequences: Array, rate: float, random: Array) -> None:
    """In place: with this probability, a row has one digit replaced by a random vertex."""
    length = sequences.shape[1]
    for row in range(len(sequences)):
        if random_fraction(random) < rate:
            sequences[row, random_below(random, length)] = random_below(random, length + 2)


@kernel
def select(scores: Array, random: Array) -> Array:
    """Rank-based roulette: as many rows as there are scores. A lower score is better."""
    size = len(scores)
    ranking = np.empty(size, np.int64)
    for row in range(size):
        place = row
        while place and scores[ranking[place - 1]] > scores[row]:
            ranking[place] = ranking[place - 1]
            place -= 1
        ranking[place] = row
    chosen = np.empty(size, np.int64)
    wheel = 1 - (1 - RANK_DECAY) ** size
    for row in range(size):
        rank = np.log1p(-wheel * random_fraction(random)) / np.log1p(-RANK_DECAY)
        chosen[row] = ranking[min(int(rank), size - 1)]
    return chosen


@subroutine
def _decode_links(sequence: Array, links: Array, degree: Array) -> None:
    n = len(degree)
    for vertex in range(n):
        degree[vertex] = 1
    for digit in sequence:
        degree[digit] += 1
    cursor, last = -1, n
    for place in range(n - 1):
        leaf, cursor = _least_leaf(degree, cursor, last)
        last = sequence[place] if place < n - 2 else n - 1
        links[place, 0], links[place, 1] = leaf, last
        degree[last] -= 1


@subroutine
def _least_leaf(degree: Array, cursor: int, last: int) -> tuple[int, int]:
    """The leaf and the new cursor. Only `last` can have become a leaf behind the cursor."""
    if last < cursor and degree[last] == 1:
        return last, cursor
    cursor += 1
    while degree[cursor] != 1:
        cursor += 1
    return cursor, cursor


@subroutine
def _edge_between(book: Codebook, first: int, second: int, random: Array) -> int:
    low, end = book.starts[first], book.starts[first + 1]
    high = end
    while low < high:
        middle = (low + high) // 2
        if book.neighbours[middle] < second:
            low = middle + 1
        else:
            high = middle
    while high < end and book.neighbours[high] == second:
        high += 1
    return book.edges[low + random_below(random, high - low)] if high > low else -1
