"""Machine instructions that numba has no words for, in portable LLVM."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import subroutine

WORD = 64


def words_for(bits: int) -> int:
    return -(-bits // WORD)


@intrinsic
def _trailing_zeros(_: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.Constant(ir.IntType(1), 1))

    return types.int64(types.int64), emit


@intrinsic
def _compare_block(_: Any, values: Any, start: Any, limit: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, offset, bound = arguments
        vector = ir.VectorType(context.get_value_type(values.dtype), WORD)
        first = builder.gep(context.make_array(values)(context, builder, array).data, [offset])
        block = builder.load(builder.bitcast(first, vector.as_pointer()), align=1)
        lanes = ir.Constant(ir.VectorType(ir.IntType(32), WORD), None)
        bounds = builder.insert_element(ir.Constant(vector, None), bound, ir.IntType(32)(0))
        bounds = builder.shuffle_vector(bounds, bounds, lanes)
        is_float = isinstance(values.dtype, types.Float)
        compare = builder.fcmp_ordered if is_float else builder.icmp_signed
        return builder.bitcast(compare("<", block, bounds), ir.IntType(WORD))

    return types.int64(values, types.int64, values.dtype), emit


@subroutine(inline="always")
def lowest_bit(word: int) -> int:
    """The position of the lowest set bit of a nonzero int64."""
    return _trailing_zeros(word)  # type: ignore[call-arg]


@subroutine(inline="always")
def bits_below(values: Array, start: int, limit: float) -> int:
    """Bit i is set if values[start + i] < limit. All 64 must exist, and limit fit their type."""
    return _compare_block(values, start, limit)  # type: ignore[call-arg]
