"""Complete graphs of the kinds in the literature. Q is symmetric, and both its entries count."""

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from qmst_dist.generators.checks import check_whole
from qmst_dist.instance import Instance
from qmst_dist.model import pair_costs
from qmst_dist.model.building.adjacency import adjacent_pairs
from qmst_dist.model.building.assemble import assemble
from qmst_dist.model.pair_costs import PairCosts
from qmst_dist.support.arrays import Array, row_blocks
from qmst_dist.support.resources import require_memory


def rand(n: int, seed: int = 0) -> Instance:
    """Edge costs 1..100 and matrix entries 1..20."""
    random = _random(n, seed)
    ends, matrix = _edges_and_matrix(n, np.int8)
    costs = random.integers(1, 101, len(ends))
    for edge in range(len(ends) - 1):
        matrix[edge, edge + 1 :] = 2 * random.integers(1, 21, len(ends) - 1 - edge, np.int16)
    return _instance("rand", n, seed, ends, costs, pair_costs.from_one_order(matrix))


def vsym(n: int, seed: int = 0) -> Instance:
    """Edge costs 1..10,000; an entry is the product of four vertex weights, each 1..10."""
    random = _random(n, seed)
    ends, matrix = _edges_and_matrix(n, np.int16)
    costs = random.integers(1, 10_001, len(ends))
    products = random.integers(1, 11, n)[ends].prod(axis=1).astype(np.int16)
    np.multiply.outer(2 * products, products, out=matrix)
    np.fill_diagonal(matrix, 0)
    return _instance("vsym", n, seed, ends, costs, pair_costs.from_symmetric(matrix))


def esym(n: int, seed: int = 0) -> Instance:
    """Points in a 100 × 100 square: rounded lengths, and rounded distances between midpoints."""
    random = _random(n, seed)
    ends, matrix = _edges_and_matrix(n, np.int16)
    points = random.uniform(0, 100, (n, 2))
    costs = np.rint(np.hypot(*(points[ends[:, 0]] - points[ends[:, 1]]).T))
    midpoints = points[ends].mean(axis=1)
    for rows in row_blocks(len(ends), len(ends)):
        matrix[rows] = 2 * np.rint(cdist(midpoints[rows], midpoints))
    pairs = pair_costs.from_symmetric(matrix)
    return _instance("esym", n, seed, ends, costs, pairs, coordinates=points)


def adjacent(n: int, seed: int = 0) -> Instance:
    """Edge costs 1..100, and entries 1..20 for edges that share a vertex."""
    random = _random(n, seed)
    require_memory(40 * n**3, f"an adjacent instance with {n:,} vertices")
    ends = np.column_stack(np.triu_indices(n, 1))
    costs = random.integers(1, 101, len(ends))
    first, second = adjacent_pairs(ends)
    values = 2 * random.integers(1, 21, len(first))
    pairs = pair_costs.from_entries(len(ends), first, second, values)
    return _instance("adjacent", n, seed, ends, costs, pairs)


def _random(n: int, seed: int) -> np.random.Generator:
    check_whole("n", n, 1)
    check_whole("the seed", seed, 0, 2**63 - 1)
    return np.random.default_rng(seed)


def _edges_and_matrix(n: int, dtype: Any) -> tuple[Array, Array]:
    matrix = pair_costs.allocate_dense(n * (n - 1) // 2, dtype)
    return np.column_stack(np.triu_indices(n, 1)), matrix


def _instance(
    family: str, n: int, seed: int, ends: Array, costs: Array, pairs: PairCosts, **details: Any
) -> Instance:
    details.update(name=f"{family}-n{n}-s{seed}", pair_counting=pair_costs.BOTH_ORDERS_COUNT)
    return assemble(range(1, n + 1), ends, costs, pairs, **details)
