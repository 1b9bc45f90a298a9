"""New trees from old, as edge sets. Each is Kruskal's method on an order of edges."""

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.support.arrays import Array, Tree
from qmst_dist.trees.spanning import greedy_forest


class Variation:
    def __init__(self, instance: Instance, rng: np.random.Generator) -> None:
        self._n, self._m, self._ends, self._rng = instance.n, instance.m, instance.ends, rng

    def random_tree(self) -> Tree:
        return self._first_tree(self._rng.permutation(self._m))

    def perturbed(self, tree: Tree, swaps: int) -> Tree:
        """Force in up to this many random edges, in place of random edges on their cycles."""
        return self._first_tree(self._rng.integers(self._m, size=swaps), self._shuffled(tree))

    def child(self, mother: Tree, father: Tree) -> Tree:
        """All the edges that the parents share, and a random choice of their others."""
        count = self._marks(mother) + self._marks(father)
        others = np.concatenate([mother[count[mother] == 1], father[count[father] == 1]])
        return self._first_tree(mother[count[mother] == 2], self._shuffled(others))

    def distances(self, tree: Tree, others: Array) -> Array:
        """For each row of `others`, how many of its edges the tree lacks."""
        return np.asarray(len(tree) - self._marks(tree)[others].sum(axis=1))

    def _marks(self, tree: Tree) -> Array:
        marks = np.zeros(self._m, np.int8)
        marks[tree] = 1
        return marks

    def _shuffled(self, edges: Array) -> Array:
        return self._rng.permutation(edges)

    def _first_tree(self, *parts: Array) -> Tree:
        return greedy_forest(self._n, self._ends, np.concatenate(parts, dtype=np.int32))
