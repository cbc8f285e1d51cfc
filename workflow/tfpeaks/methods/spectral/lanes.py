"""A vector of float32 values that kernels can keep in registers.

numba vectorises loops over arrays, but writes every partial sum back to memory. With this type a
matrix product runs at the processor's full rate. LLVM splits it over whatever registers exist.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 32  # values in a vector

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_ROWS = types.Array(types.float32, 2, "C")


class _LanesType(types.Type):
    pass


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_lanes = _LanesType("float32_lanes")


def _row_pointer(context: Any, builder: Any, array: Any, row: Any) -> Any:
    """Return the LLVM pointer to a row of an array [row, lane], typed as a vector."""
    data = context.make_array(_ROWS)(context, builder, array).data
    return builder.bitcast(
        builder.gep(data, [builder.mul(row, row.type(LANES))]), _VECTOR.as_pointer()
    )


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """Return one row of a C-ordered float32 array [row, lane] as a vector."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, *arguments), align=4)

    return _lanes(_ROWS, types.intp), generate


@intrinsic
def store(_: Any, array: Any, row: Any, values: Any) -> Any:
    """Write the vector `values` to one row of a C-ordered float32 array [row, lane]."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row_pointer(context, builder, *arguments[:2]), align=4)

    return types.none(_ROWS, types.intp, _lanes), generate


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """Return a vector that has `value` in every lane."""

    def generate(_context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), arguments[0], cgutils.int32_t(0))
        return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, LANES)(None))

    return _lanes(types.float32), generate


@intrinsic
def add_product(_: Any, total: Any, left: Any, right: Any) -> Any:
    """Return the vector `total + left * right`, lane by lane."""

    def generate(_context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        product = builder.fmul(arguments[1], arguments[2], flags=["contract"])
        return builder.fadd(arguments[0], product, flags=["contract"])

    return _lanes(_lanes, _lanes, _lanes), generate
