"""Spreading one bound's matrix work over several cores of a machine.

BLAS's own threads are set for the whole process, where other workers need it to have one.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

#: Each core needs about this many rows of a matrix to be worth a thread.
_EDGES_PER_CORE = 250


def useful_cores(edge_count: int) -> int:
    return max(1, edge_count // _EDGES_PER_CORE)


def run_on_cores(function: Callable[[Any], Any], items: Sequence[Any], cores: int) -> None:
    """Call the function on each item. The calls must be independent, and release the GIL."""
    waiting = iter(items)

    def work() -> None:
        for item in waiting:
            function(item)

    helpers = min(cores, len(items)) - 1
    if helpers < 1:
        work()
        return
    with ThreadPoolExecutor(helpers) as pool:
        futures = [pool.submit(work) for _ in range(helpers)]
        work()
        for future in futures:
            future.result()
