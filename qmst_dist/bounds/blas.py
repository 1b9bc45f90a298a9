"""scipy's BLAS and LAPACK, called from kernels.

`np.dot` and `np.linalg` in a kernel take seconds to compile, and scipy's Python wrappers hold the
GIL. Linking by name rather than by address lets the kernels be cached.
"""

from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from qmst_dist.support.arrays import Array
from qmst_dist.support.kernels import kernel, subroutine

#: numpy's booleans, since numba would compile `multiply` anew for each Python literal.
AS_IS, TRANSPOSED = np.False_, np.True_
_PLAIN, _TURNED = ord("N"), ord("T")
#: Fortran's lower triangle is the upper one of an array stored by rows.
_UPPER = ord("L")
_ANY_DIAGONAL, _FROM_LEFT = ord("N"), ord("L")
#: And the other way round.
_LOWER = ord("U")
_ONE = np.ones(1)


def _routine(library: str, name: str) -> Any:
    """A Fortran routine that takes a tuple of arrays, integers and single-precision numbers.

    It returns its last argument, which is where LAPACK reports failure. Integers go by address
    and have 64 bits, which suits either width of BLAS: one with 32 bits uses their low half, since
    numba runs on little-endian machines only. So test the outcome against 0, and not its sign.
    """
    symbol = f"qmst_{name}"
    binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.cython_{library}", name))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointers = []
        arguments = cgutils.unpack_tuple(builder, values[0])
        for kind, value in zip(signature.args[0], arguments, strict=True):
            if isinstance(kind, types.Array):
                pointers.append(context.make_array(kind)(context, builder, value).data)
            else:
                narrow = types.float32 if isinstance(kind, types.Float) else types.int64
                value = context.cast(builder, value, kind, narrow)
                pointers.append(cgutils.alloca_once_value(builder, value))
        shape = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in pointers])
        builder.call(cgutils.get_or_insert_function(builder.module, shape, symbol), pointers)
        return builder.load(pointers[-1])

    return intrinsic(lambda _, arguments: (types.int64(arguments), generate))


_sgemm = _routine("blas", "sgemm")
_spotrf = _routine("lapack", "spotrf")
_spotri = _routine("lapack", "spotri")
_dpotrf = _routine("lapack", "dpotrf")
_dtrsm = _routine("blas", "dtrsm")
_dtrtri = _routine("lapack", "dtrtri")


@subroutine(_nrt=False)
def multiply(a: Array, a_form: np.bool, b: Array, b_form: np.bool, out: Array) -> None:
    """out = a × b in float32, with each factor `AS_IS` or `TRANSPOSED`."""
    rows, width = out.shape
    inner = a.shape[0] if a_form else a.shape[1]
    first, second = _TURNED if b_form else _PLAIN, _TURNED if a_form else _PLAIN
    _sgemm((first, second, width, rows, inner, 1.0, b, b.shape[1], a, a.shape[1], 0.0, out, width))


@subroutine(_nrt=False)
def shifted_inverse(matrix: Array, scale: float, shift: float, out: Array) -> None:
    """out = (scale × matrix + shift × I)⁻¹ for a semidefinite matrix."""
    size = len(matrix)
    for row in range(size):
        for column in range(size):
            out[row, column] = scale * matrix[row, column]
        out[row, row] += shift
    _spotrf((_UPPER, size, out, size, 0))
    _spotri((_UPPER, size, out, size, 0))
    for row in range(size):
        for column in range(row):
            out[row, column] = out[column, row]


@subroutine(inline="always")
def factorise(matrix: Array) -> bool:
    """Cholesky's R with RᵀR = matrix, in the upper triangle. False if there is none."""
    return _dpotrf((_UPPER, len(matrix), matrix, len(matrix), 0)) == 0


@subroutine(inline="always")
def invert_triangle(matrix: Array) -> bool:
    return _dtrtri((_UPPER, _ANY_DIAGONAL, len(matrix), matrix, len(matrix), 0)) == 0


@kernel(_nrt=False)
def divide_by_transpose(matrix: Array, lower: Array) -> None:
    """matrix = matrix × lower⁻ᵀ in float64, for a lower triangle."""
    rows, size = matrix.shape
    _dtrsm(
        (_FROM_LEFT, _LOWER, _TURNED, _ANY_DIAGONAL, size, rows, _ONE, lower, size, matrix, size)
    )
