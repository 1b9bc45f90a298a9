"""The graph of pairs and conflicts in which cliques and odd cycles are looked for."""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from qmst_dist.bounds.cuts.formulation import Formulation
from qmst_dist.bounds.cuts.graph import meeting_vertices
from qmst_dist.bounds.cuts.inequalities import COEFFICIENT, FORK, KEY, Inequalities, term_table
from qmst_dist.bounds.cuts.separation.cycles import StarValues
from qmst_dist.support.arrays import Array

CONFLICT = -1


class PairGraph(NamedTuple):
    """Each edge's partners, with the key of the pair's y, or CONFLICT."""

    starts: Array
    partners: Array
    keys: Array


class StandIns:
    """Keys after all the real ones, for pairs that stars cover and that lie among other pairs.

    Separation treats each as a y. In a finished cut, it is replaced by terms on the stars.
    """

    def __init__(self, formulation: Formulation) -> None:
        instance, graph, plain = formulation.instance, formulation.graph, formulation.plain_pairs
        first, second, _ = formulation.star_pairs
        has_y = np.bincount(np.concatenate(plain[:2]), minlength=instance.m) > 0
        chosen = has_y[first] & has_y[second]
        first, second = first[chosen], second[chosen]
        self._first_key, self._vertex_count = graph.vertex_key + instance.n, instance.n
        self._places = formulation.star_pair_places[:, chosen]
        vertices = meeting_vertices(instance.ends, first, second)
        keys, (a, b) = (
            graph.vertex_key + vertices,
            (1 << graph.slots(vertices, e) for e in (first, second)),
        )
        #: By pair: both edges are children, or either is the parent of the other.
        self._terms = np.stack(
            [term_table(keys, 1, *way) for way in ((FORK, a | b), (a, b), (b, a))], 1
        )
        conflicts = instance.rules.conflicts
        self.pair_graph = _pair_graph(
            instance.m,
            (plain.first, plain.second, instance.m + np.arange(len(plain.first))),
            (first, second, self._first_key + np.arange(len(first))),
            (*conflicts.T, np.full(len(conflicts), CONFLICT)),
        )

    def extended(self, values: Array, stars: StarValues) -> Array:
        """The plain variables' values, and those of the stand-ins."""
        both = stars.forks[self._places[0]] + stars.turns[self._places].sum(axis=0)
        return np.concatenate((values, np.zeros(self._vertex_count), both))

    def replaced(self, cuts: Inequalities) -> Inequalities:
        stands_in = cuts.terms[:, KEY] >= self._first_key
        if not stands_in.any():
            return cuts
        counts = 1 + 2 * stands_in
        terms = np.repeat(cuts.terms, counts, axis=0)
        on_stars = self._terms[cuts.terms[stands_in, KEY] - self._first_key]
        on_stars[:, :, COEFFICIENT] = cuts.terms[stands_in, COEFFICIENT, None]
        terms[np.repeat(stands_in, counts)] = on_stars.reshape(-1, 4)
        return Inequalities(np.append(0, counts.cumsum())[cuts.starts], terms, cuts.limits)


def _pair_graph(edge_count: int, *groups: tuple[Array, ...]) -> PairGraph:
    """From groups of first edges, second edges and keys."""
    first, second, keys = (np.concatenate(part) for part in zip(*groups, strict=True))
    matrix = scipy.sparse.csr_array((keys, (first, second)), shape=(edge_count, edge_count))
    matrix = matrix + matrix.T
    return PairGraph(*(p.astype(np.int64) for p in (matrix.indptr, matrix.indices, matrix.data)))
