"""Cordone and Passeri's random instances, regenerated exactly."""

import re

import numpy as np

from qmst_dist.generators.checks import check_whole
from qmst_dist.instance import Instance
from qmst_dist.model import pair_costs
from qmst_dist.model.building.assemble import assemble
from qmst_dist.model.cost_arrays import integer_type
from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel
from qmst_dist.support.resources import require_memory

_MODULUS = 2**31 - 1
_MULTIPLIER = 16807
_NAME = re.compile(r"n(\d{1,9})d(\d{1,9})C(\d{1,9})c0*1Q(\d{1,9})q0*1s-?(\d{1,10})i1(\.\w+)*")


def cp(n: int, density: int, max_cost: int, max_pair_cost: int, seed: int = 3) -> Instance:
    """`density` is in percent. Vertices and edges come in the order of the original files."""
    check_whole("n", n, 1)
    check_whole("the density in percent", density, 1, 100)
    check_whole("the largest edge cost", max_cost, 1)
    check_whole("the largest pair cost", max_pair_cost, 1)
    check_whole("the seed of a cp instance", seed, 1)
    m = n * (n - 1) // 2 * density // 100
    dtype = integer_type(2 * max(max_pair_cost - 1, 1))
    require_memory(m**2 * dtype.itemsize + 16 * n**2, f"a cp instance with {m:,} edges")

    random = _ShuffledRandom(seed)
    ends, costs = _draw_edges(random, n, m, max_cost)
    order = np.argsort(ends[:, 0], kind="stable")[::-1]
    position = np.argsort(order)
    matrix = pair_costs.allocate_dense(m, dtype)
    for drawn in range(m - 1):
        # Doubled, since the original matrix holds each entry twice and both count.
        matrix[position[drawn], position[drawn + 1 :]] = 2 * _scaled(
            random.draw(m - 1 - drawn), max_pair_cost
        )
    return assemble(
        range(1, n + 1),
        ends[order],
        costs[order],
        pair_costs.from_one_order(matrix),
        name=f"n{n:03}d{density:03}C{max_cost:03}c001Q{max_pair_cost:03}q001s-{seed}i1",
        pair_counting=pair_costs.BOTH_ORDERS_COUNT,
    )


def parse_name(name: str) -> dict[str, int] | None:
    """The arguments of `cp` in a name such as n025d067C010c001Q100q001s-3i1."""
    if not (match := _NAME.fullmatch(name)):
        return None
    keys = ("n", "density", "max_cost", "max_pair_cost", "seed")
    return dict(zip(keys, map(int, match.groups()[:5]), strict=True))


class _ShuffledRandom:
    """Park and Miller's generator behind a Bays–Durham shuffle."""

    def __init__(self, seed: int) -> None:
        values = [seed * pow(_MULTIPLIER, step, _MODULUS) % _MODULUS for step in range(9, 41)]
        self._slots = np.array(values[::-1], dtype=np.int64)
        self._state = np.array([values[-1], values[-1]], dtype=np.int64)

    def draw(self, count: int) -> Array:
        values = np.empty(count, np.int64)
        _advance(self._state, self._slots, values)
        shares = (values / _MODULUS).astype(np.float32)
        return np.minimum(shares, np.float32(1 - 1.2e-7)).astype(np.float64)


@kernel
def _advance(state: Array, slots: Array, values: Array) -> None:
    current, last = state[0], state[1]
    for index in range(len(values)):
        current = current * _MULTIPLIER % _MODULUS
        slot = last >> 26
        last = slots[slot]
        slots[slot] = current
        values[index] = last
    state[0], state[1] = current, last


def _draw_edges(random: _ShuffledRandom, n: int, m: int, max_cost: int) -> tuple[Array, Array]:
    later, earlier = np.tril_indices(n, -1)
    left = np.column_stack([earlier, later])[::-1].copy()
    shares = random.draw(2 * m)
    ends = np.empty((m, 2), np.int32)
    for edge, share in enumerate(shares[::2].tolist()):
        length = len(left) - edge
        index = int(share * length)
        ends[edge], left[index] = left[index], left[length - 1]
    return ends, _scaled(shares[1::2], max_cost)


def _scaled(shares: Array, largest: int) -> Array:
    return 1 + (shares * (largest - 1)).astype(np.int64)
