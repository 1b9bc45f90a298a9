"""Names for array types, and the read-only convention."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
#: The positions of a spanning tree's n − 1 edges, as int32, in any order.
Tree: TypeAlias = NDArray[np.int32]
Cost: TypeAlias = int | float
Whole: TypeAlias = int | np.integer[Any]
#: numba compiles a subroutine anew for each literal or narrower type that it is called with.
plain_int: Any = np.int64


def frozen(array: Any, dtype: Any = None) -> Array:
    """A contiguous read-only view, copied only if its type or layout has to change.

    Arrays from Ray's object store are read-only and numba types those apart, so an instance's
    arrays are read-only everywhere and each kernel compiles once.
    """
    view = np.ascontiguousarray(array, dtype=dtype).view(np.ndarray)
    view.flags.writeable = False
    return view


def row_blocks(rows: int, columns: int, entries: int = 1 << 21) -> list[slice]:
    """Slices that cover a matrix's rows, so that temporary arrays stay small."""
    step = max(1, entries // max(columns, 1))
    return [slice(start, min(start + step, rows)) for start in range(0, rows, step)]


def for_csgraph(matrix: Any) -> Any:
    """Narrows a CSR matrix's indices in place. In scipy 1.14, csgraph refuses those of 64 bits."""
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return matrix
