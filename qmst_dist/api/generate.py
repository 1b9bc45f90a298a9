"""`generate`: benchmark instances."""

import os
from typing import Literal

from numpy.typing import ArrayLike

from qmst_dist.generators import families
from qmst_dist.instance import Instance
from qmst_dist.support.files import PathLike

Family = Literal[
    "cp", "rand", "vsym", "esym", "adjacent",
    "roads", "turns", "changeover", "trenches", "interference", "risk",
]  # fmt: skip


def generate(
    family: Family | str,
    n: int | None = None,
    *,
    seed: int | None = None,
    m: int | None = None,
    density: int | None = None,
    max_cost: int | None = None,
    max_pair_cost: int | None = None,
    points: Literal["random", "clustered"] | PathLike | ArrayLike | Instance | None = None,
    neighbours: int | Literal["all"] | None = None,
) -> Instance:
    """Make a benchmark instance. The same arguments always give the same instance.

    Args:
        family: One of the literature's: "cp", "rand", "vsym", "esym" or "adjacent". Or a network
            on a map: "roads", "turns", "changeover", "trenches", "interference" or "risk". The
            name of a published cp instance stands for all of its arguments.
        n: The number of vertices.
        seed: By default 3 for "cp", which gives the published instances, and otherwise 0.
        m: For "roads", the number of edges. By default nearly 3n.
        density: For "cp", the percentage of all possible edges. By default 100.
        max_cost: For "cp", the limit of the edge costs. By default 10.
        max_pair_cost: For "cp", the limit of the entries of Q. By default 10.
        points: For the networks other than "roads", where the vertices lie: "random" (the default),
            "clustered", an (n, 2) array, or an instance or a file with coordinates.
        neighbours: For those networks, how many nearest points each vertex has an edge to, besides
            the edges of a Delaunay triangulation; or "all".

    Returns:
        The instance.

    Raises:
        InputError: The family is unknown, or an argument does not apply to it or is out of range.

    Examples:
        >>> import qmst_dist as qmst
        >>> instance = qmst.generate("cp", n=20, density=67)
        >>> instance.n, instance.m
        (20, 127)
    """
    if isinstance(points, str | os.PathLike) and points not in ("random", "clustered"):
        from qmst_dist.formats.reading import read

        points = read(points)
    return families.generate(
        family,
        n,
        seed=seed,
        m=m,
        density=density,
        max_cost=max_cost,
        max_pair_cost=max_pair_cost,
        points=points,
        neighbours=neighbours,
    )
