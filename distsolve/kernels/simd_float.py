"""SIMD vectors of sixteen float64 numbers, with + - * and / lane by lane. See also `simd_int`.

Each lane does just what scalar code would, in the same order, so results are the same on any CPU.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

LANES = 16
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Floats(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Floats")


_FLOATS = _Floats()


@register_model(_Floats)
class _FloatsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Floats) -> None:
        super().__init__(manager, kind, _VECTOR)


def _row(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [args[1]])


@intrinsic
def load(_: Any, matrix: Any, row: Any) -> Any:
    """A row of a C-ordered matrix with LANES columns."""
    return _FLOATS(matrix, types.intp), lambda *call: call[1].load(
        _row(*call), typ=_VECTOR, align=8
    )


@intrinsic
def store(_: Any, matrix: Any, row: Any, values: Any) -> Any:
    """Overwrite a row of such a matrix."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _row(context, builder, signature, args), align=8)

    return types.void(matrix, types.intp, _FLOATS), emit


@intrinsic
def filled(_: Any, number: Any) -> Any:
    """One number in every lane."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, None), args[0], ir.IntType(32)(0))
        return builder.shuffle_vector(
            first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
        )

    return _FLOATS(types.float64), emit


@intrinsic
def if_less(_: Any, left: Any, right: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen` where left < right, and `otherwise` elsewhere."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", args[0], args[1]), args[2], args[3])

    return _FLOATS(*[_FLOATS] * 4), emit


@intrinsic
def any_less(_: Any, left: Any, right: Any) -> Any:
    """Whether left < right in any lane."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", *args), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_FLOATS, _FLOATS), emit


def _define(symbol: Any, instruction: str) -> None:
    @intrinsic
    def operate(_: Any, left: Any, right: Any) -> Any:
        return _FLOATS(_FLOATS, _FLOATS), lambda _, builder, __, args: getattr(
            builder, instruction
        )(*args)

    @overload(symbol, jit_options={"forceinline": True})
    def _(left, right):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202 (Numba compares signatures)
        return (lambda left, right: operate(left, right)) if left == right == _FLOATS else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
