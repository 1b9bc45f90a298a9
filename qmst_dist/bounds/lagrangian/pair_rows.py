"""Reading a row of dense pair costs from its bytes, so that kernels compile once for all types."""

from typing import Any

import numpy as np
from numba.extending import intrinsic

from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import subroutine

PAIR_TYPES = tuple(map(np.dtype, ("i1", "i2", "i4", "i8", "f4", "f8")))


@subroutine(_nrt=False)
def read_halves(row: Array, pair_type: int, scale: float, halves: Array) -> None:
    """Half of each pair cost in the row, in units. `pair_type` is a position in PAIR_TYPES."""
    half = scale / 2
    if pair_type == 0:
        for edge in range(len(halves)):
            halves[edge] = np.floor(_entry(row, edge, np.int8) * half)
    elif pair_type == 1:
        for edge in range(len(halves)):
            halves[edge] = np.floor(_entry(row, edge, np.int16) * half)
    elif pair_type == 2:
        for edge in range(len(halves)):
            halves[edge] = np.floor(_entry(row, edge, np.int32) * half)
    elif pair_type == 3:
        for edge in range(len(halves)):
            halves[edge] = np.floor(_entry(row, edge, np.int64) * half)
    elif pair_type == 4:
        for edge in range(len(halves)):
            halves[edge] = np.floor(_entry(row, edge, np.float32) * half)
    else:
        for edge in range(len(halves)):
            halves[edge] = np.floor(_entry(row, edge, np.float64) * half)


def _typed_entry(_: Any, row: Any, index: Any, kind: Any) -> Any:
    """`row.view(kind)[index]`. Six such views would take a quarter of the compile time."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(row)(context, builder, arguments[0]).data
        first = builder.bitcast(data, context.get_data_type(kind.instance_type).as_pointer())
        return builder.load(builder.gep(first, [arguments[1]]), align=1)

    return kind.instance_type(row, index, kind), generate


_entry: Any = intrinsic(_typed_entry)
