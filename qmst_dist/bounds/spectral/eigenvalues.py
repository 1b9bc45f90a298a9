"""Estimating the ends of a spectrum by Lanczos's method. Nothing here is taken on trust."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from qmst_dist.bounds.slices import Work
from qmst_dist.bounds.spectral.tiles import Tiles
from qmst_dist.support.arrays import Array

STEPS = 56


class Spectrum(NamedTuple):
    lowest: float
    highest: float
    #: How far the lowest still fell in the last quarter of the steps.
    drift: float


def centred_spectrum(pairs: Tiles, diagonal: Array) -> Work[Spectrum]:
    """Of the matrix with this diagonal added, on the vectors whose entries add up to 0."""
    m = len(diagonal)
    basis = np.empty((min(STEPS, m - 1) + 1, m))
    basis[0] = m**-0.5
    vector = np.random.default_rng(0).standard_normal(m)
    vector -= vector.mean()
    length = float(np.linalg.norm(vector))
    centres: list[float] = []
    links: list[float] = []
    for step in range(1, len(basis)):
        basis[step] = vector / length
        image = (yield from pairs.times(basis[step])) + diagonal * basis[step]
        known = basis[: step + 1]
        vector = image - (known @ image) @ known
        vector -= (known @ vector) @ known
        length = float(np.linalg.norm(vector))
        centres.append(image @ basis[step])
        links.append(length)
        if length <= 1e-9 * np.linalg.norm(image):
            break
    values = eigvalsh_tridiagonal(centres, links[:-1])
    fewer = 3 * STEPS // 4 if len(centres) == STEPS else len(centres)
    earlier = eigvalsh_tridiagonal(centres[:fewer], links[: fewer - 1])
    return Spectrum(float(values[0]), float(values[-1]), float(earlier[0] - values[0]))
