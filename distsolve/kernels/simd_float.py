"""SIMD vectors of 16 float64 or 32 float32 numbers, as values inside kernels. See also `simd_int`.

A vector has the precision of the array that it was loaded from, so one kernel serves float32 and
float64. + - * and / work lane by lane. Wherever a vector is wanted, a plain number stands for that
number in every lane, as long as one of the other arguments is a vector.

Each lane does just what scalar code would, in the same order, so results are the same on any CPU.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike

from distsolve.kernels.arrays import Array, aligned

_BYTES = 128  # of a vector


def lanes_of(dtype: DTypeLike) -> int:
    return _BYTES // np.dtype(dtype).itemsize


def new_vectors(chunks: int, rows: int, dtype: DTypeLike, fill: float = 0.0) -> Array:
    """An array of (chunks, rows) vectors. If it has one chunk, that stands for every chunk."""
    vectors = aligned((chunks * rows, lanes_of(dtype)), dtype).reshape(
        chunks, rows, lanes_of(dtype)
    )
    if fill:
        vectors.fill(fill)
    return vectors


class _Floats(types.Type):
    def __init__(self, element: types.Float) -> None:
        self.element = element
        self.llvm = ir.VectorType(
            ir.FloatType() if element == types.float32 else ir.DoubleType(), lanes_of(element.name)
        )
        super().__init__(name=f"Floats{element.bitwidth}")


@register_model(_Floats)
class _FloatsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, floats: _Floats) -> None:
        super().__init__(manager, floats, floats.llvm)


def _vector_among(given: Sequence[Any]) -> _Floats | None:
    return next((each for each in given if isinstance(each, _Floats)), None)


def _shuffled(builder: Any, vector: Any, lanes: Sequence[int]) -> Any:
    chosen = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), list(lanes))
    return builder.shuffle_vector(vector, vector, chosen)


def _as_vector(context: Any, builder: Any, value: Any, given: Any, floats: _Floats) -> Any:
    if given == floats:
        return value
    number = context.cast(builder, value, given, floats.element)
    first = builder.insert_element(ir.Constant(floats.llvm, None), number, ir.IntType(32)(0))
    return _shuffled(builder, first, [0] * floats.llvm.count)


def _on_vectors(operation: Callable[..., Any]) -> Callable[..., Any]:
    """Code that makes all its arguments vectors, and passes them to `operation`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        floats = _vector_among(signature.args)
        assert floats is not None
        typed = zip(args, signature.args, strict=True)
        return operation(builder, *(_as_vector(context, builder, *each, floats) for each in typed))

    return emit


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    chunks, rows = (builder.extract_value(array.shape, axis) for axis in (0, 1))
    stride = builder.select(builder.icmp_signed("==", chunks, chunks.type(1)), rows.type(0), rows)
    data = builder.bitcast(array.data, _Floats(signature.args[0].dtype).llvm.as_pointer())
    return builder.gep(data, [builder.add(builder.mul(args[1], stride), args[2])])


@intrinsic
def load(_: Any, vectors: Any, chunk: Any, row: Any) -> Any:
    """One vector of an array from `new_vectors`."""
    floats = _Floats(vectors.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), typ=floats.llvm, align=4)

    return floats(vectors, types.intp, types.intp), emit


def _writer(adds: bool) -> Any:
    def typed(_: Any, vectors: Any, chunk: Any, row: Any, values: Any) -> Any:
        floats = _Floats(vectors.dtype)

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
            address = _address(context, builder, signature, args)
            vector = _as_vector(context, builder, args[3], values, floats)
            if adds:
                vector = builder.fadd(builder.load(address, typ=floats.llvm, align=4), vector)
            builder.store(vector, address, align=4)

        return types.void(vectors, types.intp, types.intp, values), emit

    return intrinsic(typed)


store = _writer(adds=False)  # store(vectors, chunk, row, values)
add_to = _writer(adds=True)  # likewise


@intrinsic
def filled(_: Any, like: Any, number: Any) -> Any:
    """One number in every lane, with the precision of the array `like`."""
    floats = _Floats(like.dtype)
    return floats(like, number), lambda context, builder, _, args: _as_vector(
        context, builder, args[1], number, floats
    )


def _choose(builder: Any, left: Any, right: Any, chosen: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), chosen, otherwise)


@intrinsic
def if_less(_: Any, left: Any, right: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen` where left < right, and `otherwise` elsewhere."""
    given = left, right, chosen, otherwise
    return _vector_among(given)(*given), _on_vectors(_choose)  # type: ignore[misc]


@intrinsic
def minimum(_: Any, vector: Any, other: Any) -> Any:
    return vector(vector, other), _on_vectors(lambda builder, a, b: _choose(builder, a, b, a, b))


@intrinsic
def maximum(_: Any, vector: Any, other: Any) -> Any:
    return vector(vector, other), _on_vectors(lambda builder, a, b: _choose(builder, b, a, a, b))


def _in_any_lane(comparison: str) -> Any:
    def compare(builder: Any, left: Any, right: Any) -> Any:
        bits = builder.bitcast(
            builder.fcmp_ordered(comparison, left, right), ir.IntType(left.type.count)
        )
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    def typed(_: Any, left: Any, right: Any) -> Any:
        return types.boolean(left, right), _on_vectors(compare)

    return intrinsic(typed)


any_less = _in_any_lane("<")  # whether left < right in any lane
any_unequal = _in_any_lane("!=")


@intrinsic
def less_bits(_: Any, left: Any, right: Any) -> Any:
    """A bit for each lane of float32, which is set where left < right."""

    def compare(builder: Any, left: Any, right: Any) -> Any:
        return builder.bitcast(builder.fcmp_ordered("<", left, right), ir.IntType(32))

    return types.uint32(left, right), _on_vectors(compare)


@intrinsic
def if_bits(_: Any, bits: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen` in the lanes whose bits are set, and `otherwise` elsewhere."""
    floats = _vector_among((chosen, otherwise))
    assert floats is not None

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        typed = zip(args[1:], signature.args[1:], strict=True)
        lanes = builder.bitcast(args[0], ir.VectorType(ir.IntType(1), 32))
        return builder.select(lanes, *(_as_vector(context, builder, *own, floats) for own in typed))

    return floats(types.uint32, chosen, otherwise), emit


@intrinsic
def sum_of_lanes(_: Any, vector: Any) -> Any:
    """The sum as a float64, taken pairwise in a fixed order."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        sums = builder.fpext(args[0], ir.VectorType(ir.DoubleType(), args[0].type.count))
        while (count := sums.type.count) > 1:
            halves = (
                _shuffled(builder, sums, each) for each in np.arange(count).reshape(2, -1).tolist()
            )
            sums = builder.fadd(*halves)
        return builder.extract_element(sums, ir.IntType(32)(0))

    return types.float64(vector), emit


def _define(symbol: Any, instruction: str) -> None:
    type_callable(symbol)(lambda _: lambda left, right: _vector_among((left, right)))
    emit = _on_vectors(lambda builder, left, right: getattr(builder, instruction)(left, right))
    for operands in ((_Floats, _Floats), (_Floats, types.Number), (types.Number, _Floats)):
        lower_builtin(symbol, *operands)(emit)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
