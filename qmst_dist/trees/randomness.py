"""Random numbers for kernels. The state is an array, so a stream never depends on its thread."""

import numpy as np

from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import subroutine


def random_state(seed: int, *stream: int) -> Array:
    """The state of an independent stream of `seed`."""
    return np.random.SeedSequence(seed, spawn_key=stream).generate_state(1, np.uint64)


@subroutine
def random_bits(state: Array) -> np.uint64:
    """Steele, Lea and Flood's SplitMix64."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@subroutine
def random_below(state: Array, limit: int) -> int:
    """An integer from 0 to limit − 1, for limits below 2³²."""
    scaled = (random_bits(state) >> np.uint64(32)) * np.uint64(limit)
    return np.int64(scaled >> np.uint64(32))  # type: ignore[return-value]


@subroutine
def random_fraction(state: Array) -> float:
    return float(random_bits(state) >> np.uint64(11)) * 2.0**-53


@subroutine
def shuffle(state: Array, values: Array) -> None:
    for last in range(len(values) - 1, 0, -1):
        other = random_below(state, last + 1)
        values[last], values[other] = values[other], values[last]
